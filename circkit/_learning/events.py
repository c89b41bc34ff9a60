"""Flagged rows as events, each with the column at fault where the data can tell."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..angles import Array, wrap
from .readings import Column, Readings
from .series import difference, middle, spread
from .shifts import Shift
from .stuck import Stuck

_TRACKS = 0.6  # the mean resultant length of the difference of two vanes that follow one wind


class Event(NamedTuple):
    """Rows start..stop, in order of time."""

    start: int
    stop: int
    kind: str
    column: Hashable  # "" if the data cannot tell
    size: float  # what a stuck column reads; how far a spike or a shift is off
    p_value: float
    witness: Hashable = ""  # the third column that settled it


def of_stuck(run: Stuck) -> Event:
    return Event(run.start, run.stop, "stuck", run.column.name, run.value, -np.expm1(-run.chance))


def of_shift(shift: Shift, readings: Readings, spare: Sequence[Column], steady: Array) -> Event:
    """A third vane settles it: the column at fault has moved against both of the others.

    `spare` columns are in the table but not in the fit, and `steady` rows are in no episode.
    """
    event = Event(shift.start, shift.stop, "shift", "", shift.size, -np.expm1(-shift.chance))
    response, *predictors = readings.columns
    angles = [column for column in predictors if column.circular]
    inside = np.arange(shift.start, shift.stop)
    for column in (response, *angles) if response.circular and angles else ():
        others = angles if column.response else [response]
        own, *theirs = (
            spread(difference(c.values[inside], middle(c.values[inside], True), True))
            for c in (column, *others)
        )
        usual = spread(difference(column.values[1:], column.values[:-1], True))
        if own < min(min(theirs), usual) / 5:  # it differs from the others because it has stopped
            return event._replace(
                kind="stuck", column=column.name, size=middle(column.values[inside], True)
            )
    places = np.flatnonzero(steady)
    nearest = np.searchsorted(places, shift.start)
    reach = max(100, len(inside))
    outside = places[max(0, nearest - reach) : nearest + reach]

    def change(a: Column, b: Column) -> float:
        """How far a has moved against b; NaN if they do not follow each other."""
        levels = []
        for rows in (inside, outside):
            gap = a.values[rows] - b.values[rows]
            gap = gap[~np.isnan(gap)]
            moved = np.ptp(b.values[rows]) != 0
            if (
                len(gap) < max(3, len(rows) / 2)
                or abs(np.exp(1j * gap).mean()) < _TRACKS
                or not moved
            ):
                return np.nan
            levels.append(middle(gap, True))
        return float(wrap(levels[0] - levels[1]))

    for a, b in combinations([*angles, *spare] if response.circular else [], 2):
        if any(a is column for column in angles):
            three = (response, a, b)
            against = np.array([change(response, a), change(a, b), change(b, response)])
            still = int(np.argmin(np.abs(against)))  # the pair that has not moved
            culprit, moves = three[still - 1], np.abs(np.delete(against, still))
            clear = abs(against[still]) < moves.min() / 3 and moves.min() > abs(shift.size) / 2
            if clear and any(culprit is column for column in readings.columns):
                witness = b if culprit is not b else a
                return event._replace(
                    column=culprit.name, size=against[still - 1], witness=witness.name
                )
    return event


def spikes(readings: Readings, flagged: Array, resid: Array, p_values: Array) -> list[Event]:
    """Runs of flagged rows. In a smooth series, the column at fault is the one that jumped."""
    assert readings.series is not None
    places = np.flatnonzero(flagged)
    if not len(places):
        return []
    heads = np.flatnonzero((np.diff(places, prepend=-2) > 1) | ~readings.series.linked[places])
    starts, stops = places[heads], places[np.append(heads[1:], len(places)) - 1] + 1
    run = np.repeat(np.arange(len(heads)), stops - starts)
    peaks = places[np.lexsort((-np.abs(resid[places]), run))[heads]]
    size = resid[peaks]

    before, after = np.maximum(starts - 1, 0), np.minimum(stops, readings.n - 1)
    whole = readings.series.linked[starts] & readings.series.linked[after] & (stops < readings.n)
    alike = [c for c in readings.columns if c.circular == readings.columns[0].circular]
    alike = alike if readings.columns[0].circular else alike[:1]
    jumps = np.array([_jump(column, peaks, before, after) for column in alike])
    smooth = [spread(difference(c.values[1:], c.values[:-1], c.circular)) for c in alike]
    culprit = np.abs(jumps).argmax(0)
    moved, rest = (
        np.take_along_axis(jumps, culprit[None], 0)[0],
        np.sort(np.abs(jumps), 0)[:-1].sum(0),
    )
    clear = whole & (np.abs(moved) > np.maximum(np.abs(size) / 2, 3 * rest))
    clear &= np.abs(moved) > 3 * np.array(smooth)[culprit]
    clear |= len(readings.columns) == 1
    names = [alike[place].name if sure else "" for place, sure in zip(culprit, clear, strict=True)]
    size = np.where(clear & (culprit > 0), moved, size)
    best = np.minimum.reduceat(p_values[places], heads)
    return list(
        map(Event, starts.tolist(), stops.tolist(), ["spike"] * len(names), names, size, best)
    )


def _jump(column: Column, peaks: Array, before: Array, after: Array) -> Array:
    """How far a column stands from the nearer of the readings on either side."""
    a, b = (
        difference(column.values[peaks], column.values[x], column.circular) for x in (before, after)
    )
    return np.where(np.abs(a) < np.abs(b), a, b)
