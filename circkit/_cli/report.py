"""`circkit report`."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from .._base.errors import InputError
from .._base.files import bundled, write_together
from .._running.notebook import as_file, as_page, run_notebook
from .detect import once_only, settings_of


def _destination(text: str, suffixes: tuple[str, ...], source: Path) -> Path:
    path = Path(text).expanduser()
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"The output {path} would replace the input. Choose another name.")
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"The output must be a file that ends in {suffixes[0]}, not {path}.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} to write {path.name} in.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"The folder {path.parent} cannot be written to.")
    return path


def _is_executed_report(path: Path) -> bool:
    try:
        return "response" in json.loads(path.read_bytes())["metadata"]["papermill"]["parameters"]
    except (ValueError, KeyError, TypeError):
        return False


def _seen_from(notebook: Path, source: Path) -> str:
    """The way down to the file from the notebook's folder. From elsewhere, only its name."""
    folder, path = notebook.parent.resolve(), source.parent.resolve() / source.name
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else source.name


def run(args: argparse.Namespace) -> None:
    source, settings = Path(args.file).expanduser(), settings_of(args)
    page = _destination(args.output, (".html", ".htm"), source)
    notebook = args.notebook and _destination(args.notebook, (".ipynb",), source)
    if notebook and notebook.exists() and not _is_executed_report(notebook):
        raise InputError(
            f"{notebook} is not an earlier report, so it is kept. Choose another name."
        )

    with tempfile.TemporaryDirectory() as scratch:
        if stream := once_only(args.file):
            source = Path(scratch, stream[1])
            source.write_bytes(stream[0])
        template = bundled("notebooks") / "report.ipynb"
        executed = run_notebook(template, {"file": str(source), **settings})
    files = {page: as_page(executed, f"Outlier report: {source.name}")}
    if notebook:
        files[notebook] = as_file(executed, file=_seen_from(notebook, source))
    write_together(files)
    print(f"Wrote {page}" + (f" and {notebook}" if notebook else ""), file=sys.stderr)
