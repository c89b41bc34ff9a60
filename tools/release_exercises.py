"""Make the students' exercises from their source.

    python tools/release_exercises.py              # every set
    python tools/release_exercises.py 01_angles    # only these

Each exercises/source/SET/SET.ipynb is run, which seals its answers and proves that its solutions
pass. Only then are its checks and the student copy, exercises/SET.ipynb, written.
"""

import argparse
import copy
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import compute_checksum
from run_lessons import execute
from traitlets.config.loader import PyFileConfigLoader

from circkit._base.files import write_whole

COURSE = Path(__file__).resolve().parent.parent / "exercises"
# Those of `nbgrader generate_assignment` that need no gradebook.
STEPS = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
)


def student_copy(source: NotebookNode, course: Path = COURSE) -> NotebookNode:
    config = PyFileConfigLoader("nbgrader_config.py", str(course)).load_config()
    notebook = copy.deepcopy(source)
    for step in STEPS:
        notebook, _ = step(config=config).preprocess(notebook, {})
    return notebook


def worked_in(path: Path) -> bool:
    """Whether a student copy has been written in since it was made."""
    cells = nbformat.read(path, as_version=4).cells if path.exists() else []
    return any(
        cell.metadata.nbgrader.checksum != compute_checksum(cell)
        if "checksum" in cell.metadata.get("nbgrader", {})
        else cell.cell_type == "code" and cell.source.strip()
        for cell in cells
    )


def release(name: str, course: Path) -> None:
    folder, target = course / "source" / name, course / f"{name}.ipynb"
    if worked_in(target):
        raise FileExistsError(f"{target} has someone's work in it. Move it away first.")
    source = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    student = student_copy(source, course)
    with tempfile.TemporaryDirectory() as scratch:
        execute(source, Path(scratch))
        checks = Path(scratch, "checks", f"{name}.json").read_bytes()
    # nbgrader hands out, and marks against, the files beside the source.
    for home in (folder, course):
        (home / "checks").mkdir(exist_ok=True)
        write_whole(home / "checks" / f"{name}.json", checks)
    write_whole(target, nbformat.writes(student) + "\n")


def main() -> int:
    parser = argparse.ArgumentParser(description="Make the students' exercises from their source.")
    parser.add_argument("sets", nargs="*", help="such as 01_angles; default: every set")
    parser.add_argument("--course", type=Path, default=COURSE, help="a copy of exercises/")
    args = parser.parse_args()
    known = sorted(path.parent.name for path in args.course.glob("source/*/*.ipynb"))
    if not known or set(args.sets) - set(known):
        parser.error(f"the sets in {args.course / 'source'} are: {', '.join(known) or 'none'}")
    failures = 0
    for name in args.sets or known:
        try:
            release(name, args.course)
        except (CellExecutionError, OSError, RuntimeError, nbformat.ValidationError) as error:
            failures += 1
            print(f"{name} was not released: {error}", file=sys.stderr)
        else:
            print(f"{name}: released")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
