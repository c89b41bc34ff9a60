"""What every statistic in `SUITS` must do, on every model that it suits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import circkit as ck
from circkit._base.errors import unwarned
from circkit._models import MODELS
from circkit._simulation.design import Design
from circkit._statistics import METHODS

from ..examples import PAIRS, example, rewritten, spread_out

pytestmark = pytest.mark.parametrize("model, method", PAIRS)


def test_a_batch_gives_what_its_members_give_alone(model, method):
    design, values = Design(ck.Scenario(model, 22)), METHODS[method]().values
    draw = design.draw(np.random.default_rng(0), 4)
    matrix = design.model.design(draw.angles, draw.linear)
    alone = [values(design.model.solve(*one)) for one in zip(matrix, draw.response, strict=True)]
    assert_allclose(values(design.model.solve(matrix, draw.response)), alone, 1e-4, 1e-6)


def test_units_and_row_order_change_nothing_and_zero_only_where_it_says_so(model, method):
    fit = example(model, tau=0.3, outliers=2)

    def same(**changes):
        again = rewritten(fit, **changes).statistic(method).sort_index()
        return np.allclose(again.abs(), fit.statistic(method).abs(), rtol=1e-3, atol=1e-5)

    assert same(period=360, seed=1) and same(period=24)
    assert same(zeros=(1, 2.5, 4), signs=(-1, -1, -1)) == METHODS[method].invariant


@pytest.mark.slow
def test_flags_cutoffs_and_p_values_tell_one_story(model, method):
    fit = example(model, seed=1, tau=0.6, outliers=2)
    for alpha in (0.05, 0.4):
        found = fit.outliers(method, alpha, replicates=99)
        table = found.table
        assert table["flagged"].equals(table["statistic"] > table["cutoff"])
        assert table["flagged"].equals(table["p_value"] <= alpha)
        assert table["p_value"].between(0.01, 1).all()
    assert fit.outliers(**found.settings).table.equals(table)
    assert not fit.outliers(**{**found.settings, "seed": 1}).table.equals(table)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [3, 0])
def test_clean_data_are_flagged_at_the_stated_rate(model, method, spread):
    """A quick version of benchmarks/false_alarms.py.

    At alpha = 0.25 a few samples and replicates show a rate that is half or double what it should
    be, which at 0.05 would take a thousand samples.
    """
    scenario = ck.Scenario(model, 20, **spread_out(model, spread))
    alarms, samples = 0, 120 if MODELS[model].closed_form else 60
    for seed in range(samples):
        fit = scenario.fit(
            scenario.sample(seed + 500 * (scenario.concentration is None and not spread))
        )
        with unwarned():
            found = fit.outliers(method, 0.25, 7, seed + 1000, errors=scenario.errors)
        alarms += bool(found.flagged)
    low, high = stats.binom.interval(0.999, samples, 0.25)
    assert low <= alarms <= high
