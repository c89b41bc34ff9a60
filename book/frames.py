"""Drawing an explorer at every combination of its stops, so that it can move without Python."""

import ast
import contextlib
import hashlib
import io
import itertools
import json
import shutil
import tempfile
import warnings
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib
import matplotlib.pyplot as plt
import pooch

from circkit import InputError
from circkit._base.files import PACKAGE, bundled
from circkit._cli.course import copy_course

from . import HERE, stops

FORMAT = 1
MANIFEST = "frames.json"


class NeedsDownload(Exception):
    """The explorer's data are not on this machine, and a build fetches nothing."""


def frames(code: str, budget: int, store: Path) -> Path:
    """The folder of pictures for the explorer in which `code` ends. It is drawn only once."""
    folder = store / hashlib.sha256(f"{_makers()}{budget}{code}".encode()).hexdigest()[:16]
    if not folder.exists():
        store.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=store) as scratch:
            course, drawn = Path(scratch).resolve() / "course", Path(scratch).resolve() / "drawn"
            copy_course(course)
            drawn.mkdir()
            with contextlib.chdir(course / "notebooks"), matplotlib.rc_context():
                _draw(_run(code), budget, drawn)
            drawn.rename(folder)
    return folder


def forget_all_but(store: Path, folders: list[Path]) -> None:
    for manifest in store.glob(f"*/{MANIFEST}"):
        if manifest.parent not in folders:
            shutil.rmtree(manifest.parent)


@cache
def _makers() -> str:
    """Everything but the lesson on which the pictures depend."""
    files = [*PACKAGE.rglob("*.py"), *bundled("data").rglob("*.csv*")]
    digest = hashlib.sha256()
    for path in [*sorted(files), HERE / "frames.py", HERE / "stops.py"]:
        digest.update(path.read_bytes())
    libraries = ("matplotlib", "numpy", "pandas", "pillow", "pycircstat2", "scipy")
    return " ".join([digest.hexdigest(), *map(version, libraries)])


def _run(code: str) -> Any:
    *statements, last = ast.parse(code).body
    if not isinstance(last, ast.Expr):
        raise InputError("The explorer's cell must end with the explorer's variable.")
    names: dict[str, Any] = {"__name__": "__main__", "display": print}
    matplotlib.use("agg")
    with (
        mock.patch.object(pooch.HTTPDownloader, "__call__", side_effect=NeedsDownload),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        exec(compile(ast.Module(statements, []), "lesson", "exec"), names)
        plt.close("all")
        return eval(compile(ast.Expression(last.value), "lesson", "eval"), names)


def _draw(explorer: Any, budget: int, folder: Path) -> None:
    shown = {n: c for n, c in explorer.controls.items() if c.layout.display != "none"}
    sliders = {n: c for n, c in shown.items() if type(c).__name__.endswith("Slider")}
    if not sliders:
        raise InputError(f"The {explorer.name} explorer shows no slider.")
    values = stops.choose(sliders, budget)
    traits = {n: "index" if hasattr(c, "options") else "value" for n, c in sliders.items()}
    described = [
        {
            "label": slider.description,
            "stops": [_readout(slider, value) for value in values[name]],
            "start": values[name].index(getattr(slider, traits[name])),
        }
        for name, slider in sliders.items()
    ]
    messages = {}
    # Dear sliders change least often, as the explorer remembers its last simulations.
    order = sorted(sliders, key=lambda name: sliders[name].continuous_update)
    for places in _walk([len(values[name]) for name in order]):
        at = dict(zip(order, places, strict=True))
        for name in order:
            setattr(sliders[name], traits[name], values[name][at[name]])
        key = "-".join(str(at[name]) for name in sliders)
        (folder / f"{key}.png").write_bytes(explorer.snapshot().png)
        messages[key] = explorer.message.value
    manifest = {
        "format": FORMAT,
        "name": explorer.name,
        "sliders": described,
        "fixed": [control.description for name, control in shown.items() if name not in sliders],
        "messages": messages,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest), "utf-8")
    explorer.close()


def _readout(slider: Any, value: Any) -> str:
    if not hasattr(slider, "options"):
        return f"{value:.4g}"
    option = list(slider.options)[value]
    return str(option[0] if isinstance(option, tuple) else option)


def _walk(counts: list[int]) -> list[tuple[int, ...]]:
    """Every combination, with one slider moved at a step, as each move costs a drawing."""
    path: list[tuple[int, ...]] = [()]
    for count in counts:
        ways = itertools.cycle([range(count), range(count)[::-1]])
        path = [(*head, place) for head in path for place in next(ways)]
    return path
