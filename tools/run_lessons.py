"""Run the lessons and store their outputs, small and tidy.

    python tools/run_lessons.py                              # every lesson and appendix
    python tools/run_lessons.py notebooks/01_angles.ipynb    # only these

A lesson is rewritten only if it runs to its end. What is stored does not depend on the clock or on
where the clone is, so running an unchanged lesson leaves its file unchanged.

A cell draws one figure at most, and describes it for those who cannot see it in its metadata:

    {"mystnb": {"image": {"alt": "What the figure shows."}}}
"""

import argparse
import base64
import io
import re
import sys
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from PIL import Image

from book.lessons import execute
from circkit._base.files import write_whole

ROOT = Path(__file__).resolve().parent.parent
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
MACHINE_PATH = re.compile(r"(?<![\w.:/-])/(?:home|Users|root|tmp|var|work|usr|opt)/|\b[A-Z]:\\\w")
COLOURS = 128  # enough for smooth edges and a colour map, at about a third of the size


class LessonError(Exception):
    """A lesson ran, but its outputs are not fit to be stored."""


def quantise(png: str) -> str:
    """A base64 PNG redrawn on white with a small palette."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA")
    flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    small = flat.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    stored = io.BytesIO()
    small.save(stored, "PNG", optimize=True)
    return base64.b64encode(stored.getvalue()).decode("ascii")


def alt_text(cell: NotebookNode, number: int) -> str:
    """The description of a cell's one figure."""
    if sum("image/png" in output.get("data", {}) for output in cell.outputs) > 1:
        raise LessonError(f"cell {number} draws several figures; give each a cell of its own")
    if not (alt := cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "").strip()):
        raise LessonError(f"cell {number} has a figure, but no mystnb.image.alt in its metadata")
    return str(alt)


def tidy_outputs(cell: NotebookNode, number: int) -> None:
    """Drop what belongs to one run only, and shrink the pictures."""
    kept = []
    for output in cell.outputs:
        if output.get("name") == "stderr":
            print(f"  cell {number} wrote to stderr (not stored): {output.text}", file=sys.stderr)
            continue
        data = output.get("data", {})
        data.pop(WIDGET_VIEW, None)  # without its kernel, a stored widget shows only an error
        if "image/png" in data:
            data["image/png"] = quantise(data["image/png"])
            output.metadata.setdefault("image/png", {})["alt"] = alt_text(cell, number)
        for text in [output.get("text", ""), data.get("text/plain", ""), data.get("text/html", "")]:
            if MACHINE_PATH.search(text) or str(ROOT) in text:
                raise LessonError(f"cell {number} shows a path on this machine; print only a name")
        kept.append(output)
    cell.outputs = kept


def run(path: Path) -> None:
    """Run one lesson and write it back."""
    notebook = nbformat.read(path, as_version=4)
    execute(notebook, path.resolve().parent)
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells, start=1):
        for key in ("execution", "collapsed", "scrolled", "trusted"):
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            tidy_outputs(cell, number)
    nbformat.validate(notebook)
    write_whole(path, nbformat.writes(notebook) + "\n")


def main() -> int:
    parser = argparse.ArgumentParser(description="Run lessons in place and store tidy outputs.")
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: every lesson")
    failures = 0
    for path in parser.parse_args().notebooks or sorted(ROOT.glob("notebooks/[0-9A-Z]*_*.ipynb")):
        try:
            run(path)
        except (CellExecutionError, LessonError, OSError) as error:
            failures += 1
            print(f"{path.name} failed and is unchanged: {error}", file=sys.stderr)
        else:
            print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
