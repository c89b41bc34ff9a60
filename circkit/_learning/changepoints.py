"""Change points in the differences between sensors, by PELT (Killick, Fearnhead and Eckley 2012).

The search runs on the medians of blocks of rows. That makes it robust and quick, and lets the slow
wandering of real residuals count as noise. Each change is then dated to the row.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..angles import Array
from . import constants
from .robust import difference, mad_scale, median, neighbours_mean, steps, student_loss


class Pair(NamedTuple):
    """One channel minus another."""

    first: int
    second: int
    values: Array  # NaN where either has no reading
    scale: Array  # of each row, roughly; from the steps, so that no change of level can widen it
    medians: Array  # of the blocks
    weights: Array  # one over the variance of each of those


def block_length(n: int) -> int:
    return max(constants.SHORTEST, round(constants.BLOCK * np.sqrt(n)))


def pairs(channels: Array, circular: bool, floor: float) -> list[Pair]:
    """Those that have enough rows in common. `floor` is the scatter that rounding alone gives."""
    n, found = channels.shape[1], []
    length = block_length(n)

    def blocks(values: Array) -> Array:
        return np.append(values, np.full(-n % length, np.nan)).reshape(-1, length)

    for first, second in combinations(range(len(channels)), 2):
        values = difference(channels[first], channels[second], circular)
        known = ~np.isnan(values)
        if known.sum() < constants.FEWEST_ROWS:
            continue
        local, scale = neighbours_mean(_roots(values[known], circular)) ** 2, np.full(n, np.inf)
        scale[known] = np.hypot(local, max(float(median(local)), floor, 1e-12))
        medians, precision = median(blocks(values), circular), np.nansum(blocks(scale**-2), 1)
        seen = precision > 0
        # Blocks that are some way apart, so that their differences include the wandering.
        lag = int(np.clip(seen.sum() // 10, 1, constants.SMOOTHING + 1))
        apart = steps(medians[seen], circular, lag)
        noise = mad_scale(apart / np.sqrt(1 / precision[seen][lag:] + 1 / precision[seen][:-lag]))
        weights = precision / np.fmax(noise, 1) ** 2
        found.append(Pair(first, second, values, scale, medians, weights))
    return found


def _roots(values: Array, circular: bool) -> Array:
    """Square roots of the steps' sizes, in whose mean one wild step counts for little."""
    size = np.sqrt(np.abs(steps(values, circular)))
    return np.append(size[0], size)


def pelt(points: Array, weights: Array, penalty: float) -> list[int]:
    """The boundaries, 0 and m included, that minimise the weighted sum of squares about each
    segment's mean, plus a `penalty` for each change. `points` are (series, m), real or complex.
    """
    m = points.shape[1]
    weight, total = (
        np.cumsum(np.pad(x, ((0, 0), (1, 0))), 1).T for x in (weights, weights * points)
    )
    best, previous, alive = np.zeros(m + 1), np.zeros(m + 1, int), np.array([0])
    for stop in range(1, m + 1):
        # The sum of squares is a constant, minus this.
        explained = np.abs(total[stop] - total[alive]) ** 2 / (weight[stop] - weight[alive] + 1e-9)
        cost = best[alive] - explained.sum(1)
        winner = cost.argmin()
        best[stop], previous[stop] = cost[winner] + penalty, alive[winner]
        alive = np.append(alive[cost <= best[stop]], stop)  # the pruning that makes it PELT
    boundaries = [m]
    while boundaries[0]:
        boundaries.insert(0, int(previous[boundaries[0]]))
    return boundaries


def boundaries(compared: list[Pair], circular: bool) -> list[int]:
    """The rows at which any of the pairs changes its level, with 0 and n."""
    n, m = len(compared[0].values), len(compared[0].medians)
    smooth = np.zeros((len(compared), m))
    for row, pair in zip(smooth, compared, strict=True):
        seen = pair.weights > 0
        padded = np.pad(pair.medians[seen], constants.SMOOTHING, "reflect")
        row[seen] = median(sliding_window_view(padded, 2 * constants.SMOOTHING + 1), circular)
    # Each sensor's noise is in several of the pairs, and must count only once.
    sensors = max(pair.second for pair in compared) + 1
    weights = np.array([pair.weights for pair in compared]) * 2 / sensors
    points = np.exp(1j * smooth) if circular else smooth - smooth.mean()
    penalty = constants.PENALTY * np.log(m)
    edges = [min(n, block * block_length(n)) for block in pelt(points, weights, penalty)]
    for j in range(1, len(edges) - 1):
        edges[j] = _dated(compared, circular, *edges[j - 1 : j + 2])
    # A block that straddles a change can pass for a level. Backward elimination takes those out.
    gains = [_gain(compared, circular, *edges[j - 1 : j + 2]) for j in range(1, len(edges) - 1)]
    while gains and min(gains) * 2 / sensors < penalty / 2:
        weakest = int(np.argmin(gains))
        del gains[weakest], edges[weakest + 1]
        for j in range(max(1, weakest), min(weakest + 2, len(edges) - 1)):
            edges[j] = _dated(compared, circular, *edges[j - 1 : j + 2])
            gains[j - 1] = _gain(compared, circular, *edges[j - 1 : j + 2])
    return edges


def precision(pair: Pair, start: int, stop: int) -> float:
    """One over the variance of the pair's level in these rows."""
    ends = np.arange(len(pair.weights) + 1) * block_length(len(pair.values))
    return float(np.diff(np.interp([start, stop], ends, np.append(0, np.cumsum(pair.weights))))[0])


def _gain(compared: list[Pair], circular: bool, start: int, change: int, stop: int) -> float:
    """By how much the change lowers the weighted sum of squares."""
    total = 0.0
    for pair in compared:
        sides = (start, change), (change, stop)
        levels = np.array([level(pair, slice(*side), circular) for side in sides])
        variance = sum(1 / (precision(pair, *side) + 1e-100) for side in sides)
        total += float(np.nan_to_num(steps(levels, circular)[0] ** 2 / variance))
    return total


def _dated(compared: list[Pair], circular: bool, start: int, guess: int, stop: int) -> int:
    """The likeliest row for the one change between `start` and `stop`."""
    near = (constants.SMOOTHING + 1) * block_length(len(compared[0].values))
    rows = slice(max(start + 1, guess - near), min(stop - 1, guess + near))
    gain = np.zeros(rows.stop - rows.start)
    for pair in compared:
        before, after = (
            student_loss(
                difference(pair.values[rows], level(pair, side, circular), circular)
                / pair.scale[rows]
            )
            for side in (slice(start, guess), slice(guess, stop))
        )
        gain += np.nan_to_num(after - before)
    total = np.append(0, np.cumsum(gain))
    return rows.stop - int(total[::-1].argmax())  # of equals the last, which is a row with readings


def level(pair: Pair, rows: slice, circular: bool) -> float:
    """A weighted M-estimate: one of Huber's steps from the median. NaN if there are no rows."""
    some = slice(rows.start, rows.stop, 1 + (rows.stop - rows.start) // constants.MOST_ROWS)
    values, scale = pair.values[some], pair.scale[some]
    values, scale = values[scale < np.inf], scale[scale < np.inf]
    if not len(values):
        return np.nan
    centre = median(values, circular)
    z = difference(values, centre, circular) / scale
    limit = constants.HUBER * mad_scale(z)
    return float(centre + np.sum(np.clip(z, -limit, limit) / scale) / np.sum(scale**-2))
