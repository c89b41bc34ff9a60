"""The kernel behind reports and studies: what reaches it, and what comes back."""

import os
import shutil
import tempfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from circkit._cli import main
from circkit._running.notebook import run_notebook

pytestmark = pytest.mark.notebook


@pytest.mark.lowest
def test_a_report_ignores_the_users_ipython_and_names_none_of_their_folders(
    root, tmp_path, monkeypatch
):
    profile = tmp_path / "ipython/profile_default"
    (profile / "startup").mkdir(parents=True)
    trace = f"import os; open({str(tmp_path / 'ran')!r}, 'w'); os.chdir('..')"
    for name in ("startup/00.py", "ipython_config.py", "ipython_kernel_config.py", "python.py"):
        (profile / name).write_text(trace)
    (tmp_path / "pandas.py").write_text(trace)
    monkeypatch.setenv("IPYTHONDIR", str(profile.parent))
    monkeypatch.setenv("PYTHONSTARTUP", str(profile / "python.py"))
    monkeypatch.chdir(tmp_path)
    os.mkdir("logs")
    file = shutil.copy(root / "data/bayan_lepas.csv", tmp_path / "logs")
    words = "--model jw --response speed --angle direction --replicates 99 --notebook r.ipynb"

    assert main(["report", file, *words.split()]) == 0
    assert not Path("ran").exists() and "row 1" in Path("report.html").read_text("utf-8")
    saved = Path("r.ipynb").read_text("utf-8")
    assert r"file = \"logs/bayan_lepas.csv\"" in saved
    for folder in (tmp_path, root, tempfile.gettempdir()):
        assert f"{folder}{os.sep}" not in saved


@pytest.mark.parametrize(
    "code, kind, message",
    [
        ("raise OSError(28, 'No space left on device', 'a.csv')", OSError, "No space left.*a.csv"),
        ("raise PermissionError(13, 'In use', 'a.csv')", OSError, "In use.*a.csv"),
        ("raise MemoryError('80 GiB')", MemoryError, "80 GiB"),
        ("import os; os._exit(1)", OSError, "one.ipynb was stopped"),
    ],
)
def test_trouble_with_the_computer_comes_back_as_one_line(code, kind, message, tmp_path):
    notebook = new_notebook(cells=[new_code_cell(code)])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, tmp_path / "one.ipynb")
    with pytest.raises(kind, match=message) as caught:
        run_notebook(tmp_path / "one.ipynb", {})
    assert "\n" not in str(caught.value)
