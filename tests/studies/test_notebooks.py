"""The study notebooks, run for real. Run this module to renew the reference outputs."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from ast import literal_eval
from contextlib import chdir, suppress
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from papermill import inspect_notebook
from papermill.cli import papermill

import circkit as ck
from circkit._cli import main
from circkit._running.notebook import run_notebook
from circkit.studies import STUDIES
from circkit.studies._parameters import declared, template

from ..notebooks.test_lessons import nbval

pytestmark = pytest.mark.notebook
REFERENCES = Path(__file__).parent / "reference"
SMALL = {
    "cutoffs": {"n": [20, 50], "replicates": 200},
    "power": {"model": "jw", "n": 20, "sigma": [0.5, 1], "delta": [0, 3, 6], "replicates": 100},
    "masking": {"n": 30, "sigma": 0.1, "tau": [0.3, 0.6], "outliers": 0.1, "replicates": 40},
    "false_alarms": {"n": 30, "concentration": [3, 0], "replicates": 200},
    "reproduction": {"replicates": 20, "holderness": False},
    "paper": {
        "model": "jw",
        "against": None,
        "n": 20,
        "table_n": [20, 30],
        "delta": [3, 8],
        "replicates": 100,
        "data_sets": 4,
        "copies": 19,
    },
}
# What is changed, and the column that must change with it.
CHANGED = {
    "cutoffs": ({"sigma": 0.1}, "cutoff"),
    "power": ({"k": 2}, "power"),
    "masking": ({"pattern": "stuck"}, "detected"),
    "false_alarms": ({"n": 40}, "false_alarms"),
    "reproduction": ({"seed": 1, "papers": "alkasadi2018"}, "ours"),
    "paper": ({"seed": 1}, "cutoff"),
}


@pytest.fixture(autouse=True)
def quiet(monkeypatch, tmp_path):
    monkeypatch.setenv("TQDM_DISABLE", "1")  # whether a bar appears depends on the clock
    monkeypatch.chdir(tmp_path)


def code(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [c.source for c in cells if "injected-parameters" not in c.metadata.get("tags", [])]


@pytest.mark.parametrize("name", STUDIES)
def test_parameters_are_read_as_papermill_reads_them(name):
    theirs = inspect_notebook(str(template(name))).values()
    assert declared(name) == {x["name"]: (literal_eval(x["default"]), x["help"]) for x in theirs}


@pytest.mark.parametrize("name", STUDIES)
def test_nbval_finds_the_reference_numbers_and_papermill_others(name):
    reference = shutil.copy(REFERENCES / f"{name}.ipynb", ".")
    assert code(nbformat.read(reference, 4)) == code(nbformat.read(template(name), 4))
    done = nbval(Path(reference), f"--nbval-sanitize-with={REFERENCES / 'sanitise.cfg'}")
    assert done.returncode == 0, done.stdout[-4000:]
    before = pd.read_csv(f"results/{name}.csv")

    # Plain papermill, every value as text, into the same folder and so the same cache.
    change, column = CHANGED[name]
    values = [str(x) for pair in (SMALL[name] | change).items() for x in ("-p", *pair)]
    papermill.main([str(template(name)), "ran.ipynb", *values], standalone_mode=False)
    after = pd.read_csv(f"results/{name}.csv")
    before = before[before["paper"] == "alkasadi2018"] if "paper" in before else before
    assert len(after) == len(before) and after[f"{column}_se"].max() > 0
    assert abs(after[column].sum() - before[column].sum()) > 1e-3
    for key, value in change.items():
        assert set(after[key.replace("papers", "paper")].dropna()) == {value}


@pytest.mark.lowest
def test_a_grid_leaves_a_folder_for_each_combination_and_one_table(capsys):
    command = "study cutoffs -g model js jw -p n 20,30 -p alpha 0.05 -p replicates 100 -o out"
    assert main(command.split()) == 0
    written = capsys.readouterr().out.split()
    assert len(written) == 7 and all(map(os.path.isfile, written))

    table = pd.read_csv("out/cutoffs.csv")
    assert table.groupby("run").size().to_dict() == {"model=js": 12, "model=jw": 2}
    direct = ck.simulate_cutoffs(ck.Scenario("jw", 30), "knn", 100).loc[0.05]
    last = table.iloc[-1]
    assert [last["cutoff"], last["cutoff_se"], last["printed"]] == pytest.approx([*direct, 1.324])

    page = Path("out/model=jw/cutoffs.html").read_text(encoding="utf-8")
    assert f"{direct['cutoff']:.2f}\u00a0±" in page and "data:image/png" in page
    assert not re.search(r"<script|https?://", page)
    executed = nbformat.read("out/model=jw/cutoffs.ipynb", 4)
    assert executed.metadata.papermill.parameters["n"] == [20, 30]
    assert executed.metadata.papermill.parameters["cache"] == "../cache"
    assert tempfile.gettempdir() not in nbformat.writes(executed)


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C as a signal")
def test_an_interrupted_sweep_resumes_without_redoing_finished_cells(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    command = "study cutoffs -p model jw -p n 20,21,500 -p alpha 0.05 -p replicates 12000 -o out"
    process = subprocess.Popen(
        [sys.executable, "-m", "circkit", *command.split()],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while process.poll() is None and not list(Path("out/cache").glob("*.json")):
        time.sleep(0.005)
    process.send_signal(signal.SIGINT)
    errors = process.communicate()[1]
    assert process.returncode == 130 and "Traceback" not in errors

    def stamps():
        return {(p.name, p.stat().st_mtime_ns) for p in Path("out/cache").glob("*.json")}

    finished = stamps()
    assert 0 < len(finished) < 3 and os.listdir("out") == ["cache"]
    assert main(command.split()) == 0
    assert finished < stamps() and len(stamps()) == 3
    direct = ck.simulate_cutoffs(ck.Scenario("jw", 20), "knn", 12000, progress=False)
    assert pd.read_csv("out/cutoffs.csv")["cutoff"][0] == pytest.approx(direct["cutoff"][0.05])


@pytest.mark.lowest
@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C as a signal")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_study_leaves_no_process_behind(stop):
    command = "study cutoffs -p model jw -p n 20,2000 -p replicates 4000 -p n_jobs 2 -o out"
    with open("errors", "w") as errors:
        process = psutil.Popen(
            [sys.executable, "-m", "circkit", *command.split()],
            stderr=errors,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
    while process.poll() is None and not list(Path("out/cache").glob("*.json")):
        time.sleep(0.01)
    started = process.children(recursive=True)
    process.send_signal(getattr(signal, stop))
    process.wait()

    def alive(child):
        with suppress(psutil.NoSuchProcess):
            return child.is_running() and child.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60
    while (left := list(filter(alive, started))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for child in left:
        child.kill()
    assert len(started) >= 3 and not left
    assert "CellExecutionError" not in Path("errors").read_text("utf-8")


def renew():
    os.environ["TQDM_DISABLE"] = "1"
    for name, parameters in SMALL.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            notebook = run_notebook(template(name), parameters)
        notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
        for place, cell in enumerate(notebook.cells):
            cell.source = cell.source.strip()
            cell.id, cell.metadata = f"cell-{place}", {"tags": cell.metadata.get("tags", [])}
        bare = re.sub(r"(data:image/png;base64,)[\w+/=]*", r"\1", nbformat.writes(notebook))
        (REFERENCES / f"{name}.ipynb").write_text(bare + "\n", encoding="utf-8")


if __name__ == "__main__":
    renew()
