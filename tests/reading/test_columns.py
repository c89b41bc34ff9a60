import datetime

import numpy as np
import pandas as pd
import pytest

from circkit import InputError
from circkit._reading import find_column, select
from circkit.angles import Unit

DEGREES = [10, 85, 140, 200, 275, 350]
RADIANS = [0.2, 1.4, 2.5, 3.3, 4.8, 6.1]
HOURS = [0.5, 4, 9.25, 13, 18.5, 23]
TURN = 2 * np.pi


def angle(cells, units=None, name="a", **options):
    data = pd.DataFrame({name: cells})
    return select(data.set_axis(range(1, len(data) + 1)), [name], units=units, **options)


def assert_angles(chosen, expected, period=360):
    found = chosen.values.iloc[:, 0].to_numpy()
    np.testing.assert_allclose(
        np.exp(1j * found), np.exp(1j * TURN * np.array(expected) / period), atol=1e-6
    )


def test_columns_come_in_the_order_given_under_the_tables_names_and_index():
    data = pd.DataFrame(
        {"Speed ": [1, 2, None], "junk": ["x", [], 3], "Wind Dir": [90, 180, 0], "t": [6, 12, 18]},
        index=["p", "q", "r"],
    )
    before = data.copy()
    chosen = select(data, ["T", "wind_dir"], ["speed"], {"WIND DIR": "degrees", "t": "hours"})
    assert list(chosen.values.columns) == ["t", "Wind Dir", "Speed "]
    np.testing.assert_allclose(chosen.values, [[TURN / 4, TURN / 4, 1], [np.pi, np.pi, 2]])
    assert chosen.dropped.to_dict() == {"r": "Speed  is missing"}
    assert chosen.units == {"t": Unit(24), "Wind Dir": Unit(360)}
    pd.testing.assert_frame_equal(data, before)


def test_find_column():
    data = pd.DataFrame(columns=["MM", "mm", "Direction (deg)", 7])
    assert [find_column(data, name) for name in ("mm", "direction", "7")] == list(data.columns[1:])
    with pytest.raises(InputError, match="fits 2 columns"):
        find_column(data, "Mm")
    with pytest.raises(InputError, match="Did you mean 'Direction"):
        find_column(data, "directon deg")


@pytest.mark.parametrize(
    ("data", "angles", "message"),
    [
        (pd.DataFrame({"a": DEGREES}, index=[1, 2, 3, 3, 4, 5]), ["a"], "label 3 more than once"),
        (pd.DataFrame([[30, 40]], columns=["a", "a"]), ["a"], "fits 2 columns"),
        (pd.DataFrame({"a": DEGREES}), ["a", "A"], "chosen twice"),
        (pd.DataFrame({"a": [np.nan, np.nan]}), ["a"], "no values"),
        (pd.DataFrame({"a": [True, False]}), ["a"], "bool values"),
        (pd.DataFrame({"a": [30, [40]]}), ["a"], r"Row 1 of 'a' has '\[40\]'"),
        (pd.DataFrame({"a": ["30", "4O"]}, index=[5, 9]), ["a"], "Row 9 of 'a' has '4O'"),
        (pd.DataFrame({"a": ["23:40", "25:10"]}), ["a"], "'25:10'"),
        (pd.DataFrame({"a": ["23:40", "NNE"]}), ["a"], "'NNE'"),
        (np.zeros((3, 2)), [0], "must be a pandas DataFrame"),
    ],
)
def test_unusable_tables(data, angles, message):
    with pytest.raises(InputError, match=message):
        select(data, angles)


@pytest.mark.parametrize("dtype", ["Int64", "Float32", "float32", "category", "string", object])
def test_dtypes(dtype):
    chosen = angle(pd.Series([*DEGREES, None], dtype="Int64").astype(dtype))
    assert_angles(chosen, DEGREES)
    assert list(chosen.dropped.index) == [7] and chosen.values["a"].dtype == np.float64


@pytest.mark.parametrize(
    ("cells", "expected", "period"),
    [
        (["12.5°", "3 °", "-4º", "7 deg", "10°30'", "5"], [12.5, 3, -4, 7, 10.5, 5], 360),
        (["N", "nne", "South-West", " WNW ", 100], [0, 22.5, 225, 292.5, 100], 360),
        (["23:30", "0:15:36", "24:00", "12:30 am", "1:00 PM"], [23.5, 0.26, 0, 0.5, 13], 24),
        ([datetime.time(6, 30), datetime.time(18)], [6.5, 18], 24),
        (pd.to_timedelta(["6h", "30h"]), [6, 6], 24),
        (pd.to_datetime(["2024-03-31 12:00", "2024-04-01 06:30"]), [12, 6.5], 24),
        (pd.DatetimeIndex(["2024-03-31 12:00"], tz="Europe/London"), [12], 24),
        (["10,5", "200", "1,154"], [10.5, 200, 1.154], 360),
    ],
)
def test_notations_settle_the_units(cells, expected, period):
    chosen = angle(cells)
    assert_angles(chosen, expected, period)
    assert chosen.units["a"].period == period


def test_clock_times_keep_their_hours_beside_columns_in_degrees():
    chosen = select(pd.DataFrame({"a": [90], "t": ["06:00"]}), ["a", "t"], units="degrees")
    np.testing.assert_allclose(chosen.values, [[TURN / 4, TURN / 4]])


@pytest.mark.parametrize(
    ("name", "period"),
    [("dir (deg)", 360), ("dir [°]", 360), ("dir°", 360), ("theta_rad", TURN), ("Hour", 24)],
)
def test_a_name_settles_the_units(name, period):
    assert angle([1, 5, 6], name=name).units[name].period == period


@pytest.mark.parametrize(
    "cells",
    [RADIANS, HOURS, [*RADIANS, 999], [*HOURS, 99, 99], [*HOURS, 88], [*RADIANS * 4, 31, 62]],
)
@pytest.mark.parametrize("name", ["a", "grad", "wave_h", "temp (deg C)"])
def test_unsettled_units_are_asked_for(cells, name):
    with pytest.raises(InputError, match="degrees, radians or hours"):
        angle(cells, name=name)


def test_wrong_units():
    for units in "radians", "hours":
        for cells in DEGREES, [0, 90, 180, 270]:
            with pytest.raises(InputError, match=f"cannot be in {units}.*look like degrees"):
                angle(cells, units)
    with pytest.raises(InputError, match="degree signs show degrees"):
        angle(["1°", "2°"], "radians")
    with pytest.raises(InputError, match="table states degrees"):
        angle([1, 15, 20], "radians", name="a (deg)")
    with pytest.raises(InputError, match="cannot be in degrees"):
        angle([100, 1600, 3200, 4800], "degrees")
    assert "radians" in angle(RADIANS, "degrees").warnings[0]
    assert "past one turn" in angle(HOURS, "radians").warnings[0]


def test_a_column_converted_since_loading_follows_the_declared_units():
    data = pd.DataFrame({"a": RADIANS})
    data.attrs["units"] = {"a": "degrees"}
    assert_angles(select(data, ["a"], units="radians"), RADIANS, TURN)
    assert "If they are radians" in select(data, ["a"]).warnings[0]


@pytest.mark.parametrize(
    ("cells", "units", "period"),
    [
        ([*DEGREES, 360, 361, -10, 99], None, 360),
        ([*RADIANS, 6.3], "radians", TURN),
        ([2.2, 3.4, 5.0, 6.8, 7.7, 8.3, 9.0], "radians", TURN),
        ([*HOURS, 24.5], "hours", 24),
        ([10, 150, 399], 400, 400),
        ([-170, -99, -20, 30, 99], None, 360),
    ],
)
def test_honest_values_just_outside_the_turn_are_kept_quietly(cells, units, period):
    chosen = angle(cells, units)
    assert_angles(chosen, cells, period)
    assert not chosen.warnings


def test_a_full_turn_is_exactly_zero_and_signs_follow_the_column():
    assert angle([360, 0, 45, 90]).values["a"].tolist()[:2] == [0, 0]
    assert angle([-170, -20, 30]).units["a"].signed
    assert not angle([*DEGREES, -1]).units["a"].signed


@pytest.mark.parametrize(
    ("cells", "units", "code"),
    [(DEGREES, None, code) for code in (999, -999, -9999, 999.9, 9999, 555, -99, 1800, 1e37)]
    + [(RADIANS, "radians", code) for code in (99, 999, -99, 9.99, -9, 88)]
    + [(HOURS, "hours", code) for code in (99, 99.9, 999, -9999)],
)
def test_codes_are_never_wrapped(cells, units, code):
    chosen = angle([*cells, *[code] * 10], units)
    assert list(chosen.values.index) == [1, 2, 3, 4, 5, 6]
    assert set(chosen.dropped) == {f"a is {code:g}, which is no direction"}
    assert not chosen.units["a"].signed


def test_each_dropped_row_has_its_reason():
    chosen = angle([*DEGREES, "VRB", "calm", np.inf, "err", "45.0"], missing=["ERR", "45"])
    assert chosen.dropped.to_dict() == {
        7: "a is missing",
        8: "a is missing",
        9: "a is infinite",
        10: "a is missing",
        11: "a has a code given as missing",
    }


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        ([3, 8, 12, 99], True),
        ([3, 800, 1200, -999], True),
        (np.float32([3, 8, 12, 99.9]), True),
        ([990, 999, 1013], False),
        ([40, 70, 95, 99], False),
    ],
)
def test_a_likely_code_in_a_linear_column_is_kept_with_a_warning(cells, warned):
    chosen = select(pd.DataFrame({"x": cells}), [], ["x"])
    assert chosen.dropped.empty
    assert any("missing-value code" in warning for warning in chosen.warnings) == warned


@pytest.mark.parametrize("cells", [["N", "SE"], pd.to_datetime(["2024-01-01"]), ["1", "fast"]])
def test_a_linear_column_must_be_numbers(cells):
    with pytest.raises(InputError, match="'x'"):
        select(pd.DataFrame({"x": cells}), [], ["x"])


def test_a_settled_unit_is_not_questioned():
    unit = Unit(TURN, signed=True)
    chosen = angle([50.0], {"a": unit, "absent": unit})
    assert_angles(chosen, [50], TURN)
    assert chosen.units == {"a": unit} and not chosen.warnings
    assert not angle([1.0], Unit(360)).warnings
    assert_angles(angle(["E"], unit), [90])
    assert list(angle([999, 720], Unit(360)).dropped.index) == [1]
