"""Codes belong to a column, and a calm has no direction."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import circkit as ck
from circkit._reading import select
from circkit._running import values
from circkit._running.analysis import Analysis

pytestmark = pytest.mark.filterwarnings("ignore::circkit.CirckitWarning")


@pytest.fixture
def buoy():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"Wave Dir": rng.integers(100, 360, 40), "DPD": rng.uniform(4, 9, 40)})
    data.loc[[3, 4], "Wave Dir"], data.loc[[10], "DPD"] = 99, 99
    return data


def fit(data, **options):
    return ck.fit(data, "DPD", "wave_dir", model="jw", **options)


def test_the_advice_keeps_real_directions(buoy):
    cure = ast.literal_eval(re.search(r"missing=(\{.*\})", fit(buoy).warnings[0])[1])
    assert list(fit(buoy, missing=cure).dropped.index) == [10]


@pytest.mark.parametrize("missing", [99, np.int64(99), "99", [99], {"": 99}])
def test_a_code_for_every_column_says_what_it_cost(buoy, missing):
    found = fit(buoy, missing=missing)
    assert list(found.dropped.index) == [3, 4, 10]
    assert "2 rows of Wave Dir" in found.warnings[0]


def test_codes_by_column_reach_reading_and_predicting(buoy):
    assert ck.read_table(buoy.to_csv().encode(), missing={"dpd": 99}).isna().sum().tolist() == [
        0,
        0,
        1,
    ]
    new = {"wave dir": [99, 120]}
    assert fit(buoy, missing={"dpd": 99}).predict(new).notna().all()
    assert fit(buoy, missing={"wave_dir": 99}).predict(new).isna().tolist() == [True, False]
    with pytest.raises(ck.InputError, match="Did you mean 'DPD'"):
        fit(buoy, missing={"DPX": 99})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("DPD=99", {"DPD": ["99"]}),
        ("10 m dir=0", {"10 m dir": ["0"]}),
        ("Dir, mean (deg)=-9,9", {"Dir, mean (deg)": ["-9,9"]}),
        ("dir [deg]=no data", {"dir [deg]": ["no data"]}),
        ("a=99, 999; -1", {"a": ["99", "999"], "": ["-1"]}),
        ("a=[99,999] Wind Dir=0", {"a": ["99", "999"], "Wind Dir": ["0"]}),
        ("999 a=99,b=ERR", {"": ["999"], "a": ["99"], "b": ["ERR"]}),
        ("['a=99', 999]", {"a": ["99"], "": ["999"]}),
        ('{"a": [99, "ERR"], "b; c": 0}', {"a": ["99", "ERR"], "b; c": ["0"]}),
        ({"a=b": 99, "": [1]}, {"a=b": ["99"], "": ["1"]}),
        ("<=0.1", {"": ["<=0.1"]}),
    ],
)
def test_typed_codes(typed, meant):
    ready = values.codes(typed)
    assert values.by_column(ready) == meant
    assert values.codes(ready) == values.codes("; ".join(ready)) == ready


def test_typed_codes_reach_the_fit_and_the_panel(buoy, tmp_path):
    buoy.to_csv(path := tmp_path / "buoy.csv", index=False)
    settings = {"model": "jw", "response": "DPD", "angles": ["Wave Dir"], "replicates": 39}
    settings["missing"] = ["DPD=99", str(buoy.loc[0, "Wave Dir"]), "Wave Dir=1"]
    lost = [1, *(buoy.index[1:][buoy["Wave Dir"][1:] == buoy.loc[0, "Wave Dir"]] + 1), 11]
    for found in Analysis(path, settings).found, ck.widgets.upload(path, **settings).found:
        assert list(found.fit.dropped.index) == sorted(lost)


def winds(speed="speed", north=360):
    table = pd.DataFrame({"dir": [*range(10, 360, 10), north, *[0] * 6], speed: 3.0})
    table.loc[36:, speed] = 0
    return table


@pytest.mark.parametrize("speed", ["WSPD", "ff", "Windgeschwindigkeit", "vent (m/s)"])
@pytest.mark.parametrize("north", [0, 360])
def test_calms_are_found_by_a_speed_that_was_not_chosen(speed, north):
    chosen = select(winds(speed, north), ["dir"])
    assert list(chosen.dropped.index) == list(range(36, 42)) and "calm" in chosen.dropped[36]


def test_calms_in_tens_and_by_a_nameless_speed():
    assert len(select(winds().eval("dir = dir / 10"), ["dir"], units="tens").dropped) == 6
    assert len(select(winds("v"), ["dir"], ["v"]).dropped) == 6


def test_zeros_that_nothing_shows_to_be_calms_are_kept():
    chosen = select(winds("dose", north=0), ["dir"], ["dose"])
    assert chosen.dropped.empty and "--missing dir=0" in chosen.warnings[0]
    resting = pd.DataFrame({"dir": [0, 40, 80, 200, 300], "speed": [0, 0, 0, 2, 3]})
    assert select(resting, ["dir"], ["speed"]).dropped.empty


def test_the_code_zero_is_neither_north_nor_midnight():
    data = pd.DataFrame({"a": ["N", "E"], "t": ["00:00", "06:00"]})
    assert select(data, ["a", "t"], missing=0).dropped.empty
