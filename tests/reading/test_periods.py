"""The length of one turn: stated, declared, or suspected from the values."""

import numpy as np
import pandas as pd
import pytest

import circkit as ck
from circkit._reading import select
from circkit._reading.names import units_in_name


def pair(period, seed=0, n=80, low=0, offset=0, digits=0):
    """Two readings of angles from all round a circle of this period."""
    rng = np.random.default_rng(seed)
    a = rng.uniform(0, period, n)
    b = a + offset + rng.normal(0, period / 80, n)
    return pd.DataFrame({"a": a, "b": b}).round(digits) % period + low


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pair(180, offset=40), "axial"),
        (pair(180, offset=10, low=-90), "axial"),
        (pair(180, offset=40).add_suffix(" (deg)"), "axial"),
        (pair(180, offset=20).eval("b = 180 - b"), "axial"),
        (pair(36), "tens of degrees"),
        (pair(36, low=1, n=30), "tens of degrees"),
        (pd.concat([pair(36), pd.DataFrame({"a": [99], "b": [99]}, [80])]), "tens of degrees"),
        (pair(400, digits=2), "gradians"),
    ],
)
def test_another_period_is_asked_for(data, cause):
    with pytest.raises(ck.InputError, match=cause):
        select(data, ["a", "b"])
    assert select(data, ["a", "b"], units="degrees").values.shape[0] == data.shape[0]


def test_declared_units_are_kept_but_doubted():
    assert "period 180" in select(pair(180, offset=40), ["a", "b"], units="degrees").warnings[0]
    halves = np.radians(pair(180, offset=40))
    assert "period π" in select(halves, ["a", "b"], units="radians").warnings[0]


def test_the_cure_names_only_the_columns_in_doubt():
    data = pair(180, offset=40).assign(wind=pair(360, seed=5).a)
    with pytest.raises(ck.InputError, match="--units a=axial --units b=axial\\)"):
        select(data, ["a", "b", "wind"])


def test_a_lone_column_that_fills_half_the_circle_gets_a_warning():
    assert "axial" in select(pair(180), ["a"]).warnings[0]
    assert not select(pair(180), ["a"], units="degrees").warnings


@pytest.mark.parametrize(
    ("low", "high", "digits"),
    [(20, 160, 0), (5, 175, 0), (0, 180, 1), (-80, 80, 0), (3, 34, 1), (12, 32, 0), (0, 90, 0)],
)
def test_directions_in_part_of_the_circle_are_degrees(low, high, digits):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        a = rng.uniform(low, high, 60)
        b = np.clip(a + rng.normal(0, 2, 60), low, high)
        b[7] = (low + high) / 2  # an outlier, as a rule
        chosen = select(pd.DataFrame({"a": a, "b": b}).round(digits), ["a", "b"])
        assert chosen.units["a"].name == "degrees" and not chosen.warnings


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("Wind Dir (10's deg)", "tens"),
        ("dir [tens of degrees]", "tens"),
        ("dir_10s_deg", "tens"),
        ("Dir. du vent (10s deg)", "tens"),
        ("dd (dizaines de degrés)", "tens"),
        ("dir_10_deg", "degrees"),
        ("dir (0.1 deg)", "tenths"),
        ("Hz [gon]", "gradians"),
        ("Richtung (Grad)", None),
        ("azimuth_mils", "mils"),
        ("strike (axial)", "axial"),
        ("time (HHMM)", "hhmm"),
        ("day_of_year", "year"),
    ],
)
def test_names_state_units(name, units):
    assert units_in_name(name) == units


@pytest.mark.parametrize(
    ("units", "period", "text"),
    [
        ("axial", 180, r"4\d.?\d?° from"),
        ("tens", 36, r"tens of degrees \([89]\d"),
        ("gon", 400, r"\d gon from"),
        ("mils", 6400, r"\d mils from"),
        ("week", 7, r"\d days from"),
        ("months", 12, r"\d months from"),
    ],
)
def test_residuals_are_in_the_named_units(units, period, text):
    data = pair(period, digits=3)
    data.loc[9, "b"] = (data.loc[9, "a"] + period / 4) % period
    fit = ck.fit(data, "b", "a", units=units)
    assert fit.resid[9] == pytest.approx(period / 4, rel=0.03)
    assert pd.Series([fit.outliers(replicates=99).verdict]).str.contains(text).all()
    assert ck.fit(fit.data, "b", "a", units=fit.units).resid[9] == pytest.approx(fit.resid[9])


@pytest.mark.parametrize(
    "cells", [[30, 210, 350], ["30°", "210°", "350°"], ["N30E", "S30W", "N10W"]]
)
def test_either_end_of_an_axis_is_the_same_axis(cells):
    chosen = select(pd.DataFrame({"a": cells}), ["a"], units="axial")
    np.testing.assert_allclose(chosen.values["a"] * 90 / np.pi, [30, 30, 170])
    assert not chosen.warnings


def test_a_bare_period_keeps_its_name():
    assert ck.fit(pair(12, digits=2), "b", "a", units=12).units["a"] == "period 12"
