"""The project, set, done and marked."""

import json
import re
import runpy
import shutil
import tomllib

import nbformat
import numpy as np
import pandas as pd
import pytest

import circkit as ck
from circkit._cli.course import copy_course
from project import HERE
from project.__main__ import main
from project.faults import plant
from project.findings import VANES
from project.marking import BY_HAND
from project.record import ROWS, draw_record, generator
from project.scoring import MARKS

pytestmark = pytest.mark.filterwarnings("ignore::circkit.CirckitWarning")


@pytest.mark.slow
def test_the_key_tells_exactly_what_was_changed():
    record = draw_record(generator("secret", "s001"))
    assert len(record) == ROWS and record["time"].diff().nunique() == 1
    for seed in range(10):
        logger, faults = plant(record, np.random.default_rng(seed))
        assert set(faults["kind"]) == {"spike", "stuck", "shift"}
        assert faults["sensor"].value_counts()[list(VANES)].min() >= 3
        assert logger[list(VANES)].stack().between(0, 360, inclusive="left").all()
        for fault in faults.itertuples():
            rows = logger["time"].between(fault.start, fault.stop)
            base = 0 if fault.kind == "stuck" else record.loc[rows, fault.sensor]
            error = ck.angles.wrap(logger.loc[rows, fault.sensor] - base - fault.degrees, 360)
            assert np.abs(error).max() < (2.5 if fault.kind == "stuck" else 0.11)
            assert not record["doubtful"][rows].any()
            logger.loc[rows, fault.sensor] = record.loc[rows, fault.sensor]
        pd.testing.assert_frame_equal(logger, record.drop(columns="doubtful"))


def test_faults_follow_from_the_secret_and_the_student():
    pairs = [("a", "s001"), ("a", "S001"), ("b", "s001"), ("a", "s002")]
    first, *others = (generator(*pair).random() for pair in pairs)
    assert [first == other for other in others] == [True, False, False]


@pytest.mark.notebook
def test_set_do_and_mark(tmp_path, monkeypatch, capsys):
    folder, listed = tmp_path / "the project", tmp_path / "class.csv"
    listed.write_text("id\ns001\n")
    assert main(["set", str(listed), str(folder), "--secret", "example"]) == 0
    own, logger = folder / "hand_out" / "s001", "logger.csv"
    before = (own / logger).stat().st_mtime_ns
    listed.write_text("id\ns001\n002\n")  # one joins late
    assert main(["set", str(listed), str(folder), "--secret", "another"]) == 2
    assert main(["set", str(listed), str(folder)]) == 0
    assert (own / logger).stat().st_mtime_ns == before
    assert (own / logger).read_text() != (own.with_name("002") / logger).read_text()
    assert {path.name for path in own.iterdir()} == {
        logger, "brief.md", "rubric.md", "check_findings.py", "logger_LICENSE.txt",
    }  # fmt: skip

    monkeypatch.chdir(own)
    exec(re.findall(r"(?s)```python\n(.*?)```", (own / "brief.md").read_text("utf-8"))[0], {})
    cells = nbformat.read(HERE / "solution.ipynb", as_version=4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})
    for name, status in (("first_try.csv", 0), ("findings.csv", 0), (logger, 2)):
        monkeypatch.setattr("sys.argv", ["check_findings.py", name])
        with pytest.raises(SystemExit, match=str(status)):
            runpy.run_path(str(own / "check_findings.py"), run_name="__main__")

    shutil.copytree(own, folder / "handed_in" / "S001")
    (folder / "handed_in" / "002.csv").write_text("row\n17\n")
    (folder / "handed_in" / "s999.csv").touch()
    assert main(["mark", str(folder)]) == 0
    assert "s999.csv was not marked" in capsys.readouterr().out
    marks = pd.read_csv(folder / "marks" / "marks.csv", dtype={"id": str}, index_col="id")
    assert marks.loc["s001", "findings"] > 30
    assert np.isnan(marks.loc["002", "findings"]) and "no column" in marks.loc["002", "problem"]
    assert "| found |" in (folder / "marks" / "s001.md").read_text()
    assert main(["mark", str(folder)]) == 2
    assert "may hold your marks" in capsys.readouterr().err

    (folder / "keys" / "002.json").write_text(json.dumps({"format": 2}))
    assert main(["mark", str(folder), "-o", "again"]) == 2
    assert "has format 2" in capsys.readouterr().err


def test_a_folder_in_use_is_refused(tmp_path, capsys):
    (tmp_path / "class.csv").write_text("id\ns001\n")
    assert main(["set", str(tmp_path / "class.csv"), str(tmp_path)]) == 2
    assert main(["mark", str(tmp_path)]) == 2
    assert re.search("(?s)has other files.*has no keys", capsys.readouterr().err)
    assert len(list(tmp_path.iterdir())) == 1


def test_the_rubric_adds_up():
    parts = re.findall(r"(?m)^\| (\w+)[\w ]* \| (\d+) \|", (HERE / "rubric.md").read_text("utf-8"))
    assert tuple(name.lower() for name, _ in parts) == BY_HAND
    assert MARKS + sum(int(marks) for _, marks in parts) == 100


def test_students_get_none_of_it(root, tmp_path):
    copy_course(tmp_path)
    assert not {path.name for path in tmp_path.rglob("*")} & {"solution.ipynb", "logger.ipynb"}
    build = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert not {".", "project", "book"} & set(build["targets"]["wheel"]["only-include"])
