"""Each row's scale: its logarithm is a sum of smooth functions of what is known of the row.

This is multiplicative heteroscedasticity (Harvey 1976), fitted to the sizes of the errors.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._models.arrays import spaced
from .._reading.context import Covariate
from ..angles import Array
from . import constants
from .robust import difference, four_neighbours, mad_scale, median, neighbours_mean, steps
from .smoothing import Basis, backfit, of_covariate

MOVEMENT = "how fast the readings change"
NEIGHBOURS = "the scatter of neighbouring rows"


class Scale(NamedTuple):
    values: Array
    terms: dict[Hashable, Array]  # the logarithm of the factor that each column contributes


def learn(
    errors: Array, use: Array, named: Sequence[Basis], others: Sequence[Basis], floor: float = 0
) -> Scale:
    """From the rows `use`, to every row.

    The scatter is expected to depend on the `named` columns, so they need less evidence,
    and every row within the ceiling gives it. For the `others` only the ordinary rows do, or
    outliers could pass for wide scatter.
    """
    rows = np.flatnonzero(use)[spaced(int(use.sum()), constants.MOST_ROWS)]
    size, logs, sources = np.abs(errors[rows]), np.zeros(len(errors)), dict[Hashable, Array]()
    # A normal error's size has this mean and variance, which make the scores a Fisher scoring step.
    mean, information = np.sqrt(2 / np.pi), np.full(len(rows), 1 / (np.pi / 2 - 1))

    def scores(limit: float, fitted: Array) -> tuple[Array, Array]:
        z = size * np.exp(-fitted - logs[rows])
        return (np.minimum(z, constants.ORDINARY) / mean - 1) * (z < limit), z < limit

    for bases, limit, level in (
        (named, constants.CEILING, constants.EXPECTED),
        (others, constants.ORDINARY, 1),
    ):
        if bases:
            start = np.full(len(rows), np.log(mad_scale(size * np.exp(-logs[rows])) + 1e-100))
            levels = [level * constants.SIGNIFICANCE / len(bases)] * len(bases)
            fit = backfit(
                bases,
                len(use),
                rows,
                start,
                partial(scores, limit),
                information,
                np.array([0]),
                levels,
                1,
            )
            logs, sources = logs + fit.values, sources | fit.terms
    shape = np.exp(logs)
    return Scale(np.maximum(shape * mad_scale(size / shape[rows]), floor), sources)


def movement(channels: Sequence[Array], circular: bool) -> Basis:
    """How far both channels move around each row, and across it. The row's own reading has no
    part in that, or its error would excuse itself. Nor is a fault in one channel any movement.
    """
    step, across = (
        np.sqrt(np.min([np.abs(steps(channel, circular, lag)) for channel in channels], 0))
        for lag in (1, 2)
    )
    around = np.convolve(np.pad(step, 4, "reflect"), [1, 1, 1, 0, 0, 1, 1, 1], "valid") / 6
    return of_covariate(Covariate(MOVEMENT, 2 * around + np.pad(across, 1, "edge")))


def local(
    resid: Array, level: Array, circular: bool, expected: Scale, use: Array, phi: float
) -> Scale:
    """The scale of `resid` minus `level`, once the roughness around each row is known too.

    A neighbour counts by how far it is from its own neighbours, which a shift leaves as it was; and
    by the square root of that, so that a few wild rows count for little.
    """
    off = np.abs(difference(resid, median(four_neighbours(resid), circular), circular))
    roots = np.sqrt(np.minimum(off / expected.values, constants.CEILING))
    known = bool(phi) or MOVEMENT in expected.terms
    # Unless the rows are known to err together, that must be shown by rows which this one has not
    # touched, and by ordinary ones.
    rough = [of_covariate(Covariate(NEIGHBOURS, neighbours_mean(roots, skip=0 if known else 2)))]
    errors = difference(resid, level, circular)
    found = learn(errors / expected.values, use, *((rough, []) if known else ([], rough)))
    return Scale(expected.values * found.values, expected.terms | found.terms)


def bounded(found: Scale, errors: Array, strong_wind: Array) -> Array:
    """For angles. Rough readings must not excuse a gross error; only the conditions may."""
    logs = (term for name, term in found.terms.items() if name not in (MOVEMENT, NEIGHBOURS))
    conditions = np.exp(sum(logs, np.zeros(len(errors))))
    gross = constants.GROSS_ANGLE * np.where(strong_wind, 1, constants.MARGIN) / constants.CEILING
    return np.minimum(found.values, np.maximum(conditions * mad_scale(errors / conditions), gross))
