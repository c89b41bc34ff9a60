"""`circkit lab`."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from .._base.errors import InputError
from .._base.files import bundled, write_whole

FIRST_PAGE = "notebooks/00_start_here.ipynb"
# Listed, not walked: a lecturer's clone also holds solutions, and perhaps other students' work.
_COURSE = {
    "notebooks": ("[0-9]*.ipynb", "report.ipynb", "studies/*.ipynb"),
    "exercises": ("[0-9]*.ipynb", "checks/*.json"),
    "data": ("README.md", "*.csv", "*.csv.gz", "*.txt", "published/*.csv"),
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


def run(args: argparse.Namespace) -> int:
    folder = bundled("notebooks").parent
    if args.folder or not (folder / "pyproject.toml").exists():
        folder = Path(args.folder or "circkit-course").expanduser()
        copied, kept = copy_course(folder)
        print(f"Copied {copied} files to {folder}; kept {kept} that were there.", file=sys.stderr)
    if args.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{FIRST_PAGE}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        print("Running as root, as in a container: passing --allow-root.", file=sys.stderr)
        command.append("--allow-root")
    # So that `!circkit` in a lesson finds this installation, activated or not.
    os.environ["PATH"] = os.pathsep.join(
        [os.path.dirname(sys.executable), os.environ.get("PATH", "")]
    )
    os.chdir(folder)
    if os.name == "posix":  # become JupyterLab, which handles Ctrl-C itself
        os.execv(sys.executable, [*command, *args.extra])
    return subprocess.call([*command, *args.extra])
