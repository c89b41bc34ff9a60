"""Files are written whole or not at all."""

import signal
from pathlib import Path

import pytest

from circkit._base.files import write_together, write_whole


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    page = tmp_path / "r.html"
    page.write_text("earlier")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(page, "later")
    assert page.read_text() == "earlier" and list(tmp_path.iterdir()) == [page]


@pytest.fixture
def earlier(tmp_path):
    paths = [tmp_path / name for name in ("a.html", "a.csv")]
    for path in paths:
        path.write_text("earlier")
    return paths


@pytest.mark.parametrize("step", range(5))
def test_files_are_replaced_together_or_not_at_all(earlier, tmp_path, monkeypatch, step):
    """Windows refuses to move a file that Excel has open."""
    replace, steps = Path.replace, iter(range(99))

    def refuse_once(source, target):
        if next(steps) == step:
            raise PermissionError(13, "Access is denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_once)
    with pytest.raises(PermissionError, match=r"a\.\w+ cannot be written: Access is denied. If it"):
        write_together(dict.fromkeys([tmp_path / "a.ipynb", *earlier], "later"))
    assert {p: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(earlier, "earlier")


def test_ctrl_c_waits_for_the_last_file(earlier, tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT))
    )
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_together(dict.fromkeys(earlier, "later"))
    finally:
        signal.signal(signal.SIGINT, before)
    assert {p: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(earlier, "later")
