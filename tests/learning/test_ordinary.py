"""What the default learns, that it learns nothing without cause, and what it must still find."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import circkit as ck
from benchmarks import faults
from circkit._models import MODELS

from ..conftest import ROOT
from ..examples import quiet

WORDS = ["Student's t", "scatter varies", "scatter varies", "depart smoothly", "depart smoothly"]


def judged(data, **settings):
    return ck.fit(data, "y", "x", units="degrees", **settings).outliers(cutoff="approximate")


def case(name, *columns, **settings):
    return ck.fit(ck.read_table(ROOT / f"tests/cases/{name}.csv"), *columns, **settings).outliers()


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 2000])
@pytest.mark.parametrize("kind, words", list(zip(faults.CLEAN, WORDS, strict=True)))
def test_awkward_but_clean_data_are_learned_and_seldom_flagged(kind, words, n):
    results = [judged(faults.made_up(faults.CLEAN[kind], n, seed)) for seed in range(20)]
    assert sum(words in " ".join(found.learned) for found in results) >= 15
    if "Student" not in kind:
        assert sum(bool(found.flagged) for found in results) <= stats.binom.ppf(0.99, 20, 0.15)
    elif n == 2000:  # the ceiling flags a few of their rows
        assert np.mean([found.table["flagged"].mean() for found in results]) <= 0.001


def test_the_scale_is_each_rows_true_one_and_the_estimates_are_untouched():
    data = faults.made_up(faults.CLEAN["Scale 2° to 6°, smoothly"], 2000, 0)
    found = judged(data, scatter="x")
    ratio = found.table["scale"] / (4 + 2 * np.cos(np.radians(data.x)))
    assert ratio.between(0.85, 1.2).all()
    assert found.fit.params.equals(ck.fit(data, "y", "x").params)


def test_what_is_learned_does_not_depend_on_zero_direction_units_or_order():
    data = faults.made_up(faults.CLEAN["A mast's shadow of 8°"], 300, 0)
    data.loc[7, "y"] += 12
    turned = ((100 - data) % 360 / 15).sample(frac=1, random_state=0)
    again = ck.fit(turned, "y", "x", units="hours").outliers().table.sort_index()
    found = judged(data)
    assert 7 in found.flagged and again["flagged"].equals(found.table["flagged"])
    np.testing.assert_allclose(again["statistic"], found.table["statistic"], atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_without_evidence_the_result_is_the_textbook_one(model):
    scenario, same = quiet(model, 150), 0
    for seed in range(12):
        fit = scenario.fit(scenario.sample(seed, tau=1, outliers=0.1))
        ours, plain = (
            fit.outliers(cutoff="approximate", errors=x) for x in (None, scenario.errors)
        )
        same += ours.table.equals(plain.table) and ours.settings == plain.settings
    assert same >= 11


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 2000])
@pytest.mark.parametrize(
    "share, off",
    [
        (0.1, lambda rng, n: rng.uniform(-180, 180, n)),
        (0.2, lambda rng, n: rng.normal(18, 2, n)),
        (0.05, lambda rng, n: rng.normal(18, 2, n) * rng.choice([-1, 1], n)),
        (0.03, lambda rng, n: rng.uniform(12, 40, n) * rng.choice([-1, 1], n)),
    ],
    ids=["random directions", "a group", "a group on each side", "of every size"],
)
def test_tails_do_not_swallow_outliers(share, off, n):
    hits = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        errors = np.where(rng.random(n) < share, off(rng, n), rng.normal(0, 2, n))
        found = judged(faults.made_up(lambda *_, errors=errors: errors, n, 100 + seed))
        hits += list(found.table["flagged"][np.abs(errors) > 16])
    assert np.mean(hits) >= 0.9


def test_a_column_that_would_help_is_named_but_not_used():
    rng = np.random.default_rng(0)
    speed = rng.gamma(3, 2, 1000)
    data = faults.made_up(lambda u, rng: rng.normal(0, 1 + 8 / speed), 1000, 1)
    wider = data.assign(other=rng.normal(size=1000), speed=speed)
    assert judged(wider).table.equals(judged(data).table)
    assert "scatter=['speed']" in " ".join(judged(wider).warnings)
    wider.loc[:19, "speed"] = np.nan
    used = judged(wider, scatter="speed")
    assert used.fit.nobs == 1000 and "with speed" in " ".join(used.learned)
    assert stats.spearmanr(used.table["scale"][20:], speed[20:]).statistic < -0.9


@pytest.mark.parametrize(
    "scatter, message",
    [
        ("y", "response 'y' itself"),
        ("nam", "Did you mean 'name'"),
        ("name", "too many for categories"),
    ],
)
def test_a_column_that_cannot_explain_scatter_is_refused(scatter, message):
    data = faults.made_up(lambda u, rng: rng.normal(size=len(u)), 50, 0)
    with pytest.raises(ck.InputError, match=message):
        judged(data.assign(name=[f"r{i}" for i in range(50)]), scatter=scatter)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows", [np.arange(40, 50), np.arange(3, 100, 10)], ids=["run", "scattered"]
)
def test_a_predictor_stuck_far_from_the_rest_is_found_or_named(rows):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = np.degrees(rng.vonmises(np.pi, 8, 100))
        data = pd.DataFrame({"x": x % 360, "y": (x + rng.normal(20, 4, 100)) % 360})
        data.loc[rows, "x"] = 10.0
        found = judged(data)
        named = "Rows 3, 13, 23, 33, 43, 53, 63, 73, 83 and 93 have" in " ".join(found.warnings)
        assert named or set(rows) <= set(found.flagged)


def test_a_compass_deviation_no_longer_hides_a_slip():
    found = case("compass_quadrantal", "compass", "reference")
    assert found.flagged == [24] and found.table["residual"][24] == pytest.approx(6, abs=0.7)


def test_a_step_is_one_shift():
    (event,) = case("yaw_step", "yaw", "reference").events.itertuples()
    assert (event.kind, event.first, event.last) == ("shift", 66, 100) and abs(
        event.size - 20
    ) < 1.5


def test_groups_have_their_own_scatter():
    assert case("groups", "response", "target", scatter="task").flagged == [5]
    assert "scatter=['task']" in " ".join(case("groups", "response", "target").warnings)


def test_wide_clean_data_are_clean():
    assert case("dm_wide_clean", "y", "x", model="dm").flagged == []


def test_a_curve_over_a_short_arc_does_not_bend_to_an_outlier_at_its_end():
    found = case("quadrant", "second", "first")
    assert found.flagged == [5] and found.fit.outliers(**found.settings).flagged == [5]


@pytest.mark.parametrize("share", [0.05, 0.15])
def test_a_group_just_past_the_cut_off_is_not_learned_as_tails(share):
    scenario, same = ck.Scenario("jw", 500, sigma=0.1), 0
    for seed in range(10):
        fit = scenario.fit(scenario.sample(seed, tau=0.5, outliers=share))
        same += fit.outliers(cutoff="approximate").errors == "normal"
    assert same >= 8
