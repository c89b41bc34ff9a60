"""Small files, made up after faults met in real ones. Rows are counted from 1."""

import numpy as np
import pytest

import circkit as ck

from ..conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::circkit.CirckitWarning")
THREE = [("stuck", "Upper", 101, 130), ("shift", "", 251, 290), ("spike", "Upper", 351, 351)]


def read(name):
    (path,) = (ROOT / "tests/cases/detector").glob(f"{name}.csv*")
    return ck.read_table(path)


def judged(name, *columns, **settings):
    return ck.fit(read(name), *columns, **settings).outliers(cutoff="approximate")


def periods(found):
    return found.events.query("kind != 'spike'")


@pytest.mark.parametrize(
    "name, expected, slack",
    [
        ("two_levels", [("shift", "", 2401, 2550, 130), ("shift", "", 2551, 4000, 22)], 2),
        ("stairs", [("shift", "", 1601 + 600 * j, 2200 + 600 * j, 15 * j) for j in (1, 2, 3)], 2),
        ("small_step", [("shift", "", 2801, 4000, 5)], 100),
        ("stuck_at_zero", [("stuck", "a", x, x + 35, 0) for x in (501, 1201, 2001, 2701, 3401)], 0),
        ("dropouts", [("noisy", "a", 2001, 2425, None)], 2),
        ("loose_vane", [("noisy", "a", 2001, 2432, None)], 2),
        ("clock_offset", [("noisy", "", 2601, 4000, None)], 2),
        ("frozen_logger", [("stuck", "a", 2001, 2300, 265), ("stuck", "b", 2001, 2300, 266)], 1),
        ("rest_in_calm", [], 0),
    ],
)
def test_each_fault_is_one_event(name, expected, slack):
    found = judged(name, "a", "b", scatter="speed")
    for event, (*named, first, last, size) in zip(
        periods(found).itertuples(), expected, strict=True
    ):
        assert [event.kind, event.column] == named
        assert abs(event.first - first) <= slack and abs(event.last - last) <= slack
        assert size is None or event.size == pytest.approx(size, abs=1)
    assert len(found.events) <= len(expected) + 1
    assert found.table["flagged"].equals(found.table["p_value"] <= 0.05)


@pytest.mark.parametrize("response", "abcd")
@pytest.mark.parametrize(
    "name, expected",
    [
        ("predictor_reversed", [("b", 1501, 2000, 170)]),
        ("overlapping_faults", [("b", 1801, 3500, 20), ("d", 2501, 2900, 90)]),
    ],
)
def test_every_faulty_sensor_is_named_whichever_is_the_response(name, expected, response):
    found = judged(name, response, [x for x in "abcd" if x != response], scatter="speed")
    events = periods(found)
    assert events[["column", "first", "last"]].values.tolist() == [list(x[:3]) for x in expected]
    assert events["size"].tolist() == pytest.approx([x[3] for x in expected], abs=1)
    assert "could be left out" not in " ".join(found.warnings)


def test_a_lag_is_given_and_aligning_the_columns_cures_it():
    assert "a lags behind b by 6 rows (60 min)" in judged("clock_offset", "a", "b").warnings[0]
    data = read("clock_offset")
    data.loc[2601:, "a"] = data["a"].shift(-6)
    cured = ck.fit(data, "a", "b", scatter="speed").outliers()
    assert periods(cured).empty and "lags" not in " ".join(cured.warnings)


def test_heavy_tails_hide_no_reversed_row():
    found = judged("heavy_tails", "a", "b", scatter="speed")
    assert {501, 1501, 2501, 3501} <= set(found.flagged) and len(found.flagged) <= 24
    textbook = len(found.fit.outliers(errors="vonmises").flagged)
    (caution,) = (x for x in found.warnings if "textbook" in x)
    assert int(caution.split("about ")[1].split()[0]) == pytest.approx(textbook, rel=0.1)
    ships = judged("reversed_unseen", "heading", "course", model="offset")
    assert ships.flagged == [100, 400, 700, 1000, 1300, 1600]


def test_faults_in_rows_of_no_order_are_not_learned_as_tails():
    flagged = set(judged("reference", "Upper", "Lower", time=False).flagged)
    assert {*range(251, 291), 351} <= flagged <= {*range(101, 131), *range(251, 291), 351}


@pytest.mark.parametrize(
    "name, scatter",
    [("reference", ()), ("scatter_rain", "Rain"), ("irregular", ()), ("rate_change", ())],
)
def test_the_three_events_whatever_the_rain_or_the_rate(name, scatter):
    found = judged(name, "Upper", "Lower", scatter=scatter)
    assert list(map(tuple, found.events[["kind", "column", "first", "last"]].values)) == THREE
    assert found.table["scale"].max() < 3


def test_a_table_that_is_no_series_has_no_stuck_predictor():
    assert judged("survey_same_site", "azimuth", linear="lat", units="axial").flagged == []


def test_a_tight_cluster_is_called_that():
    found = judged("torsion_clusters", "psi", "phi")
    (caution,) = (x for x in found.warnings if "one tight cluster" in x)
    assert "second population" in caution and caution.endswith("50, 150 and 250.")


def test_straight_steps_are_named_and_the_other_rows_are_clean():
    data = read("straight_steps")
    assert "straight steps" in " ".join(judged("straight_steps", "heading", "previous").warnings)
    turns = data[np.abs(ck.angles.wrap(data["heading"] - data["previous"], 360)) > 0.5]
    cured = ck.fit(turns, "heading", "previous").outliers()
    assert len(cured.flagged) <= 2 and "straight steps" not in " ".join(cured.warnings)


def test_skew_is_named_and_the_logarithm_cures_it():
    data, settings = read("skewed_speed"), {"model": "jw", "units": "hours"}
    said = " ".join(ck.fit(data, "speed", "hour", **settings).outliers().warnings)
    assert "skewed" in said and "logarithm" in said
    cured = ck.fit(data.assign(speed=np.log(data["speed"])), "speed", "hour", **settings).outliers()
    assert len(cured.flagged) <= 1 and "skewed" not in " ".join(cured.warnings)
