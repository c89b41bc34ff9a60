"""The steps of a build, from the lessons to a folder that any web server can serve."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from circkit import InputError

from . import HERE, explorer, frames, lessons, links, pages, slides, solutions, vendored

_MARK = ".circkit-book"


def build(root: Path, output: Path, store: Path, budget: int, released: list[str]) -> None:
    """`output` is replaced whole, and only by a sound book: nothing withdrawn stays in it."""
    if output.exists() and not (output / _MARK).exists() and any(output.iterdir()):
        raise InputError(f"{output} has files that are not a built book. Name another folder.")
    sets = solutions.find_sets(root / "exercises", released)
    notebooks = {p.stem: lessons.read(p) for p in sorted(root.glob(pages.PARTS["Lessons"][0]))}
    drawn = {}
    for name, notebook in notebooks.items():
        if (number := lessons.main_explorer(notebook)) is not None:
            print(f"Explorer of {name}", file=sys.stderr)
            try:
                drawn[name] = frames.frames(lessons.explorer_code(notebook, number), budget, store)
            except frames.NeedsDownload:
                print("  stays still: set CIRCKIT_DATA to its data's folder", file=sys.stderr)
    frames.forget_all_but(store, list(drawn.values()))
    explorers = {name: explorer.as_html(folder) for name, folder in drawn.items()}
    worked = {name: solutions.worked(root / "exercises", name) for name in sets}

    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output.parent) as scratch:
        source, site, trees = (Path(scratch).resolve() / n for n in ("source", "site", "trees"))
        pages.lay_out(root, source, explorers, worked)
        options = ["--quiet", "--fail-on-warning", "-c", str(HERE), "-d", str(trees)]
        if build_main([*options, str(source), str(site)]):
            raise InputError("The book was not built. Mend what is listed above.")
        vendored.copy_libraries(site / "_static")
        for folder in set(drawn.values()):
            shutil.copytree(folder, site / "frames" / folder.name)
        (site / "slides").mkdir()
        for name, notebook in notebooks.items():
            deck = slides.deck(notebook, explorers.get(name))
            (site / "slides" / f"{name}.html").write_text(deck, "utf-8")
        if broken := links.problems(site):
            raise InputError("\n".join([*broken, "The book was not built."]))
        (site / _MARK).write_text("format 1\n")
        (site / ".nojekyll").touch()  # or GitHub Pages would leave out _static
        if output.exists():
            output.rename(Path(scratch, "earlier"))
        site.rename(output)
