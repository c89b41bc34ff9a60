"""A set's worked solutions: its source, run, without the sealed key or the marking notes."""

import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from circkit import InputError

from . import lessons

_FOR_MARKERS = {
    "code": (
        r"(?ms)\s*^[ \t]*# The key\b.*?(?=^[ \t]*### END SOLUTION)",
        r"(?ms)^[ \t]*### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS",
        r"(?m)^[ \t]*### (BEGIN|END) SOLUTION.*\n?|### END SOLUTION",
        r"(?m)^\w+(, \w+)* = \.\.\.[ \t]*(#.*)?\n",
    ),
    "markdown": (
        r"(?s)=== BEGIN MARK SCHEME ===.*?=== END MARK SCHEME ===",
        r"(?s)\*\*Marking notes\b.*",
    ),
}


def find_sets(course: Path, wanted: list[str]) -> list[str]:
    """The full names of sets that are given by name or by number."""
    known = sorted(path.parent.name for path in course.glob("source/*/*.ipynb"))
    names = {key: name for name in known for key in (name, name.split("_")[0].lstrip("0"))}
    found = {word: names.get(word) or names.get(word.lstrip("0")) for word in wanted}
    if unknown := [word for word, name in found.items() if not name]:
        raise InputError(f"There is no set {unknown[0]}. The sets are: {', '.join(known)}.")
    return sorted(set(filter(None, found.values())))


def for_students(source: NotebookNode) -> NotebookNode:
    notebook = nbformat.from_dict(source)
    for cell in notebook.cells:
        cell.metadata.pop("nbgrader", None)
        for pattern in _FOR_MARKERS.get(cell.cell_type, ()):
            cell.source = re.sub(pattern, "\n" if "The key" in pattern else "", cell.source)
        cell.source = cell.source.strip()
        if ".seal(" in cell.source:
            raise InputError("A task seals its key without a line `# The key` above it. Add one.")
    heading = lessons.title(notebook).replace("Exercises", "Solutions", 1)
    notebook.cells[0].source = re.sub(
        r"(?s)\n+\*\*How to work.*",
        "",
        re.sub(".*", f"# {heading}", source.cells[0].source, count=1),
    )
    return notebook


def worked(course: Path, name: str) -> NotebookNode:
    """Run against the students' own checks, so that a solution that fails them is not released."""
    notebook = for_students(lessons.read(course / "source" / name / f"{name}.ipynb"))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(course / "checks", Path(scratch, "checks"))
        try:
            lessons.execute(notebook, Path(scratch))
        except CellExecutionError as error:
            raise InputError(f"The solutions of {name} fail: {error.evalue}") from None
    for cell in notebook.cells:
        if cell.cell_type == "code":  # warnings name this machine's folders
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    return notebook
