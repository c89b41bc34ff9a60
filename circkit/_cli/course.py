"""A student's own copy of the course."""

import os
from pathlib import Path

from .._base.errors import InputError
from .._base.files import bundled, write_whole

# Listed, not walked: a lecturer's clone also holds solutions, and perhaps other students' work.
_COURSE = {
    "notebooks": ("[0-9]*.ipynb", "[A-Z]_*.ipynb", "report.ipynb", "studies/*.ipynb"),
    "exercises": ("[0-9]*.ipynb", "checks/*.json"),
    "data": ("README.md", "*.csv", "*.csv.gz", "*.txt", "published/*.csv"),
    "docs": ("glossary.md",),
}


def copy_course(folder: Path) -> tuple[int, int]:
    """Copy what `folder` lacks, without the solutions. Returns the files copied and kept."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the course.")
    copied = kept = 0
    for part, patterns in _COURSE.items():
        for path in sorted(path for pattern in patterns for path in bundled(part).glob(pattern)):
            target = folder / part / path.relative_to(bundled(part))
            if os.path.lexists(target):
                kept += 1
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                write_whole(target, path.read_bytes())
                copied += 1
    return copied, kept
