"""The explorers on simulated data, driven through their controls."""

import gc
import io
import warnings
import weakref

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import PIL.Image
import pytest
from IPython.core.formatters import DisplayFormatter
from scipy import stats

import circkit as ck
from circkit._models import MODELS
from circkit._statistics import methods_for
from circkit.widgets import _contamination

W = ck.widgets
QUICK = {"replicates": 40, "n": 40}
EXPLORERS = {
    "contamination": QUICK,
    "masking": QUICK,
    "null_distribution": QUICK,
    "power": QUICK,
    "angles": {},
    "order": {},
    "downs_mardia": {},
}


@pytest.fixture(autouse=True)
def no_warning_reaches_the_notebook():
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield


@pytest.fixture
def unpainted(monkeypatch):
    """Rendering takes most of a move's time, and these tests are about the numbers."""
    monkeypatch.setattr("circkit.widgets._base.Panel._paint", lambda self: None)


def move(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value


def picture(explorer):
    return bytes(explorer.image.value)


def limits(explorer):
    """The rose's radius has no scale, and the row axis is as long as n."""
    flat = [ax for ax in explorer.figure.axes if ax.name != "polar"]
    return [(ax.get_ylim(), ax.get_xlabel() == "row" or ax.get_xlim()) for ax in flat]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPLORERS)
def test_every_slider_changes_the_picture_and_nothing_else(name):
    figures = plt.get_fignums()
    explorer = getattr(W, name)(**EXPLORERS[name])
    first, frame, children = explorer.snapshot(), limits(explorer), explorer.widget.children
    controls = explorer.controls.values()
    sliders = [c for c in controls if hasattr(c, "step") and c.layout.display != "none"]
    starts = [slider.value for slider in sliders]
    assert len(sliders) >= 3

    def body():
        """Below the heading, which names the settings and so always changes."""
        return np.asarray(explorer.figure.canvas.buffer_rgba())[60:].copy()

    for slider in sliders:
        before = body()
        slider.value += 3 * slider.step
        assert not explorer.problem
        assert (body() != before).any(), slider.description
        assert limits(explorer) == frame
    for slider, start in zip(sliders, starts, strict=True):
        with explorer._holding():
            slider.value = start
    explorer._refresh()
    assert picture(explorer) == first.png  # so nothing was left behind by the moves
    before = body()
    explorer.new_sample.click()
    assert (body() != before).any()
    assert limits(explorer) == frame
    assert explorer.widget.children == children
    assert plt.get_fignums() == figures

    assert len(first.png) < 30_000
    assert PIL.Image.open(io.BytesIO(first.png)).size == (900, 390)
    still, live = (DisplayFormatter().format(shown)[0] for shown in (first, explorer))
    assert set(still) == {"text/plain", "image/png"}
    assert set(live) == {"text/plain", "application/vnd.jupyter.widget-view+json"}
    assert still["text/plain"] == repr(explorer.snapshot())
    assert "\n" not in live["text/plain"] and "0x" not in live["text/plain"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["contamination", "masking", "null_distribution", "power"])
def test_the_menus_reach_every_model_and_method(name, unpainted):
    explorer = getattr(W, name)(n=30, replicates=20)
    for model in MODELS:
        move(explorer, model=model)
        offered = list(explorer.controls["method"].options)
        assert offered == methods_for(model)[name == "masking" :]
        noise = [explorer.controls[x].layout.display != "none" for x in ("sigma", "kappa")]
        by_kappa = model in ("dm", "offset", "mean", "fl")
        assert noise == [not by_kappa, by_kappa]
        assert not explorer.problem and explorer.figure.axes[-1].lines
        for method in offered if name == "contamination" else ():
            move(explorer, method=method)
            assert not explorer.problem, (model, method)
            assert list(explorer.results) == [method]


def test_moving_tau_keeps_the_noise_and_simulates_nothing(unpainted, monkeypatch):
    explorer = W.contamination(tau=0.2, outliers=3, replicates=100)
    before = explorer.data
    monkeypatch.setattr(_contamination, "simulate_null", lambda *_: pytest.fail("simulated"))
    move(explorer, tau=0.7)
    turned = (explorer.data["v"] - before["v"]) % (2 * np.pi)
    np.testing.assert_allclose(turned, 0.5 * np.pi * before["contaminated"], atol=1e-12)
    assert before["contaminated"].sum() == 3
    assert explorer.data["u"].equals(before["u"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "method"),
    [
        *[("js", "robust"), ("mcrm", "dfbetac"), ("dm", "dmce"), ("jw", "knn")],
        *[("offset", "robust"), ("mean", "collett_m"), ("fl", "covratio")],
    ],
)
def test_the_verdict_is_that_of_fit_outliers(model, method, unpainted):
    explorer = W.contamination(model, method, tau=0, n=30, seed=3, replicates=59)
    scenario = ck.Scenario(model, 30)
    expected = scenario.fit(scenario.sample(3)).outliers(
        method, replicates=59, seed=3, errors=scenario.errors
    )
    pd.testing.assert_frame_equal(explorer.results[method].table, expected.table)
    assert any("59 replicates" in text.get_text() for text in explorer.figure.texts)


def jump(fit):
    return fit.resid.diff().fillna(0)  # it depends on the order of the rows


def test_a_plain_function_joins_the_menu_and_gives_what_the_api_gives(unpainted):
    scenario = ck.Scenario("js", 30)
    explorer = W.contamination("js", jump, tau=0, n=30, seed=3, replicates=59)
    expected = scenario.fit(scenario.sample(3)).outliers(
        jump, replicates=59, seed=3, errors=scenario.errors
    )
    pd.testing.assert_frame_equal(explorer.results["jump"].table, expected.table)
    move(explorer, model="fl")
    assert list(explorer.results) == ["jump"]
    assert list(W.masking("js", jump, n=30, outliers=3, replicates=20).results) == [
        "jump",
        "robust",
    ]
    table = ck.simulate_cutoffs(scenario, jump, 100, progress=False)
    assert np.isclose(
        table.to_numpy(), W.null_distribution("js", jump, n=30, replicates=100).cutoff
    ).any()
    assert W.power("js", jump, n=30, sigma=0.05, replicates=20).table["detected"].iloc[5] > 0.8


def test_the_picture_shows_the_rows_the_fits_and_the_flags(unpainted):
    explorer = W.contamination(tau=0.9, sigma=0.1, outliers=2, replicates=200)
    data, (left, right) = explorer.data, explorer.figure.axes
    bad = data[data["contaminated"]]
    flagged = explorer.results["robust"].flagged
    assert set(bad.index) <= set(flagged)
    assert f"2 of 2 found, {len(flagged) - 2} false alarm" in right.get_title()
    np.testing.assert_allclose(left.lines[-2].get_xydata(), bad[["u", "v"]])
    np.testing.assert_allclose(left.lines[-1].get_xydata(), data.loc[flagged, ["u", "v"]])
    cutoff, clean, _, ringed = right.lines
    assert list(ringed.get_xdata()) == flagged
    below = clean.get_ydata()[~np.isin(clean.get_xdata(), flagged)]
    assert below.max() < cutoff.get_ydata()[0] < ringed.get_ydata().min()

    def terms(u):
        return np.column_stack([np.ones(len(u)), np.cos(u), np.sin(u)])

    clean = data["v"] - 0.9 * np.pi * data["contaminated"]
    for line, v in zip(left.lines, (clean, data["v"]), strict=False):
        x, y = line.get_xydata()[np.isfinite(line.get_ydata())].T
        fitted = terms(x) @ np.linalg.lstsq(terms(data["u"]), np.exp(1j * v))[0]
        np.testing.assert_allclose(np.exp(1j * y), fitted / abs(fitted), atol=1e-9)


def test_other_predictors_are_taken_out_of_the_scatter_plot(unpainted):
    explorer = W.contamination("jw", outliers=0, **QUICK)
    data = explorer.data
    drawn = explorer.figure.axes[0].lines[-3].get_ydata()
    np.testing.assert_allclose(drawn, data["y"] - (data["x"] - 5))
    assert explorer.controls["tau"].description == "Δ"


def test_a_group_hides_from_the_published_method_but_not_from_the_robust_one(unpainted):
    explorer = W.masking(replicates=200)
    bad = set(explorer.data.index[explorer.data["contaminated"]])
    assert bad <= set(explorer.results["robust"].flagged)
    assert len(explorer.results["dfbetac"].flagged) < len(bad) / 2
    assert "withstand" not in explorer.message.value
    move(explorer, outliers=30)
    assert "withstand about 25" in explorer.message.value


def test_the_null_distribution_is_that_of_simulate_cutoffs(unpainted):
    explorer = W.null_distribution(n=30, replicates=100, scale="published")
    move(explorer, concentration=1, alpha=0.1, column="B1")
    scenario = ck.Scenario("js", 30, concentration=1)
    expected = ck.simulate_cutoffs(scenario, "dfbetac", 100, scale="published")
    assert explorer.cutoff == pytest.approx(expected.loc[0.1, "B1"])
    assert "The starting one" in explorer.figure.axes[0].get_title()
    explorer.refine.click()
    assert len(explorer.largest) == 1000


@pytest.mark.parametrize(("model", "method"), [("js", "robust"), ("js", "covratio")])
def test_the_power_curves_are_those_of_simulate_power(model, method, unpainted):
    table = W.power(model, method, n=30, sigma=0.1, outliers=2, replicates=60).table
    expected = ck.simulate_power(ck.Scenario(model, 30, 0.1), method, table.index, 2, 60)
    shown = ["power", "detected", "swamping"]
    pd.testing.assert_frame_equal(table[shown], expected[shown])
    assert table["power"].iloc[-1] > 0.5


def test_slow_methods_get_fewer_replicates_and_rows(unpainted):
    explorer = W.null_distribution("js", "covratio", n=150)
    quick = len(explorer.largest)
    move(explorer, model="dm")
    assert explorer.controls["n"].value == explorer.controls["n"].max == 130
    assert 100 <= len(explorer.largest) < quick / 5
    assert "rough" in explorer.message.value


def test_the_angles_explorer_turns_one_sample_and_gives_both_means(unpainted):
    explorer = W.angles(mean=-10)
    sample = explorer.data
    title = explorer.figure.axes[1].get_title()
    assert f"circular mean {stats.circmean(sample, 360):.0f}°" in title
    assert f"ordinary mean {sample.mean():.0f}°" in title
    move(explorer, mean=90)
    np.testing.assert_allclose((explorer.data - sample) % 360, 100)


def test_a_high_order_fits_its_own_rows_better_and_new_rows_worse(unpainted):
    errors = W.order(n=25).errors
    assert errors["sample"][8] < errors["sample"][3] < errors["sample"][1]
    assert errors["new"][3] < min(errors["new"][1], errors["new"][8])


def test_the_downs_mardia_curve_is_the_papers(unpainted):
    explorer = W.downs_mardia(alpha=1, beta=4, omega=-0.3)
    line = explorer.figure.axes[0].lines[1]
    u, v = line.get_xydata()[np.isfinite(line.get_ydata())].T
    expected = 4 + 2 * np.arctan(-0.3 * np.tan((u - 1) / 2))
    np.testing.assert_allclose(np.exp(1j * v), np.exp(1j * expected), atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "setting", "words"),
    [
        (lambda: W.contamination(n=20, replicates=40), {"outliers": 25}, "no clean row"),
        (lambda: W.power(n=20, replicates=40), {"outliers": 20}, "no clean row"),
        (lambda: W.contamination("mcrm", **QUICK), {"n": 10}, "Too few rows"),
        (lambda: W.order(order=8), {"n": 12}, "Too few rows"),
    ],
)
def test_an_impossible_setting_shows_a_message_until_it_is_undone(make, setting, words):
    explorer = make()
    first, start = picture(explorer), {name: explorer.controls[name].value for name in setting}
    move(explorer, **setting)
    assert words in explorer.message.value
    assert not any(ax.get_visible() for ax in explorer.figure.axes)
    move(explorer, **start)
    assert words not in explorer.message.value
    assert picture(explorer) == first


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("contamination", {"model": "jz"}, "Unknown model"),
        ("contamination", {"model": "jw", "method": "dfbetac"}, "does not suit"),
        ("contamination", {"tau": 2}, "tau must be a number from 0 to 1"),
        ("contamination", {"sigma": 0.2, "kappa": 5}, "not both"),
        ("contamination", {"sigma": 5}, "sigma must be"),
        ("contamination", {"pattern": "lumps"}, "Unknown pattern"),
        ("contamination", {"noise": 1}, "no option 'noise'"),
        ("masking", {"method": "robust"}, "always shown"),
        ("power", {"alpha": 0.01, "replicates": 20}, "too few"),
        ("null_distribution", {"n": 5000}, "n must be a whole number from 10 to 200"),
        ("angles", {"seed": -1}, "seed must be"),
        ("downs_mardia", {"omega": 2}, "omega must be"),
    ],
)
def test_a_bad_starting_value_is_refused_and_never_quietly_clamped(name, arguments, words):
    with pytest.raises(ck.InputError, match=words):
        getattr(W, name)(**arguments)


def test_a_closed_explorer_frees_its_figure(unpainted):
    explorer = W.contamination("jw", "knn", k=[1, 2], **QUICK)
    figure = weakref.ref(explorer.figure)
    explorer.close()
    del explorer
    gc.collect()
    assert figure() is None


def displayed(explorer):
    return {name for name, c in explorer.controls.items() if c.layout.display != "none"}


@pytest.mark.parametrize("name", EXPLORERS)
def test_show_leaves_only_the_named_controls(name, unpainted):
    make = getattr(W, name)
    explorer = make(show=["n"], **EXPLORERS[name])
    assert displayed(explorer) == {"n"}
    sliders = [c for c in explorer.controls.values() if hasattr(c, "step")]
    assert all(len(slider.tooltip.split()) > 2 for slider in sliders)
    with pytest.raises(ck.InputError, match="Unknown control"):
        make(show=["rows"], **EXPLORERS[name])


def test_another_model_swaps_the_noise_slider_and_uncovers_nothing(unpainted):
    explorer = W.null_distribution(show=["model", "sigma"], n=30, replicates=20)
    move(explorer, model="dm")
    assert displayed(explorer) == {"model", "kappa"}
    move(explorer, model="mcrm")
    assert displayed(explorer) == {"model", "sigma"}


def test_downs_mardia_in_degrees_is_the_same_curve(unpainted):
    radians, degrees = W.downs_mardia(np.pi / 2, np.pi), W.downs_mardia(90, 180, units="degrees")
    pd.testing.assert_frame_equal(radians.data, degrees.data)
    assert (
        f"α = {np.degrees(radians.fit.params['alpha']):.0f}°" in degrees.figure.axes[0].get_title()
    )


def test_curves_go_all_the_way_round_an_axis_marked_in_degrees(unpainted):
    ax = W.contamination(**QUICK).figure.axes[0]
    assert ax.get_xticks()[1] == pytest.approx(
        np.radians(float(ax.get_xticklabels()[1].get_text()))
    )
    solid, faint = (np.isfinite(line.get_ydata()).sum() for line in (ax.lines[0], ax.lines[3]))
    assert solid < faint == 241
