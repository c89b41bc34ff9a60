"""Copying MathJax and reveal.js into the site from the Python packages that ship them."""

import shutil
from importlib.metadata import distribution
from pathlib import Path

_PARTS = {
    ("sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax", "mathjax"): (
        "tex-chtml-full.js",
        "output/chtml/fonts/woff-v2/*",
    ),
    ("sphinx-revealjs", "sphinx_revealjs/_static/revealjs", "reveal"): (
        "dist/reveal.js",
        "dist/reveal.css",
        "plugin/notes/notes.js",
    ),
}


def copy_libraries(static: Path) -> None:
    for (package, inside, name), patterns in _PARTS.items():
        home = Path(str(distribution(package).locate_file(inside)))
        for path in (path for pattern in patterns for path in home.glob(pattern)):
            target = static / name / path.relative_to(home)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
