"""`circkit study`."""

import argparse
import inspect
import io
import itertools
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import InputError, unknown
from .._base.files import BYTE_ORDER_MARK
from .._running.notebook import as_file, as_page, run_notebook
from ..studies import STUDIES, Study, methods
from ..studies._folder import Folder, publish
from ..studies._parameters import declared, parsed, several, template
from .output import write_out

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


def _execute(name: str, parameters: dict[str, Any], top: Path) -> dict[str, str]:
    """The text of a run's three files. The notebook writes elsewhere, so none is replaced yet."""
    with tempfile.TemporaryDirectory() as scratch:
        executed = run_notebook(template(name), parameters | {"output": scratch}, True)
        csv = Folder(Path(scratch), name).file(".csv").read_text(encoding="utf-8")
    # The saved notebook gets its paths as seen from its own folder, where Jupyter would run it.
    cache, folder = (Path(parameters[key]).expanduser().resolve() for key in ("cache", "output"))
    inside = cache.is_relative_to(top.resolve())
    seen = Path(os.path.relpath(cache, folder)).as_posix() if inside else None
    title = executed.cells[0].source.splitlines()[0].lstrip("# ")
    return {
        ".ipynb": as_file(executed, output=".", cache=seen),
        ".html": as_page(executed, title),
        ".csv": csv,
    }


def run(args: argparse.Namespace) -> None:
    name = args.name
    if name not in STUDIES:
        raise unknown("study", name, STUDIES)
    fixed, grid = _chosen(args)
    if args.parameters:
        lines = {f"{key} = {x.default!r}": x.meaning for key, x in declared(name).items()}
        write_out("".join(f"{line:<34}  {meaning}\n" for line, meaning in lines.items()))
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
        runs[path] = {**fixed, **combination, "output": str(path)}
        runs[path]["cache"] = str(runs[path].get("cache") or top.path / "cache")
        _check(name, runs[path])

    mark, tables = BYTE_ORDER_MARK * args.bom, []
    results: dict[Folder, dict[str, Any]] = {}
    for place, (path, parameters) in enumerate(runs.items(), 1):
        if grid:
            print(f"[{place}/{len(runs)}] {path.name}", file=sys.stderr)
        folder, texts = Folder(path, name), _execute(name, parameters, top.path)
        results[folder] = texts | {".csv": mark + texts[".csv"]}
        tables.append(pd.read_csv(io.StringIO(texts[".csv"]), dtype=str, keep_default_na=False))
        tables[-1].insert(0, "run", path.name)
        # A grid's part can be read at once, unless it would contradict an earlier combined table.
        if grid and not folder.file(".csv").exists():
            publish({folder: results[folder]})
    if grid:  # the page of a single run would not match the combined table
        combined = pd.concat(tables).to_csv(index=False, lineterminator="\n")
        results[top] = dict.fromkeys(_SUFFIXES) | {".csv": mark + combined}
    publish(results)
    written = (folder.file(x) for folder, texts in results.items() for x in texts if texts[x])
    write_out("".join(f"{path}\n" for path in written))
