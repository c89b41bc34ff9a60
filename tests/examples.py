"""A data set for any registered model, so that a new model or statistic is tested unasked."""

import numpy as np
import pandas as pd

import circkit as ck
from circkit._models import MODELS
from circkit._statistics import methods_for

PAIRS = [(model, method) for model in MODELS for method in methods_for(model)]


def quiet(model, n=40, **design):
    """The model's own scenario, with errors of about 0.1."""
    noise = {"kappa": 100} if MODELS[model].circular else {"sigma": 0.1}
    return ck.Scenario(model, n, **noise | design)


def spread_out(model, concentration):
    """The design's constant for how bunched its predictor angles are, if it has any."""
    return {"concentration": concentration} if ck.Scenario(model).concentration is not None else {}


def example(model, n=40, seed=0, **contamination):
    scenario = quiet(model, n)
    return scenario.fit(scenario.sample(seed, **contamination))


def rewritten(fit, period=2 * np.pi, zeros=(0, 0, 0), signs=(1, 1, 1), seed=None):
    """The same fit, to the same rows in other units, from other zeros and in another order."""
    columns = dict(fit.data.items())
    for name, zero, sign in zip(fit.units, zeros, signs, strict=False):
        columns[name] = ((sign * columns[name] + zero) * period / (2 * np.pi)) % period
    data = pd.DataFrame(columns)
    data = data if seed is None else data.sample(frac=1, random_state=seed)
    return ck.fit(data, fit.response, fit.angles, fit.linear, fit.model, period, fit.order)
