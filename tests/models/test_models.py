"""The four models against printed values, statsmodels and general-purpose optimisers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

import circkit as ck
from circkit.angles import concentration, mean_direction, resultant_length, wrap


def js(data, **options):
    return ck.fit(data, "buoy", ["radar"], **options)


@pytest.fixture
def bayan():
    return ck.fit(ck.datasets.bayan_lepas(), "speed", ["direction"], ["temperature"], "jw")


def dm_mean(u, alpha, beta, omega):
    return beta + 2 * np.arctan(omega * np.tan((u - alpha) / 2))


def test_js_on_holderness(holderness):
    fit = js(holderness)
    assert list(fit.params.index) == ["A0", "A1", "B1", "C0", "C1", "D1"]
    expected = [0.0673842, 0.7559396, -0.0948797, -0.0470373, 0.1049496, 0.9761929, 0.9322514]
    assert_allclose([*fit.params, fit.rho], expected, atol=5e-8)
    assert_allclose(fit.bse, [0.0361, 0.0598, 0.0323, 0.0291, 0.0483, 0.0261], atol=5e-5)


@pytest.mark.parametrize(
    "rows, expected",
    [
        ([38], [0.0633, 0.7609, -0.0974, -0.0114, 0.0619, 0.9981, 0.9474]),
        ([38, 111], [0.0169, 0.8434, -0.0815, -0.0120, 0.0630, 0.9983, 0.9546]),
    ],
)
def test_js_without_rows(holderness, rows, expected):
    fit = js(holderness).drop(rows)
    assert_allclose([*fit.params, fit.rho], expected, atol=5e-5)
    assert list(fit.dropped.index) == rows and fit.nobs == 129 - len(rows)


def test_order_test_agrees_with_r(holderness):
    assert_allclose(js(holderness).order_test()["p_value"], [0.000797990, 0.261709], rtol=2e-6)
    second = js(holderness, order=2)
    assert_allclose(second.order_test()["p_value"], [0.490245, 0.957859], atol=5e-7)
    assert second.rho == pytest.approx(0.9376385, abs=5e-8)


@pytest.mark.parametrize(
    "rows, expected",
    [
        ([], [245.39, 251.82, 0.9060, 7.362]),
        ([38], [245.68, 251.84, 0.9119, 9.236]),
        ([111], [213.81, 218.43, 0.9391, 8.347]),
        ([38, 111], [211.20, 215.57, 0.9437, 10.932]),
    ],
)
def test_dm_on_holderness(holderness, rows, expected):
    degrees = pd.DataFrame(np.degrees(holderness.to_numpy()), holderness.index, holderness.columns)
    params = js(degrees, model="dm", units="degrees").drop(rows).params
    assert np.all(np.abs(params - expected) <= [0.0051, 0.0051, 5.1e-5, 5.1e-4])


def test_holderness_summaries(holderness):
    angles = holderness[["radar", "buoy"]].to_numpy().T
    assert_allclose(np.degrees(mean_direction(angles)), [351.06, 350.43], atol=0.005)
    assert_allclose(resultant_length(angles), [0.444, 0.411], atol=5e-4)


@pytest.mark.parametrize(
    "rows, expected",
    [
        ([], [5.260, -0.124, 0.309, 1.486, 2.547, 8.143]),
        ([1], [-0.138, 0.170, -0.033, 0.807, 1.509, 0.310]),
    ],
)
def test_jw_on_bayan_lepas(bayan, rows, expected):
    fit = bayan.drop(rows)
    assert list(fit.params.index) == ["beta0", "temperature", "gamma", "delta"]
    assert_allclose(
        [*fit.params, fit.sigma, fit.statistic("knn").max().item()], expected, atol=5e-4
    )


def waves(u, order):
    return [f(k * u) for k in range(1, order + 1) for f in (np.cos, np.sin)]


@pytest.mark.parametrize(
    "options, columns",
    [
        ({"model": "js", "order": 2}, lambda a, b: [*waves(a, 2), *waves(b, 2)]),
        (
            {"model": "mcrm", "order": 2},
            lambda a, b: [x * y for k in (1, 2) for x in waves(k * a, 1) for y in waves(k * b, 1)],
        ),
        (
            {"model": "mcrm", "terms": "full"},
            lambda a, b: [x * y for x in [1, *waves(a, 1)] for y in [1, *waves(b, 1)]][1:],
        ),
    ],
)
def test_two_angle_models_equal_statsmodels(options, columns):
    data = ck.Scenario("mcrm", 60, concentration=0.5).sample(1)
    fit = ck.fit(data, "v", ["u1", "u2"], **options)
    design = sm.add_constant(np.column_stack(columns(data.u1, data.u2)))
    cos, sin = (sm.OLS(f(data.v), design).fit() for f in (np.cos, np.sin))
    assert_allclose(fit.params, [*cos.params, *sin.params], atol=1e-10)
    assert_allclose(fit.bse, [*cos.bse, *sin.bse], atol=1e-10)
    mean = np.arctan2(sin.fittedvalues, cos.fittedvalues)
    assert_allclose(wrap(fit.fittedvalues - mean), 0, atol=1e-10)
    assert_allclose(fit.resid, wrap(data.v - mean), atol=1e-10)
    assert fit.params.index.is_unique


def test_jw_equals_statsmodels_with_several_covariates_on_any_scale():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.uniform(0, 6, (50, 5)), columns=["y", "a", "b", "x", "gamma"])
    centred = data.x.copy()
    data["x"] = 1.7e9 + 1e5 * data.x  # a timestamp
    fit = ck.fit(data, "y", ["a", "b"], ["x", "gamma"], "jw", "radians", order=2)
    columns = [centred, data.gamma, *waves(data.a, 2), *waves(data.b, 2)]
    peer = sm.OLS(data.y, sm.add_constant(np.column_stack(columns))).fit()
    assert_allclose(fit.params.iloc[2:], peer.params.iloc[2:], rtol=1e-8)
    assert_allclose(fit.bse.iloc[2:], peer.bse.iloc[2:], rtol=1e-8)
    assert_allclose(fit.resid, peer.resid, atol=1e-8)


def test_published_mcrm_terms_cannot_follow_vanes_that_agree():
    rng = np.random.default_rng(0)
    vanes = rng.uniform(0, 360, (300, 1)) + rng.normal(0, 3, (300, 3))
    data = pd.DataFrame(vanes % 360, columns=["v", "a", "b"])
    with pytest.warns(ck.CirckitWarning, match="terms='full' fits much better"):
        fit = ck.fit(data, "v", ["a", "b"], model="mcrm")
    assert fit.rho < 0.2 and "fits much better" in fit.summary()
    assert ck.fit(data, "v", ["a", "b"], model="mcrm", terms="full").rho > 0.99
    scenario = ck.Scenario("mcrm")
    assert scenario.fit(scenario.sample()).warnings == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "design", [{"kappa": 1.5}, {"omega": -0.7, "concentration": 0}, {"omega": 0.05, "kappa": 5}]
)
def test_dm_finds_the_global_maximum(design, seed):
    scenario = ck.Scenario("dm", 25, **design)
    data = scenario.sample(seed)
    u, v = data.u.to_numpy(), data.v.to_numpy()

    def loss(x):
        return -np.abs(np.exp(1j * (v - dm_mean(u, x[0][..., None], 0, x[1][..., None]))).sum(-1))

    grid = np.reshape(np.meshgrid(np.linspace(0, 6.28, 200), np.linspace(-1, 1, 60)), (2, -1))
    starts = grid.T[np.argsort(loss(grid))[:3]]
    best = min(optimize.minimize(loss, start, method="Nelder-Mead").fun for start in starts)
    fit = scenario.fit(data)
    assert np.cos(v - dm_mean(u, *fit.params[:3])).sum() >= -best - 1e-7
    assert abs(fit.params["omega"]) <= 1


@pytest.mark.slow
def test_dm_covariance_is_the_inverse_information():
    scenario = ck.Scenario("dm", 200, kappa=20, concentration=0.5)
    data = scenario.sample(3)
    fit = scenario.fit(data)
    kappa = stats.vonmises.fit(fit.resid, floc=0, fscale=1)[0]
    assert fit.params["kappa"] == pytest.approx(kappa, rel=1e-7)
    slopes = optimize.approx_fprime(
        fit.params[:3].to_numpy(), lambda x: dm_mean(data.u.to_numpy(), *x), 1e-7
    )
    expected = np.linalg.inv(kappa * np.cos(fit.resid).mean() * slopes.T @ slopes)
    assert_allclose(fit.cov_params().iloc[:3, :3], expected, rtol=1e-4)

    estimates = pd.DataFrame([scenario.fit(scenario.sample(seed)).params for seed in range(100)])
    assert_allclose(estimates.std(), fit.bse, rtol=0.25)


@pytest.mark.parametrize("kappa", [0.01, 1, 50, 4999, 5001, 1e6])
def test_concentration_inverts_the_bessel_ratio(kappa):
    assert concentration(ck.angles.bessel_ratio(kappa)) == pytest.approx(kappa, rel=1e-7)


def test_dm_copes_with_precise_vanes():
    scenario = ck.Scenario("dm", 300, kappa=1e6)
    fit = scenario.fit(scenario.sample())
    assert fit.params["kappa"] == pytest.approx(1e6, rel=0.25) and np.isfinite(fit.bse).all()


def test_dm_says_what_is_not_identified():
    u = np.repeat(np.arange(0, 360, 15.0), 2)
    noise = np.tile([-4.0, 4.0], 24)
    turned = ck.fit(pd.DataFrame({"u": u, "v": (u + 40 + noise) % 360}), "v", "u", model="dm")
    table = turned.summary().parts[1]
    assert table.loc[["alpha", "beta"]].isna().all(axis=None)
    assert table.loc["beta - alpha", "estimate"] == pytest.approx(40)

    flat = ck.fit(pd.DataFrame({"u": u, "v": 100 + noise}), "v", "u", model="dm")
    assert np.isnan(flat.bse["alpha"]) and "cannot be told from 0" in flat.notes[-1]


def test_results_are_in_the_callers_units():
    scenario = ck.Scenario("dm", 40)
    data = scenario.sample()
    radians = scenario.fit(data)
    mixed = pd.DataFrame({"u": data.u * 12 / np.pi, "v": np.degrees(wrap(data.v))})
    fit = ck.fit(mixed, "v", "u", model="dm", units={"u": "hours", "v": "degrees"})
    assert_allclose(fit.resid, np.degrees(radians.resid), atol=1e-5)
    assert_allclose(fit.fittedvalues, np.degrees(wrap(radians.fittedvalues)), atol=1e-5)
    assert_allclose(fit.bse, radians.bse * [12 / np.pi, 180 / np.pi, 1, 1], rtol=1e-5)
    assert fit.predict({"u": mixed.u[1]}).item() == pytest.approx(fit.fittedvalues[1])


@pytest.mark.filterwarnings("error")
def test_a_table_converted_to_degrees_may_say_so():
    radians = ck.datasets.col_de_la_roa()
    converted = ck.fit(np.degrees(radians), "t0400", "t0345", units="degrees")
    assert_allclose(converted.params, ck.fit(radians, "t0400", "t0345").params)


def test_unit_vectors_are_the_cosine_and_sine():
    angles = np.append(np.linspace(-30, 30, 10_001), np.pi * np.arange(-8, 9))
    assert_allclose(ck.angles.unit_vectors(angles), np.exp(1j * angles), rtol=0, atol=5e-15)
