"""What every model in `MODELS` must do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import circkit as ck
from circkit._models import MODELS
from circkit._simulation.design import Design
from circkit._state import state_of
from circkit.angles import wrap

from ..examples import example, quiet, rewritten

pytestmark = pytest.mark.parametrize("model", MODELS)


@pytest.mark.slow
def test_it_recovers_its_own_curve_and_its_errors_match_the_scatter_between_samples(model):
    scenario = quiet(model, 200)
    fits = [scenario.fit(scenario.sample(seed)) for seed in range(60)]
    state, design = state_of(fits[0]), Design(scenario)
    truth = design.mean(*state.predictors(state.columns.values))
    assert np.abs(design.model.difference(state.solution.mean, truth)).mean() < 0.03
    assert list(fits[0].params.index) == design.model.names
    # js and mcrm pool the errors of cos v and sin v over the rows, so theirs are only rough.
    ratio = np.std([fit.params for fit in fits], axis=0) / np.mean([f.bse for f in fits], axis=0)
    assert np.all((ratio > 0.5) & (ratio < 2))


def test_residuals_fitted_values_and_leverage_add_up(model):
    fit = example(model)
    gap = fit.fittedvalues + fit.resid - fit.data[fit.response]
    assert_allclose(wrap(gap) if fit.response in fit.units else gap, 0, atol=1e-8)
    assert fit.leverage.sum() == pytest.approx(state_of(fit).model.size)
    assert np.all(np.linalg.eigvalsh(fit.cov_params()) > 0)
    assert fit.model in fit.summary() and "robust" in fit.methods


def test_prediction_keeps_labels_and_marks_gaps(model):
    scenario = ck.Scenario(model, 30)
    data = scenario.sample().rename(index=lambda i: f"r{i}")
    fit = scenario.fit(data)
    new = data.iloc[[4, 2, 7]].copy()
    assert_allclose(fit.predict(new), fit.fittedvalues[new.index])
    for name in [*fit.angles, *fit.linear]:
        predicted = fit.predict(new.assign(**{name: new[name].mask(new.index == "r3")}))
        assert list(predicted.index) == ["r5", "r3", "r8"] and np.isnan(predicted["r3"])
        assert_allclose(predicted[["r5", "r8"]], fit.fittedvalues[["r5", "r8"]])


@pytest.mark.parametrize("period", [360, 24])
def test_units_zero_and_row_order_do_not_change_the_residuals(model, period):
    fit = example(model)
    again = rewritten(fit, period, zeros=(1, 2.5, 4), seed=1)
    per_radian = period / (2 * np.pi) if fit.response in fit.units else 1
    assert_allclose(again.resid.sort_index() / per_radian, fit.resid, atol=1e-6)


def test_dropping_rows_is_fitting_without_them(model):
    fit = example(model)
    direct = quiet(model).fit(fit.data.drop([3, 9]))
    assert_allclose(fit.drop([3, 9]).params, direct.params, rtol=1e-6, atol=1e-8)


def test_a_batch_gives_what_its_members_give_alone(model):
    design = Design(quiet(model))
    draw = design.draw(np.random.default_rng(0), 4)
    matrix = design.model.design(draw.angles, draw.linear)
    together = design.model.solve(matrix, draw.response)
    for place, one in enumerate(zip(matrix, draw.response, strict=True)):
        assert_allclose(together.resid[place], design.model.solve(*one).resid, atol=1e-7)


def test_too_few_rows_are_refused(model):
    with pytest.raises(ck.InputError, match="Too few rows"):
        quiet(model).fit(quiet(model).sample().head(2))
