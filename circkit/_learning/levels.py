"""Each sensor's lasting levels: which sensor changed, and which of its levels are faults.

With three sensors or more, a change belongs to the one that has moved against all the others, as
in the pairwise homogenisation of climate records (Menne and Williams 2009). That holds even while
another sensor is off. With two, every change is put down to the first.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._models.serial import autocorrelation
from ..angles import Array
from . import changepoints, constants
from .changepoints import Pair
from .record import Event
from .robust import difference, median, p_value, steps


class Levels(NamedTuple):
    """Of one channel."""

    offset: Array  # at each row: with these taken off, the channels agree
    shifts: list[Event]  # the levels that are faults
    slight: list[Event]  # changes smaller than the rows' scatter, each from its start


def find(channels: Array, circular: bool, floor: float, alpha: float) -> list[Levels]:
    """`channels` are (sensors, n), with NaN where a reading is missing or cannot be used."""
    count, n = channels.shape
    compared = changepoints.pairs(channels, circular, floor)
    if not compared:
        return constant(channels, circular)
    edges = changepoints.boundaries(compared, circular)
    if len(edges) == 2:  # with no change, nothing should depend on the order of the rows
        compared = [x._replace(scale=np.where(x.scale < np.inf, 1, np.inf)) for x in compared]
    pairs_of = [[x for x in compared if j in (x.first, x.second)] for j in range(count)]
    scatters = [[max(_scatter(pair, circular), floor) for pair in own] for own in pairs_of]
    # The steadiest sensor comes last, so that it does not matter which is the response.
    order = np.argsort([-np.mean(each or [np.inf]) for each in scatters], kind="stable")
    offsets, changed = _followed(compared, edges, order, circular)
    profiles = np.repeat(offsets, np.diff(edges), 1)
    found = [Levels(profile, [], []) for profile in profiles]
    for j in order:
        if changed[j].any():
            values = difference(channels[j], consensus(channels - profiles, j, circular), circular)
            scale = np.min([pair.scale for pair in pairs_of[j]], 0)
            weights = np.max([pair.weights for pair in pairs_of[j]], 0)
            gap = pairs_of[j][0]._replace(values=values, scale=scale, weights=weights)
            own = [0, *np.array(edges[:-1])[changed[j]].tolist(), n]
            found[j] = _judged(gap, own, float(np.median(scatters[j])), circular, alpha)
            profiles[j] = found[j].offset
    return found


def constant(channels: Array, circular: bool) -> list[Levels]:
    """One level for each channel, where the rows have no order or are too few."""
    offsets = np.nan_to_num(median(difference(channels, channels[-1], circular), circular))
    return [Levels(np.full(channels.shape[1], offset), [], []) for offset in offsets]


def consensus(channels: Array, sensor: int, circular: bool) -> Array:
    """The median of the other channels, at each row."""
    others = np.delete(channels, sensor, 0)
    return others[0] if len(others) == 1 else median(others.T, circular)


def _followed(
    compared: list[Pair], edges: list[int], order: Array, circular: bool
) -> tuple[Array, Array]:
    """Each sensor's offset in each segment, and whether it changed at the segment's start."""
    count = len(order)
    offsets, changed = np.zeros((count, len(edges) - 1)), np.zeros((count, len(edges) - 1), bool)
    now = np.full(count, np.nan)
    for segment, rows in enumerate(slice(*ends) for ends in pairwise(edges)):
        gaps = np.where(np.eye(count), 0.0, np.nan)
        for pair in compared:
            gaps[pair.first, pair.second] = changepoints.level(pair, rows, circular)
            gaps[pair.second, pair.first] = -gaps[pair.first, pair.second]
        present = np.sum(gaps == gaps, 1) > 1
        jumps = difference(gaps, now[:, None] - now, circular)
        moved = np.nan_to_num(np.abs(median(jumps, circular)))  # against most of the others
        changed[:, segment] = moved > moved.max() / constants.DOMINANCE
        steady = present & ~np.isnan(now) & ~changed[:, segment]
        if present.any() and not steady.any():  # nothing says which: the last is the reference
            anchor = order[(present & (~np.isnan(now) | np.isnan(now[present]).all()))[order]][-1]
            steady[anchor], changed[anchor, segment] = True, False
            now[anchor] = np.nan_to_num(now[anchor])
        fresh = median(gaps[:, steady] + now[steady], circular)
        update = ~np.isnan(fresh) & (changed[:, segment] | np.isnan(now))
        offsets[update & np.isnan(now), :segment] = fresh[update & np.isnan(now), None]
        now[update] = fresh[update]
        offsets[:, segment] = np.nan_to_num(now)
    return offsets, changed


def _scatter(pair: Pair, circular: bool) -> float:
    """Between rows that are two apart, and so blind to levels. It holds 68% of them, as σ does."""
    nearby = steps(pair.values[~np.isnan(pair.values)], circular, 2)
    return float(np.quantile(np.abs(nearby), 0.6827) / np.sqrt(2) + 1e-12)


def _judged(gap: Pair, edges: list[int], scatter: float, circular: bool, alpha: float) -> Levels:
    """Measure one sensor's levels, and tell the faults from the ordinary ones."""
    segments = [slice(*ends) for ends in pairwise(edges)]
    levels = np.nan_to_num([changepoints.level(gap, rows, circular) for rows in segments])
    counts = np.add.reduceat(~np.isnan(gap.values), edges[:-1], dtype=int)
    variances = [1 / (changepoints.precision(gap, *ends) + 1e-100) for ends in pairwise(edges)]

    # Residuals that wander have their noise measured on blocks, and so on few degrees of freedom.
    left = difference(gap.values, np.repeat(levels, np.diff(edges)), circular)
    wanders = autocorrelation(np.clip(left[~np.isnan(left)], -scatter, scatter))
    df = len(gap.weights) / (constants.SMOOTHING + 1) if wanders else counts.sum()

    def chance(j: int, base: int, trials: int) -> float:
        """Of so large a difference between two levels, by Student's t."""
        t2 = apart[j, base] ** 2 / (variances[j] + variances[base])
        return float(p_value((df + 1) / 2 * np.log1p(t2 / df), trials))

    apart = difference(levels[:, None], levels, circular)
    votes = counts * np.where(np.abs(apart[0]) < scatter, constants.FIRST_LEVEL, 1)
    right = int(np.argmax(np.maximum(1 - (apart / scatter) ** 2, 0) @ votes))
    sizes, chances = np.zeros(len(levels)), np.ones(len(levels))
    for outwards in (range(right + 1, len(levels)), range(right - 1, -1, -1)):
        ordinary = right  # the nearest level that is close to the right one
        for j in outwards:
            further = abs(apart[j, right]) > abs(apart[ordinary, right])
            base = ordinary if further and abs(apart[j, ordinary]) >= scatter else right
            chances[j] = chance(j, base, len(gap.weights))
            if abs(apart[j, base]) < scatter:
                ordinary = j
            elif chances[j] <= alpha:
                sizes[j] = apart[j, base]
            else:  # large, but unproven: its rows are left to the later stages
                levels[j] = levels[ordinary]
    apart = difference(levels[:, None], levels, circular)

    shifts, slight = list[Event](), list[Event]()
    for j, rows in enumerate(segments):
        step, event = apart[j, j - 1], Event(rows.start, rows.stop, "shift", sizes[j], chances[j])
        if j and bool(sizes[j]) == bool(sizes[j - 1]) and (abs(step) < scatter or not sizes[j]):
            slight += [event._replace(size=step)] * (chance(j, j - 1, 1) <= alpha)
            if sizes[j]:  # the same fault goes on
                share = counts[j] / (counts[j] + shifts[-1].stop - shifts[-1].start)
                size = shifts[-1].size + share * difference(sizes[j], shifts[-1].size, circular)
                shifts[-1] = shifts[-1]._replace(stop=rows.stop, size=float(size))
        elif sizes[j]:
            shifts.append(event)
    offset = np.repeat(levels, np.diff(edges))
    # The blocks are too coarse to show a few sound rows between a shift and an end of the record.
    if sizes[0] and (count := _sound_at_first(left / scatter, sizes[0] / scatter)):
        offset[:count] -= sizes[0]
        shifts[0] = shifts[0]._replace(start=count)
    if sizes[-1] and (count := _sound_at_first(left[::-1] / scatter, sizes[-1] / scatter)):
        offset[-count:] -= sizes[-1]
        shifts[-1] = shifts[-1]._replace(stop=len(offset) - count)
    return Levels(offset, shifts, slight)


def _sound_at_first(z: Array, size: float) -> int:
    """How many of the first few rows are far from their shift's level, and at the right one."""
    z = z[: constants.SHORTEST]
    sound = (np.abs(z + size) < constants.ORDINARY) & (np.abs(z) > constants.ORDINARY)
    return int(np.cumprod(sound).sum())
