"""Periods in which one column stands still while the others say that it should not.

This needs no fit, so it works however much of the file is stuck. A run of small steps is evidence
in so far as such steps seldom follow one another when the other column moves as it did. The
column's own ordinary runs then say how much evidence chance can gather.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..angles import Array
from .evidence import EVENT_SHARE
from .readings import Column
from .series import Series, covered, difference, middle, runs

_SHORTEST = 5  # rows
_FLANK = 12  # rows
_LIVELY = 10  # steps
_JITTER = np.radians(2)  # the most over which a dead vane's readings range
_TOLERANCES = (0, 1 / 16, 1 / 6, 1 / 2.5)  # of a usual step
_SAFETY = 1.5  # real runs have a longer tail than the exponential that is fitted to them


class Stuck(NamedTuple):
    chance: float
    start: int
    stop: int
    column: Column
    tolerance: float

    @property
    def value(self) -> float:
        return middle(self.column.values[self.start : self.stop], self.column.circular)


def find(
    series: Series, column: Column, others: Sequence[Column], calm: Array, alpha: float
) -> list[Stuck]:
    """`others` are the columns that it should move with. A run that is mostly `calm` is excused."""
    steps = series.steps(column.values, column.circular)
    size = np.abs(steps)
    if not (size > 0).any():
        return []
    witness = _Witness.among(series, column, steps, others)
    usual = float(np.median(size[size > 0]))
    if witness and witness.lends_its_step(column, size):
        usual = max(usual, witness.usual)
    found: list[Stuck] = []
    for share in _TOLERANCES:
        tolerance = share * usual + 1e-9 * usual
        still = size <= tolerance
        starts, stops = runs(still)
        if not (stops - starts >= _SHORTEST - 1).any():
            continue
        evidence = _evidence(still, starts, stops, series.linked, witness)
        chances = len(starts) * np.exp(-evidence / _reach(evidence)) * len(_TOLERANCES)
        chances = chances * (1 + len(others)) / EVENT_SHARE
        for run in np.flatnonzero((chances <= alpha) & (stops - starts >= _SHORTEST - 1)):
            rows = slice(starts[run] - 1, stops[run])
            steady = _range(column.values[rows], column.circular) <= 4 * tolerance * (
                1 + (rows.stop - rows.start) / 500
            )
            if (
                steady
                and calm[rows].mean() < 0.5
                and not (witness and witness.excuses(column, rows))
            ):
                found.append(Stuck(chances[run], rows.start, rows.stop, column, tolerance))
    return _joined(found, series)


def _range(values: Array, circular: bool) -> float:
    centred = difference(values, middle(values, circular), circular)
    return float(np.subtract(*np.quantile(centred, [0.95, 0.05])))


class _Witness(NamedTuple):
    """The other column that moves most like this one."""

    column: Column
    size: Array  # of its steps
    usual: float
    gap: Array | None  # the difference of the two, if both are angles
    noisy: bool  # it is the response

    @classmethod
    def among(
        cls, series: Series, column: Column, steps: Array, others: Sequence[Column]
    ) -> "_Witness | None":
        found = []
        for other in others:
            theirs = series.steps(other.values, other.circular)
            moving = (np.abs(theirs) > 0) & (np.abs(steps) > 0)
            if not moving.any():
                continue
            gap, likeness = None, 0.0
            if column.circular and other.circular:
                likeness = float(np.sign(np.sin(steps) * np.sin(theirs))[moving].mean())
                gap = column.values - np.sign(likeness or 1) * other.values
            usual = float(np.median(np.abs(theirs[np.abs(theirs) > 0])))
            found.append((abs(likeness), cls(other, np.abs(theirs), usual, gap, other.response)))
        return max(found, key=lambda pair: pair[0])[1] if found else None

    def lends_its_step(self, column: Column, size: Array) -> bool:
        """Whether the column's own steps may be mostly those of a fault.

        Then it keeps pace while it works, or it never works. Any other angle is only bunched.
        """
        if self.gap is None:
            return False
        lively = size > self.usual / 4
        if lively.sum() < _LIVELY:
            return _range(column.values, True) < _JITTER
        return bool(np.median(size[lively]) > 0.75 * np.median(self.size[lively]))

    def excuses(self, column: Column, rows: slice) -> bool:
        """Whether it too was quiet, and moved no more than the two ordinarily differ."""
        values, length = self.column.values, rows.stop - rows.start
        moved = _range(values[rows], self.column.circular)
        step = np.nanmean(self.size[rows][1:])
        mostly = np.nanquantile(self.size[rows][1:], 0.75)  # it may come to rest a row later
        if mostly < self.usual / 4 and (self.gap is None or moved < 2 * self.usual):
            return True
        if self.gap is None:
            return False
        if moved < 2 * _range(column.values[rows], True):
            return True
        rest = np.delete(self.gap, rows)
        width = max(2, min(length, 200, len(rest) // 4))
        windows = rest[: len(rest) // width * width].reshape(-1, width)
        windows = windows[:: max(1, len(windows) // 200)]
        if not windows.size:
            return False
        windows = difference(windows, np.angle(np.exp(1j * windows).sum(1, keepdims=True)), True)
        apart = np.median(np.subtract(*np.quantile(windows, [0.95, 0.05], axis=1)))
        jitter = np.median(np.abs(np.diff(windows)).mean(1))
        flanks = [
            self.gap[max(0, rows.start - _FLANK) : rows.start],
            self.gap[rows.stop :][:_FLANK],
        ]
        nearby = np.concatenate([np.abs(difference(x[1:], x[:-1], True)) for x in flanks])
        if length <= 2.5 * _FLANK and len(nearby) and nearby.mean() > max(4 * jitter, step / 2):
            return True  # so loose a tie on either side is a lull, in which a vane may come to rest
        # A predictor may be free of error, and then all that the response does in a calm is noise.
        slack = 1 + 2 / np.sqrt(length)
        return bool(
            self.noisy and step < min(0.75 * self.usual, slack * jitter) and moved < slack * apart
        )


def _evidence(
    still: Array, starts: Array, stops: Array, linked: Array, witness: _Witness | None
) -> Array:
    """Minus the log chance of each run, by how often a second small step follows a first."""
    kind = np.zeros(len(still), int)
    if witness:
        kind = np.digitize(np.nan_to_num(witness.size), witness.usual * np.array([0.25, 0.5, 1, 2]))
    count, seconds = kind.max() + 1, starts[starts + 1 < len(still)] + 1
    seconds = seconds[linked[seconds]]
    fresh = linked & ~np.roll(still, 1)
    begins = (np.bincount(kind[fresh], still[fresh], count) + 0.5) / (
        np.bincount(kind[fresh], None, count) + 1
    )
    carries = np.bincount(kind[seconds], still[seconds], count) + 8 * begins
    carries /= np.bincount(kind[seconds], None, count) + 8
    running = np.append(0, np.cumsum(-np.log(carries)[kind]))
    return running[stops] - running[starts + 1]


def _reach(evidence: Array) -> float:
    """The mean excess of ordinary runs' evidence: 1 if steps were independent."""
    top = np.sort(evidence)[-max(20, len(evidence) // 5) :]
    excess = (np.median(top) - top[0]) / np.log(2) if len(evidence) >= 40 else 0.0
    return _SAFETY * max(1.0, float(excess))


def _joined(found: list[Stuck], series: Series) -> list[Stuck]:
    """Of runs that overlap, the surest; and as one, those that only a flicker or a gap parts."""
    taken, kept = np.zeros(len(series.linked), bool), []
    for run in sorted(found, key=lambda run: (run.chance, run.tolerance)):
        rows = slice(run.start, run.stop)
        if taken[rows].mean() < 0.6:  # else a wider tolerance has only added good rows at its ends
            kept.append(run)
            taken[rows] = True
    joined: list[Stuck] = []
    for run in sorted(kept, key=lambda run: run.start):
        last = joined[-1] if joined else None
        tolerance = max(run.tolerance, last.tolerance) if last else 0.0
        if (
            last
            and run.start <= last.stop + 2
            and abs(difference(np.array(run.value), last.value, run.column.circular))
            <= 4 * tolerance
        ):
            stop = max(run.stop, last.stop)
            joined[-1] = Stuck(
                min(run.chance, last.chance), last.start, stop, run.column, tolerance
            )
        else:
            joined.append(run)
    return joined


def resting(series: Series, at_rest: Array) -> Array:
    """The rows `at_rest`, if a column comes back to that value again and again: a calm, or no rain.

    A spell that is far longer than the others is not among them.
    """
    starts, stops = runs(at_rest)
    lengths = stops - starts
    if np.sum(lengths > 1) < 3:
        return np.zeros(len(at_rest), bool)
    usual = lengths <= 10 * np.quantile(np.sort(lengths[lengths > 1])[:-1], 0.9)
    return covered(len(at_rest), starts[usual], stops[usual])
