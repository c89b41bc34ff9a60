"""`circkit study`."""

import argparse
import inspect
import io
import itertools
import re
import sys
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from .._base.errors import InputError, unknown
from .._running.notebook import as_page, run_notebook
from ..studies import STUDIES, Study, methods
from ..studies._folder import Folder
from ..studies._parameters import declared, parsed, several, template

_SUFFIXES = (".ipynb", ".html", ".csv")


def _chosen(args: argparse.Namespace) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The fixed parameters, and the grid."""
    known, names = declared(args.name), [key for key, *_ in args.values + args.grid]
    for name in names:
        if name not in known:
            raise unknown("parameter", name, known)
        if name == "output":
            raise InputError("Name the folder with -o FOLDER, not as a parameter.")
        if names.count(name) > 1:
            raise InputError(
                f"{name} is given twice. For several values, write -p {name} '[A, B]' if it "
                f"takes a list, or -g {name} A B for one run each."
            )
    fixed = {key: text if key == "cache" else parsed(text) for key, text in args.values}
    return fixed, {key: several([parsed(x) for x in texts], key) for key, *texts in args.grid}


def _folder_name(combination: dict[str, Any]) -> str:
    words = (f"{key}={value}" for key, value in combination.items())
    return ",".join(re.sub(r"[^\w.=+-]+", "_", word).strip("_") for word in words)


def _check(name: str, parameters: dict[str, Any]) -> None:
    """Refuse what can be refused now, before any of a grid has run."""
    values = {key: found.default for key, found in declared(name).items()} | parameters
    run = {key: values[key] for key in inspect.signature(Study).parameters if key != "name"}
    Study(name, **run).folder.check(*_SUFFIXES)
    if "model" in values:
        methods(values["model"], values["method"])


def run(args: argparse.Namespace) -> None:
    name = args.name
    if name not in STUDIES:
        raise unknown("study", name, STUDIES)
    fixed, grid = _chosen(args)
    if args.parameters:
        lines = {f"{key} = {x.default!r}": x.meaning for key, x in declared(name).items()}
        print("\n".join(f"{line:<34}  {meaning}" for line, meaning in lines.items()))
        return
    if not args.output:
        raise InputError(f"Say where the results go, for example: circkit study {name} -o out")

    top = Folder(Path(args.output).expanduser(), name)
    top.check(".csv")
    runs = {}
    for values in itertools.product(*grid.values()):
        combination = dict(zip(grid, values, strict=True))
        path = top.path / _folder_name(combination)
        if path in runs:
            raise InputError(f"Two combinations would share the folder {path}. Run them apart.")
        runs[path] = {"cache": str(top.path / "cache"), **fixed, **combination, "output": str(path)}
        _check(name, runs[path])

    tables = []
    for place, (path, parameters) in enumerate(runs.items(), 1):
        if grid:
            print(f"[{place}/{len(runs)}] {path.name}", file=sys.stderr)
        executed, folder = run_notebook(template(name), parameters, True), Folder(path, name)
        title = executed.cells[0].source.splitlines()[0].lstrip("# ")
        for cell in executed.cells:
            if cell.cell_type == "code":  # the progress bars have had their day
                cell.outputs = [out for out in cell.outputs if "\r" not in out.get("text", "")]
        folder.write(".ipynb", nbformat.writes(executed))
        folder.write(".html", as_page(executed, title))
        print(*map(folder.file, _SUFFIXES), sep="\n", flush=True)
        text = io.StringIO(folder.file(".csv").read_text(encoding="utf-8"))
        tables.append(pd.read_csv(text, dtype=str, keep_default_na=False))
        tables[-1].insert(0, "run", path.name)
    if grid:
        print(top.write(".csv", pd.concat(tables).to_csv(index=False, lineterminator="\n")))
