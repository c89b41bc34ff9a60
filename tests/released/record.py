"""Record what a release offers and what it leaves in users' folders.

    cd CHECKOUT_OF_THE_RELEASE && PYTHONPATH="$PWD" python PATH/TO/record.py NAME

NAME is the release's commit. It writes NAME.json and NAME.zip beside itself. A record is never
edited or made again: the tests in this folder hold every later version to it.
"""

import argparse
import contextlib
import html
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd

import circkit as ck
from circkit._cli import main, parser
from project.__main__ import main as project

MODULES = ("", ".angles", ".datasets", ".exercises", ".plots", ".published", ".widgets")
MODULES += (".report", ".studies")
CLASSES = ("Scenario", "Tasks", "Report", "Study")
BAYAN = "data/bayan_lepas.csv --model jw --response speed --angle direction --linear temperature"
VANES = "vanes.csv --response upper --angle lower --id time --missing ERR --replicates 199"
ANALYSES = [
    BAYAN,
    f"{BAYAN} --method knn --k 1,2 --skip 7, --units direction=degrees",
    VANES,
    f"{VANES} --model dm --keep 0.6 --min-residual 15 --errors projected_normal --seed 3",
    f"{VANES} --method dffitc --cutoff 0.9 --order 2",
    f"{VANES} --model offset --order auto --time time --where lower>20 --errors vonmises",
]
EVENTS = "vanes.csv --response upper --angle lower --missing ERR --format events"
STUDIES = {
    "cutoffs": {"n": "[20, 50]", "replicates": "200"},
    "power": {"model": "jw", "n": "20", "sigma": "0.5,1", "delta": "0,3,6", "replicates": "100"},
    "masking": {"n": "30", "sigma": "0.1", "tau": "0.3,0.6", "replicates": "40"},
    "false_alarms": {"n": "30", "concentration": "[3, 0]", "replicates": "200"},
    "reproduction": {"replicates": "20", "papers": "alkasadi2018"},
    "paper": {
        **{"model": "jw", "against": "None", "n": "20", "table_n": "[20, 30]", "delta": "[3, 8]"},
        **{"replicates": "100", "data_sets": "4", "copies": "19"},
    },
}


def arguments(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def examples():
    """One of each kind of object that the public functions return."""
    scenario = ck.Scenario("js", 30, sigma=0.1)
    fit = scenario.fit(scenario.sample(tau=0.5))
    quick = {"n": 20, "replicates": 20}
    simulating = ("contamination", "masking", "null_distribution", "power")
    found = {"Scenario": scenario, "Fit": fit, "Outliers": fit.outliers(replicates=39)}
    found["Tasks"] = import_module("circkit.exercises").Tasks("01_angles")
    found["Report"] = ck.report.Report(replicates=39)
    needs = dict.fromkeys(simulating, quick) | {"own_statistic": {"method": lambda fit: fit.resid}}
    for name in ck.widgets.__all__:
        found[name] = getattr(ck.widgets, name)(**needs.get(name, {}))
    return found


def interface():
    """Names, signatures, columns, flags and notebook parameters."""
    names, signatures = [], {}
    for module in (import_module(f"circkit{suffix}") for suffix in MODULES):
        for name in module.__all__:
            names.append(f"{module.__name__}.{name}")
            value = getattr(module, name)
            if inspect.isfunction(value) or name in CLASSES:
                signatures[names[-1]] = arguments(value)
    for kind, example in examples().items():
        names += [f"{kind}.controls[{name}]" for name in getattr(example, "controls", ())]
        for name in public(example):
            names.append(f"{kind}.{name}")
            value = getattr(example, name, None)
            if inspect.ismethod(value):
                signatures[names[-1]] = arguments(value)
            elif isinstance(value, pd.DataFrame | dict) and kind in ("Fit", "Outliers"):
                names += [f"{kind}.{name}[{key}]" for key in value]
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, options in commands.choices.items():
        names += [
            f"circkit {command} {flag}" for a in options._actions for flag in a.option_strings
        ]
    notebooks = Path(ck.__file__).parent.parent / "notebooks"
    for path in [notebooks / "report.ipynb", *sorted(notebooks.glob("studies/*.ipynb"))]:
        cells = nbformat.read(path, 4).cells
        (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
        names += [f"{path.name} -p {name}" for name in re.findall(r"^(\w+) =", cell.source, re.M)]
    return {"names": names, "signatures": signatures}


def output_of(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(list(words)) == 0
    return printed.getvalue()


def study_command(name):
    values = [word for pair in STUDIES[name].items() for word in ("-p", *pair)]
    return ["study", name, *values, "-o", f"results/{name}"]


def vanes():
    """A series with heavy tails and a stuck period, on which a change of default would show."""
    rng = np.random.default_rng(0)
    lower = np.cumsum(rng.normal(0, 12, 400))
    upper = lower + 8 + 2 * rng.standard_t(3, 400)
    upper[200:220] = upper[200]
    table = (pd.DataFrame({"lower": lower, "upper": upper}) % 360).round(1).astype(object)
    table.loc[5, "upper"] = "ERR"
    return table.assign(time=pd.date_range("2025-01-14", periods=400, freq="10min"))


def marked_project():
    """A project that was set for one student, who handed in the brief's first try."""
    Path("class.csv").write_text("id\ns001\n")
    assert project(["set", "class.csv", "set_project", "--secret", "released"]) == 0
    with contextlib.chdir("set_project/hand_out/s001"):
        exec(re.findall(r"(?s)```python\n(.*?)```", Path("brief.md").read_text("utf-8"))[0], {})
        Path("first_try.csv").rename("../../handed_in/s001.csv")
    Path("set_project/keys/s001.ipynb").unlink()  # it is large, and never read
    assert project(["mark", "set_project"]) == 0


def record(name):
    held, home = interface(), Path(ck.__file__).parent.parent
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        output_of("lab", ".", "--copy-only")
        for path in (home / "exercises/source").glob("*/*.ipynb"):  # as a student fills them in
            notebook = nbformat.read(f"exercises/{path.name}", 4)
            for cell, solved in zip(notebook.cells, nbformat.read(path, 4).cells, strict=True):
                if cell.id.startswith("answer"):
                    cell.source = solved.source.partition("# The key")[0]
            nbformat.write(notebook, f"exercises/{path.name}")
        for path in Path("notebooks").glob("[0-9]*.ipynb"):
            notebook = nbformat.read(path, 4)
            notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
            for cell in notebook.cells:
                cell.outputs = []
            nbformat.write(notebook, path)
        shutil.rmtree("data/published")
        Path("data/mast.csv.gz").unlink(missing_ok=True)  # it is large, and installed too
        vanes().to_csv("vanes.csv", index=False)
        held["analyses"] = []
        for words in map(str.split, ANALYSES):
            output_of("report", *words)
            page = Path("report.html").read_text("utf-8")
            held["analyses"].append(
                {
                    "words": words,
                    "repeat": html.unescape(re.search("<pre>(circkit report .*?)</pre>", page)[1]),
                    "json": json.loads(output_of("detect", *words, "--format", "json")),
                    "csv": output_of("detect", *words, "--format", "csv").splitlines()[0],
                }
            )
        Path("report.html").unlink()
        Path("events.csv").write_text(output_of("detect", *EVENTS.split()))
        marked_project()
        for study in STUDIES:
            output_of(*study_command(study))
            for suffix in (".html", ".ipynb") if study != "cutoffs" else ():  # they are large
                Path(f"results/{study}/{study}{suffix}").unlink()
        with zipfile.ZipFile(Path(__file__).with_name(f"{name}.zip"), "x", zipfile.ZIP_LZMA) as out:
            for path in sorted(filter(Path.is_file, Path().rglob("*"))):
                out.write(path)
    Path(__file__).with_name(f"{name}.json").write_text(json.dumps(held, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
