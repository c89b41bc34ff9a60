"""Calm, in which a healthy vane may rest. It is assumed only on evidence.

A speed is the best evidence, and settles the matter either way. Without one, there are two signs:
a direction that keeps returning to 0, and a flat line during which nothing else moves.
"""

from collections.abc import Sequence

import numpy as np

from .._reading.calm import SPEED_NAME
from .._reading.context import Covariate
from ..angles import Array
from . import constants
from .changepoints import block_length
from .record import Column, Record
from .robust import mad_scale, median, runs, spread, steps


def relative_speed(record: Record) -> Array:
    """The first of the named columns that is a speed, over its median. NaN where there is none."""
    for covariate in record.scatter:
        if covariate.categories is None and (usual := median(covariate.values)) > 0:
            speed = covariate.values / usual
            if _is_speed(covariate, speed < constants.CALM_SPEED, record.columns[0]):
                return np.where(_too_long(speed < constants.CALM_SPEED), np.nan, speed)
    return np.full(record.n, np.nan)


def _too_long(calm: Array) -> Array:
    """A calm that goes on and on may as well be a dead sensor, and is no evidence."""
    found, longest = np.zeros(len(calm), bool), constants.LONGEST_CALM * block_length(len(calm))
    for start, stop in zip(*runs(calm), strict=True):
        found[start:stop] = stop - start > longest
    return found


def _is_speed(covariate: Covariate, low: Array, response: Column) -> bool:
    """By its name, or because a direction swings far more when it is low."""
    swings = steps(response.values, response.circular)
    return bool(SPEED_NAME.search(str(covariate.name))) or bool(
        response.circular
        and low.sum() >= constants.FEWEST_ROWS
        and mad_scale(swings[low[1:]]) > constants.MARGIN * mad_scale(swings[~low[1:]])
    )


def coded(column: Column) -> Array:
    """The zeros of a column that rests at 0 all through the record, as a code for calm does."""
    zeros, (starts, stops) = column.zeros, runs(column.zeros)
    quarters = np.unique(4 * starts[stops - starts > 1] // len(zeros))
    # A direction is often 0 by chance, but then no more often than the readings beside it.
    beside = column.values[(np.abs(column.values) < constants.LIVELY_STEP) & ~zeros]
    by_chance = column.circular * len(beside) / max(1, len(np.unique(beside)))
    habit = len(quarters) > 2 and zeros.sum() > constants.MARGIN * by_chance
    return zeros & ~_too_long(zeros) if habit else np.zeros(len(zeros), bool)


def resting_spreads(
    still: Column, others: Sequence[Column], usual_steps: Array, is_predictor: bool
) -> Array:
    """How far each of the `others` may stray in a calm. For a predictor, the first is the response.

    A predictor may be free of error, and then all that the response does in a calm is its noise.
    """
    limits = constants.FLAT_TOLERANCE * usual_steps
    if is_predictor and still.circular and others[0].circular:
        noise = mad_scale(steps(others[0].values - still.values, True))
        limits[0] = max(limits[0], min(noise, usual_steps[0]))
    return limits


def nothing_moves(rows: slice, others: Sequence[Column], limits: Array) -> bool:
    """Whether there are other columns, and each keeps within its limit in these rows."""
    moves = (spread(column.values[rows], column.circular) for column in others)
    return bool(others) and all(x <= limit for x, limit in zip(moves, limits, strict=True))
