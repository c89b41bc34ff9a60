"""Every statistic against statsmodels, the printed appendix and brute-force refits."""

import tracemalloc

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import circkit as ck
from circkit._state import state_of


def sample(model, n=24, seed=0, **design):
    scenario = ck.Scenario(model, n, **design)
    return scenario.fit(scenario.sample(seed, tau=0.4, outliers=2))


def refits(fit):
    return [fit.drop([row]) for row in fit.data.index]


@pytest.mark.parametrize("model, order", [("js", 1), ("js", 3), ("mcrm", 1)])
def test_dfbetac_and_dffitc_equal_statsmodels(model, order):
    fit = sample(model, 40, order=order)
    design, v = state_of(fit).solution.design.T, state_of(fit).columns.values["v"].to_numpy()
    peers = [sm.OLS(f(v), design).fit().get_influence() for f in (np.cos, np.sin)]
    assert_allclose(fit.statistic("dfbetac"), np.hstack([p.dfbetas for p in peers]), 1e-9, 1e-9)
    dffits = np.column_stack([p.dffits[0] for p in peers])
    assert_allclose(fit.statistic("dffitc")[["cos", "sin"]], dffits, 1e-9, 1e-9)
    assert_allclose(fit.statistic("dffitc")["dffitc"], np.abs(dffits).max(1), 1e-9, 1e-9)


@pytest.mark.parametrize("model", ["js", "mcrm"])
def test_published_dfbetac_and_covratio_equal_refits(model):
    fit = sample(model)
    p = len(fit.params) // 2

    def sigmas(f):
        return np.repeat(f.measures[["sigma1", "sigma2"]].to_numpy(), p)

    def residual_determinant(f):
        design, v = state_of(f).solution.design.T, f.data["v"]
        parts = [sm.OLS(g(v), design).fit().resid for g in (np.cos, np.sin)]
        return np.linalg.det(np.cov(parts, ddof=p))

    root_c = fit.bse / sigmas(fit)
    without = refits(fit)
    expected = [(fit.params - f.params) / (root_c * f.bse) for f in without]
    assert_allclose(fit.statistic("dfbetac", scale="published"), expected, atol=1e-8)
    ratios = [abs(residual_determinant(f) / residual_determinant(fit) - 1) for f in without]
    assert_allclose(fit.statistic("covratio")["covratio"], ratios, atol=1e-8)


@pytest.mark.parametrize("model", ["js", "mcrm", "dm"])
def test_dmce_equals_refits(model):
    fit = sample(model)
    expected = [abs(np.cos(f.resid).mean() - np.cos(fit.resid).mean()) for f in refits(fit)]
    assert_allclose(fit.statistic("dmce")["dmce"], expected, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("seed, design", [(0, {}), (1, {"concentration": 0}), (2, {"kappa": 500})])
def test_dm_covratio_equals_cold_refits(seed, design):
    fit = sample("dm", 30, seed, **design)

    def determinant(f):
        return np.linalg.det(f.cov_params().iloc[:3, :3])

    expected = [abs(determinant(f) / determinant(fit) - 1) for f in refits(fit)]
    assert_allclose(fit.statistic("covratio")["covratio"], expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("k", [1, 2, 3, 11, 23])
def test_knn_equals_all_pairs(k):
    fit = sample("jw")
    distances = np.sort(np.abs(np.subtract.outer(*[fit.resid.to_numpy()] * 2)))
    assert_allclose(fit.statistic("knn", k=k)["knn"], distances[:, k], atol=1e-12)


def test_the_774_appendix_values(holderness):
    printed = ck.published.table("js_dfbetac_holderness").set_index("obs")
    ours = ck.fit(holderness, "buoy", "radar").statistic("dfbetac", scale="published").abs()
    gaps = (ours - printed).abs().to_numpy()
    assert gaps.size == 774 and np.sum(gaps <= 2e-4) >= 764 and gaps.max() < 0.004

    cutoffs = [3.8318, 3.1921, 3.2617, 5.1182, 4.2121, 5.1819]
    counts = ck.published.dfbetac_rule(ours, cutoffs, "js")["count"]
    assert counts[counts > 0].to_dict() == {38: 3, 111: 3}


def test_covratio_on_holderness(holderness):
    fit = ck.fit(holderness, "buoy", "radar", model="dm")
    largest = fit.statistic("covratio")["covratio"].nlargest(3)
    assert largest.round(3).to_dict() == {111: 0.875, 81: 0.483, 38: 0.417}
    assert fit.drop(38).statistic("covratio").loc[111].item() == pytest.approx(0.685, abs=5e-4)


@pytest.mark.parametrize("model, method", [("js", "dmce"), ("dm", "covratio"), ("jw", "knn")])
def test_no_square_matrix_is_held(model, method):
    n = 3000
    fit = sample(model, n, kappa=30) if model == "dm" else sample(model, n)
    tracemalloc.start()
    fit.statistic(method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n * 8 / 2
