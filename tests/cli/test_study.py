"""A study's folder holds one run's files, whatever happens. A quick double plays the notebook."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from circkit._cli import main, study
from circkit.studies import Study, _folder


@pytest.fixture(autouse=True)
def double(tmp_path, monkeypatch):
    def run_notebook(template, parameters, show_output):
        seed = f"run{parameters['seed']}"
        Study("power", output=parameters["output"]).save(pd.DataFrame({"σ": [seed]}))
        notebook = new_notebook(cells=[new_markdown_cell(seed)])
        notebook.metadata.papermill = {"parameters": {}}
        return notebook

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study, "run_notebook", run_notebook)
    monkeypatch.setattr(study, "as_page", lambda notebook, title: title)


def run(seed, more=""):
    return main(f"study power -o out -p seed {seed} {more}".split())


def runs():
    """Which runs the files in the folder come from."""
    texts = [path.read_text("utf-8") for path in Path("out").rglob("power.*")]
    return {seed for text in texts for seed in re.findall(r"run(\d)", text)}


def interrupt_page(monkeypatch, number):
    pages = iter(range(1, 99))

    def as_page(notebook, title):
        if next(pages) == number:
            raise KeyboardInterrupt
        return title

    monkeypatch.setattr(study, "as_page", as_page)


@pytest.mark.parametrize("grid, last", [("", 1), ("-g n 20 30", 2)])
def test_ctrl_c_at_the_end_leaves_the_earlier_run(grid, last, monkeypatch):
    assert run(1, grid) == 0
    interrupt_page(monkeypatch, last)
    assert run(2, grid) == 130 and runs() == {"1"}
    assert run(3, grid) == 0 and runs() == {"3"}


def test_an_interrupted_first_grid_keeps_its_finished_parts(monkeypatch):
    interrupt_page(monkeypatch, 2)
    assert run(1, "-g n 20 30") == 130
    assert Path("out/n=20/power.html").is_file() and not Path("out/power.csv").exists()


def test_two_runs_take_turns(monkeypatch):
    """The first is held as it is about to write, until the second has got as far as it can."""
    write, turn = _folder.write_together, _folder.Folder.turn
    held, asked, overlapped = threading.Event(), threading.Event(), threading.Event()

    def asking(folder):
        if held.is_set() and folder.path == Path("out"):
            asked.set()
        return turn(folder)

    def writing(files):
        if Path("out/power.html") in files and not held.is_set():
            held.set()
            assert asked.wait(60) and not overlapped.wait(0.3)
        elif asked.is_set():
            overlapped.set()
        write(files)

    monkeypatch.setattr(_folder, "write_together", writing)
    monkeypatch.setattr(_folder.Folder, "turn", asking)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(run, 1)
        assert held.wait(60)
        assert (run(2), first.result()) == (0, 0)
    assert runs() == {"2"}
    assert run(3) == 0


def test_a_grid_retires_a_single_runs_page_but_not_an_edited_notebook():
    run(1)
    Path("out/power.ipynb").write_text("mine")
    assert run(2, "-g n 20 30") == 0 and runs() == {"2"}
    assert Path("out/power.ipynb").read_text() == "mine"


def test_a_notebook_run_by_hand_says_that_the_page_is_stale():
    run(1, "--bom")
    by_hand = Study("power", output="out")
    assert "earlier run" not in by_hand.save(pd.DataFrame({"σ": ["run1"]}))
    assert "power.html, in the same folder" in by_hand.save(pd.DataFrame({"σ": ["run2"]}))


def test_each_table_can_have_a_byte_order_mark():
    run(1, "-g n 20 --bom")
    assert Path("out/n=20/power.csv").read_bytes().startswith("σ,".encode("utf-8-sig"))
    assert Path("out/power.csv").read_bytes().startswith("run,σ,".encode("utf-8-sig"))
