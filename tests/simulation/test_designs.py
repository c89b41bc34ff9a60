"""Designs with what real data have, a user's own design, and power as a user gets it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import circkit as ck
from benchmarks import faults
from circkit._models import MODELS
from circkit._simulation.detectable import detectable
from circkit._state import state_of
from circkit.angles import wrap
from circkit.report import Report

from ..examples import example


def errors(**design):
    data = ck.Scenario("js", 20_000, sigma=0.02, concentration=0, **design).sample()
    return wrap(data.v - data.u - 2) / 0.02, data.u


def test_tails_scatter_and_autocorrelation_are_as_asked():
    assert stats.kstest(errors(tails=4)[0], stats.t(4).cdf).pvalue > 0.001
    z, u = errors(scatter=4)
    assert z[np.sin(u) > 0.99].std() / z[np.sin(u) < -0.99].std() == pytest.approx(4, rel=0.1)
    z, _ = errors(autocorrelation=0.7)
    assert_allclose([np.corrcoef(z[1:], z[:-1])[0, 1], z.std()], [0.7, 1], atol=0.03)


@pytest.mark.parametrize("model, column", [("js", "u"), ("jw", "x"), ("fl", "x")])
def test_a_fault_may_be_in_a_predictor_or_come_in_runs(model, column):
    scenario = ck.Scenario(model)
    clean = scenario.sample()
    for pattern in ("predictor", "stuck_predictor"):
        data = scenario.sample(tau=0.5, outliers=10, pattern=pattern)
        changed = data.drop(columns="contaminated") != clean.drop(columns="contaminated")
        assert changed[column].equals(data["contaminated"]) and changed.sum().sum() == 10
        assert data[column][data.contaminated].nunique() == (10 if pattern == "predictor" else 1)
    rows = np.flatnonzero(scenario.sample(tau=0.5, outliers=15, pattern="runs").contaminated)
    assert (np.diff(rows.reshape(3, 5)) == 1).all()
    quiet = ck.Scenario(model, sigma=0.02)
    assert ck.simulate_power(quiet, tau=0.3, pattern="predictor", replicates=100)["p3"].item() > 0.8


@pytest.mark.parametrize("model", MODELS)
def test_a_scenario_from_a_fit_has_its_predictors_curve_and_noise_but_not_its_outliers(model):
    fit = example(model, 150, tau=1, outliers=10)
    scenario, good = ck.Scenario.from_fit(fit), fit.outliers(cutoff="approximate").refit
    again = scenario.fit(scenario.sample(1))
    assert_frame_equal(again.data.drop(columns=fit.response), fit.data.drop(columns=fit.response))
    assert again.resid.std() == pytest.approx(good.resid.std(), rel=0.2)
    assert np.abs(wrap(again.fittedvalues - good.predict(fit.data))).mean() < 0.04
    assert ck.simulate_power(scenario, tau=0.9, replicates=40)["power"].item() > 0.9


def test_a_scenario_from_a_fit_keeps_units_labels_times_and_what_was_learned(tmp_path):
    data = faults.stretch("A")[5000:7000][::-1]
    scenario = ck.Scenario.from_fit(ck.fit(data, "y", "x", scatter="speed"))
    sample = scenario.sample(tau=0.5, outliers=20, pattern="patch")
    assert_frame_equal(sample[["x", "time", "speed"]], data[["x", "time", "speed"]])
    assert scenario.tails < 15 and scenario.autocorrelation > 0.4
    gap = pd.Series(wrap(sample.y - sample.x, 360), data.index)[~sample.contaminated].abs()
    assert gap[data.speed < 2].quantile(0.9) > 2 * gap[data.speed > 8].quantile(0.9)
    for rows in (data[:40], data[40:80], data[:40]):
        ck.simulate_cutoffs(
            ck.Scenario.from_fit(ck.fit(rows, "y", "x")), "dffitc", 20, cache=tmp_path
        )
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
@pytest.mark.parametrize("method, sigma, tau", [("robust", 0.3, 0.5), ("dfbetac", 0.1, 0.3)])
def test_per_sample_power_is_that_of_a_loop_over_fit_outliers(method, sigma, tau):
    scenario, hits = ck.Scenario("js", 60, sigma), []
    for seed in range(200):
        data = scenario.sample(seed, tau)
        found = scenario.fit(data).outliers(
            method, replicates=39, seed=seed + 999, errors=scenario.errors
        )
        hits.append(found.table["flagged"][data.contaminated].item())
    table = ck.simulate_power(
        scenario, method, tau, 1, 200, cutoff="per_sample", copies=39, progress=False
    )
    assert (
        abs(table["detected"].item() - np.mean(hits))
        < 2.5 * np.sqrt(2) * table["detected_se"].item()
    )


def test_per_sample_calls_fit_outliers_once_a_sample_with_what_was_asked(monkeypatch):
    calls, outliers = [], ck.Fit.outliers

    def recording(fit, *arguments, **settings):
        calls.append(outliers(fit, *arguments, **settings))
        return calls[-1]

    monkeypatch.setattr(ck.Fit, "outliers", recording)
    settings = {"cutoff": "per_sample", "copies": 19, "alpha": 0.3, "min_residual": 2.5}
    table = ck.simulate_power(ck.Scenario("jw", 20), "knn", 4, 1, 25, progress=False, **settings)
    assert len(calls) == 25 and len({found.settings["seed"] for found in calls}) == 25
    assert calls[0].settings.items() >= {"k": (1, 2, 3), "alpha": 0.3, "min_residual": 2.5}.items()
    assert 0 < table["p1"].item() == np.mean([bool(found.flagged) for found in calls])


@pytest.mark.slow
@pytest.mark.parametrize("n", [40, 800])
def test_the_fault_said_to_be_found_four_times_in_five_is(n):
    fit = example("js", n, seed=3)
    found, scenario = fit.outliers(replicates=499), ck.Scenario.from_fit(fit)
    tau, hits = detectable(state_of(found), scenario) / np.pi, []
    for seed in range(80):
        data = scenario.sample(seed, tau)
        flagged = (
            scenario.fit(data).outliers(cutoff="approximate", errors="vonmises").table["flagged"]
        )
        hits.append(flagged[data.contaminated].item())
    assert 0.66 <= np.mean(hits) <= 0.92


@pytest.mark.parametrize("kappa, words", [(400, "A single fault of about"), (1, "no single fault")])
def test_a_report_that_flags_nothing_says_what_it_could_have_found(kappa, words, tmp_path):
    ck.Scenario("js", 40, kappa=kappa, concentration=0).sample(1).to_csv(tmp_path / "in.csv")
    report = Report(tmp_path / "in.csv", response="v", angles="u", units="radians", replicates=199)
    assert report.found.flagged == [] and words in " ".join(repr(report.answer()).split())


def test_a_design_with_very_heavy_tails_still_has_a_level_and_power():
    scenario = ck.Scenario("js", 200, sigma=0.005, tails=2)
    options = {"replicates": 400, "progress": False}
    assert 0.02 < ck.simulate_power(scenario, outliers=0, **options)["p1"].item() < 0.09
    assert ck.simulate_power(scenario, tau=1, **options)["power"].item() > 0.95
