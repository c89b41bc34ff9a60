"""Files are written whole or not at all."""

import pytest

from circkit._base.files import write_whole


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    page = tmp_path / "r.html"
    page.write_text("earlier")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(page, "later")
    assert page.read_text() == "earlier" and list(tmp_path.iterdir()) == [page]
