"""Solutions are released one set at a time, without what is meant for markers."""

import re
import subprocess
import sys

import pytest

import circkit as ck
from book import lessons, solutions

from ..conftest import ROOT

COURSE = ROOT / "exercises"


@pytest.mark.parametrize("path", sorted(COURSE.glob("source/*/*.ipynb")), ids=lambda p: p.stem)
def test_solutions_have_the_answers_and_no_key(path):
    source = lessons.read(path)
    released = solutions.for_students(source)
    text = "\n".join(cell.source for cell in released.cells)
    assert text.startswith("# Solutions") and "Model answer" in text
    assert not re.search(r"Marking notes|\.seal\(|# The key|SOLUTION|MARK SCHEME", text)
    for cell in released.cells:
        if cell.cell_type == "code":
            compile(cell.source, path.name, "exec")
    assert source == lessons.read(path)


def test_sets_are_named_by_number_or_in_full():
    assert solutions.find_sets(COURSE, ["4", "01", "01_angles"]) == ["01_angles", "04_cutoffs"]
    with pytest.raises(ck.InputError, match="no set 99. The sets are: 01_angles"):
        solutions.find_sets(COURSE, ["1", "99"])


@pytest.mark.notebook
def test_the_tool_writes_one_set_and_keeps_what_is_there(tmp_path):
    kept = tmp_path / "02_angle_on_angle_solutions.ipynb"
    kept.write_text("my notes")
    tool = [sys.executable, ROOT / "tools" / "release_solutions.py", "1", "2", "-o", tmp_path]
    subprocess.run(tool, check=True)
    assert kept.read_text() == "my notes" and len(list(tmp_path.iterdir())) == 2
    cells = lessons.read(tmp_path / "01_angles_solutions.ipynb").cells
    checks = [cell for cell in cells if cell.source.startswith("tasks.check")]
    assert checks and all(cell.outputs for cell in checks)


def test_the_syllabi_place_every_lesson():
    page = (ROOT / "docs" / "teaching.md").read_text("utf-8")

    def taught(heading):
        table = page.split(f"### {heading}\n")[1].split("\n#")[0]
        cells = re.findall(r"(?m)^\| \d+ \| ([^|]*)\|", table)
        return [int(number) for cell in cells for number in re.findall(r"\d+", cell)]

    written = {int(path.name[:2]) for path in ROOT.glob("notebooks/[0-9]*.ipynb")}
    assert written <= set(taught("The full course"))
    for order in map(taught, ["The short course", "The full course"]):
        assert order.index(8) < order.index(10)
