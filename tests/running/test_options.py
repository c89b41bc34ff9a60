"""Options are declared once, and mean the same from a shell, from papermill and from a text box."""

import inspect
from dataclasses import fields

import nbformat
import pandas as pd
import pytest
from papermill.cli import _resolve_type

import circkit as ck
from circkit._cli import parser
from circkit._cli.detect import settings_of
from circkit._running.analysis import DECIDING, FITTING, READING, Analysis
from circkit._running.options import OPTIONS, command_line, parsed
from circkit._statistics import METHODS
from circkit.report import Report

from ..conftest import ROOT

TYPED = [
    ("missing", "999", ["999"]),
    ("missing", "-99.5", ["-99.5"]),
    ("missing", "[99, 999]", ["99", "999"]),
    ("missing", "[99,999]", ["99", "999"]),
    ("missing", "99, 999", ["99", "999"]),
    ("missing", "99 999", ["99", "999"]),
    ("missing", "9,99,999", ["9", "99", "999"]),
    ("missing", "-99,9", ["-99,9"]),
    ("missing", "['no data', ERR]", ["no data", "ERR"]),
    ("missing", "Wind Dir=0", ["Wind Dir=0"]),
    ("missing", "DPD=99, 999; -1", ["DPD=99", "DPD=999", "-1"]),
    ("skip", "2", 2),
    ("skip", "7,", [7]),
    ("skip", "[7]", [7]),
    ("skip", "7 9", [7, 9]),
    ("keep_lines", "3", [3]),
    ("keep_lines", "[3, 4]", [3, 4]),
    ("header", "0", 0),
    ("k", "2", [2]),
    ("k", "1,2", [1, 2]),
    ("cutoff", "3", [3.0]),
    ("cutoff", "[3, 2.5]", [3.0, 2.5]),
    ("cutoff", "published", "published"),
    ("sheet", "2", "2"),
    ("encoding", "1252", "1252"),
    ("keep", "0.5", 0.5),
    ("units", "400", "400"),
    ("units", "a=hours", {"a": "hours"}),
    ("units", "a=hours; b=400", {"a": "hours", "b": "400"}),
]


@pytest.fixture(scope="module")
def panel():
    return ck.widgets.upload()


@pytest.mark.parametrize("name, typed, value", TYPED)
def test_text_means_the_same_wherever_it_is_typed(name, typed, value, panel):
    words = ["detect", "file", "--response", "y", "--angle", "x"]
    from_shell = settings_of(parser().parse_args([*words, f"{OPTIONS[name].flag}={typed}"]))
    assert from_shell[name] == value
    assert parsed({name: _resolve_type(typed)}) == parsed({name: value}) == {name: value}
    panel.controls["units_by_column" if name == "units" else name].value = typed
    assert panel._settings([name]) == {name: value}
    again = parser().parse_args([*words, *command_line({name: value})])
    assert settings_of(again) == from_shell


@pytest.mark.parametrize(
    "name, value, wanted",
    [("alpha", "nan", "a number"), ("order", 1.5, "a whole number"), ("k", "1,b", "whole numbers")],
)
def test_a_bad_value_names_its_option(name, value, wanted):
    with pytest.raises(ck.InputError, match=f"{name} must be {wanted}"):
        parsed({name: value})


@pytest.fixture
def logger(tmp_path):
    data = pd.read_csv(ROOT / "data/bayan_lepas.csv")
    data.loc[[4, 9], "direction"] = 99, 111
    data.to_csv(tmp_path / "logger.csv", index=False)
    return tmp_path / "logger.csv"


@pytest.mark.parametrize("codes, rows", [(99, [5]), ("[99, 111]", [5, 10]), ([111], [10])])
def test_codes_from_papermill_leave_their_rows_out(logger, codes, rows):
    report = Report(logger, model="jw", response="speed", angles="direction", missing=codes)
    assert list(report.fit.dropped.index) == rows


def test_two_codes_that_read_as_one_number_are_not_lost_in_silence(logger):
    settings = {"model": "jw", "response": "speed", "angles": "direction", "missing": "99,111"}
    assert "write [99,111]" in " ".join(Analysis(logger, settings).notes)


def test_a_list_of_columns_may_be_typed_but_a_real_name_comes_first(tmp_path):
    data = ck.Scenario("mcrm", 30).sample()
    settings = {"response": "v", "angles": "[u1, u2]", "units": "radians", "replicates": 19}
    for table, angles in (
        (data, ["u1", "u2"]),
        (data.assign(**{"[u1, u2]": data.u1}), ["[u1, u2]"]),
    ):
        assert Analysis(table.to_csv().encode(), settings).found.fit.angles == angles


def test_every_argument_is_an_option_and_every_option_an_argument():
    def arguments(function):
        return set(inspect.signature(function).parameters)

    assert arguments(ck.fit) - {"data"} == FITTING
    assert arguments(ck.read_table) - {"source", "name", "as_text", "missing"} == {
        name.removesuffix("_lines") for name in READING
    }
    own = {field.name for statistic in METHODS.values() for field in fields(statistic)}
    assert arguments(ck.Fit.outliers) - {"self", "options"} | own == DECIDING
    both = inspect.signature(ck.fit).parameters | inspect.signature(ck.Fit.outliers).parameters
    for option in OPTIONS.values():
        assert option.default is None or option.default == both[option.name].default


def test_the_panel_and_the_report_notebook_have_every_option(panel, monkeypatch):
    assert panel.controls.keys() >= OPTIONS.keys()
    monkeypatch.syspath_prepend(ROOT / "tools")
    from write_report_notebook import NOTEBOOK, sources

    cells = [cell.source for cell in nbformat.read(NOTEBOOK, 4).cells[1:3]]
    assert cells == sources(), "run tools/write_report_notebook.py"
