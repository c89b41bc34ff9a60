"""Write the options into notebooks/report.ipynb: its parameters, and the call that takes them."""

import json
from pathlib import Path

import nbformat

from circkit._base.files import write_whole
from circkit._running.options import GROUPS, OPTIONS, Option

NOTEBOOK = Path(__file__).resolve().parent.parent / "notebooks/report.ipynb"
OPENING = """\
# Set these with papermill's -p, or edit them here. None leaves one at its default.
# Write a list as [a, b]. With no file, the report is on the bundled Bayan Lepas data.
file = ""  # a text table or a workbook"""


def _parameter(option: Option) -> str:
    default = "None" if option.default is None else json.dumps(option.default)
    return f"{option.name} = {default}  # {option.meaning}"


def sources() -> list[str]:
    """The two cells that follow the title."""
    groups = ["\n".join(map(_parameter, options)) for options in GROUPS.values()]
    arguments = "".join(f"    {name}={name},\n" for name in OPTIONS)
    call = f"report = Report(\n    file,\n{arguments})\nreport.answer()"
    return ["\n\n".join([OPENING, *groups]), f"from circkit.report import Report\n\n{call}"]


if __name__ == "__main__":
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells[1].source, notebook.cells[2].source = sources()
    write_whole(NOTEBOOK, nbformat.writes(notebook) + "\n")
