"""The explorers of lessons 11 to 13: deviation, instrument and own_statistic."""

import numpy as np
import pytest

import circkit as ck

from .test_widgets import move, no_warning_reaches_the_notebook, unpainted  # noqa: F401

W = ck.widgets
quick = pytest.mark.usefixtures("unpainted")


def miss(fit):
    return fit.resid.abs()


class Miss(ck.Statistic):
    def values(self, solution):
        return np.abs(solution.resid)


MAKERS = {
    "deviation": lambda **given: W.deviation(**given),
    "instrument": lambda **given: W.instrument(**{"fault": "shift"} | given),
    "own_statistic": lambda **given: W.own_statistic(**{"method": Miss} | given),
}


def body(explorer):
    """The picture below the heading, which names the settings and so always changes."""
    return np.asarray(explorer.figure.canvas.buffer_rgba())[60:].copy()


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS)
def test_every_slider_changes_the_picture_and_leaves_nothing_behind(name):
    explorer = MAKERS[name]()
    first = explorer.snapshot().png
    starts = {key: c.value for key, c in explorer.controls.items() if hasattr(c, "step")}
    for key, start in starts.items():
        before, slider = body(explorer), explorer.controls[key]
        slider.value = start + 2 * slider.step
        assert not explorer.problem
        assert (body(explorer) != before).any(), key
        assert len(slider.tooltip.split()) > 2
    with explorer._holding():
        move(explorer, **starts)
    explorer._refresh()
    assert explorer.snapshot().png == first
    before = body(explorer)
    explorer.new_sample.click()
    assert (body(explorer) != before).any()


@pytest.mark.slow
@quick
@pytest.mark.parametrize("end", ["min", "max"])
@pytest.mark.parametrize("name", MAKERS)
def test_the_ends_of_the_sliders_give_a_picture(name, end):
    sliders = {k: c for k, c in MAKERS[name]().controls.items() if hasattr(c, "step")}
    assert not MAKERS[name](**{key: getattr(c, end) for key, c in sliders.items()}).problem


@quick
@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("deviation", {"autocorrelation": 1}, "autocorrelation"),
        ("deviation", {"show": ["tau"]}, "tau"),
        ("instrument", {"fault": "ice"}, "stuck"),
        ("instrument", {"tails": 4}, "tails"),
        ("own_statistic", {"method": "robust"}, "contamination"),
        ("own_statistic", {"replicates": 3}, "replicates"),
    ],
)
def test_a_bad_starting_value_is_refused(name, given, words):
    with pytest.raises(ck.InputError, match=words):
        MAKERS[name](**given)


@quick
def test_the_deviation_sliders_are_the_parameters_in_degrees():
    explorer = W.deviation(offset=-12, curve=7, sigma=0.5, n=500)
    assert np.allclose(explorer.fit.params, [-12, 0, 0, 0, 7], atol=0.15)
    assert explorer.fit.resid.std() == pytest.approx(0.5, rel=0.1)
    assert np.allclose(explorer.intervals["allowing"].iloc[0], explorer.fit.conf_int().iloc[0])
    move(explorer, autocorrelation=0.8)
    assert explorer.fit.resid.autocorr() == pytest.approx(0.8, abs=0.1)


@pytest.mark.slow
@quick
def test_the_week_has_the_scatter_and_the_fault_that_were_asked_for():
    clean = W.instrument(scatter=10).data
    gap = np.abs(ck.angles.wrap(clean["vane"] - clean["reference"], 360))
    rank = clean["speed"].rank(pct=True)
    assert 1.48 * np.median(gap[rank > 0.85]) == pytest.approx(2, rel=0.3)
    assert 1.48 * np.median(gap[rank < 0.1]) == pytest.approx(16, rel=0.3)
    for fault, rows in [("spike", 1), ("shift", 36)]:
        data = W.instrument(scatter=10, fault=fault, size=40).data
        assert data["faulty"].sum() == rows
        assert np.allclose(ck.angles.wrap(data["vane"] - clean["vane"], 360), 40 * data["faulty"])
    stuck = W.instrument(fault="stuck")
    assert stuck.data.query("faulty")["vane"].nunique() == 1
    assert stuck.default.events["kind"].tolist() == ["stuck"]


@quick
def test_the_size_slider_is_offered_only_for_a_fault_that_has_a_size():
    explorer, hidden = W.instrument(), W.instrument(fault="spike", show=["fault"])
    assert explorer.controls["size"].layout.display == "none"
    move(explorer, fault="spike")
    assert explorer.controls["size"].layout.display is None
    assert hidden.controls["size"].layout.display == "none"


@quick
@pytest.mark.parametrize("method", [miss, Miss])
def test_the_two_cutoffs_are_the_librarys(method):
    explorer = W.own_statistic(method, outliers=4, replicates=60)
    scenario = ck.Scenario("js", n=40, sigma=0.1)
    known = ck.simulate_cutoffs(scenario, Miss, 60, progress=False).loc[0.05, "cutoff"]
    found = scenario.fit(explorer.data).outliers(method, replicates=60, errors=scenario.errors)
    assert explorer.cutoffs == pytest.approx({"known": known, "estimated": found.cutoffs.iloc[0]})


@quick
def test_a_faulty_function_shows_its_error_in_the_panel():
    explorer = W.own_statistic(lambda fit: fit.residuals)
    assert "AttributeError" in explorer.problem
