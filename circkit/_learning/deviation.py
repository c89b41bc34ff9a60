"""The deviation curve: a smooth departure from the fit, such as a compass's or a mast's shadow.

It is a robust Fourier regression, with an intercept for each level so that it cannot absorb a
shift. A row's pull is bounded, as in Huber's M-estimate, and a gross error has none. A tall
feature is still reached, because it begins among the ordinary rows and each sweep climbs it.
"""

from collections.abc import Sequence

import numpy as np

from .._models.arrays import spaced
from ..angles import Array
from . import constants
from .robust import difference, mad_scale
from .smoothing import Additive, Basis, backfit


def learn(
    resid: Array, circular: bool, scale: Array, use: Array, levels: Array, bases: Sequence[Basis]
) -> Additive:
    """From the rows `use`, to every row. A new intercept starts wherever `levels` changes."""
    rows = np.flatnonzero(use)[spaced(int(use.sum()), constants.MOST_ROWS)]
    resid, scale, spreads = resid[rows], scale[rows], []

    def scores(fitted: Array) -> tuple[Array, Array]:
        left = difference(resid, fitted, circular)
        spreads.append(mad_scale(left / scale))
        credible = np.abs(left) < constants.CEILING * spreads[-1] * scale
        limit = constants.HUBER * spreads[-1] * scale
        return np.clip(left, -limit, limit) * credible, credible

    segments = np.flatnonzero(np.diff(levels[rows], prepend=np.inf))
    significance = [constants.SIGNIFICANCE / len(bases) for _ in bases]
    # A coefficient may be many scales large, so the ridge is slight.
    curve = backfit(
        bases,
        len(use),
        rows,
        np.zeros(len(rows)),
        scores,
        scale**-2,
        segments,
        significance,
        1 / constants.CEILING**2,
    )
    return curve._replace(error=curve.error * spreads[-1])
