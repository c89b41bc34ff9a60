"""Choosing the order of a model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from ..angles import Array
from .arrays import spaced
from .base import Model
from .trimmed import rounding_floor

_ROWS, _ROWS_A_TERM = 4000, 4
_DF = 6


def best_order(model: Model, design_of: Callable[[Model], Array], response: Array) -> int:
    """The order that best predicts rows left out of its robust fit, less a price for each term.

    Every order that the rows can bear is tried, since a curve may need a harmonic and not the one
    before it. Errors are scored by Student's t, so that outliers cannot buy more terms.
    """
    rows, scores = spaced(len(response), _ROWS), dict[int, float]()
    for order in model.orders:
        try:
            wider = replace(model, order=order)
        except InputError:
            break
        design = design_of(wider)[:, rows]
        if scores and (wider.size * _ROWS_A_TERM > len(rows) or not wider.determined(design)):
            break
        solution = wider.solve(design, response[rows])
        solution.floor = rounding_floor(wider, response[rows])
        fit = solution.trimmed()
        squares = (fit.errors * np.sqrt(1 + wider.size / len(rows))) ** 2 + solution.floor**2
        variance = float(fit.scale) ** 2
        for _ in range(20):
            variance = np.mean((_DF + 1) * squares / (_DF + squares / variance)) + 1e-14
        misfit = np.sum(np.log(variance) + (_DF + 1) * np.log1p(squares / variance / _DF))
        scores[order] = misfit + wider.size * np.log(len(rows))
    return min(scores, key=scores.__getitem__)
