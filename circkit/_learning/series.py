"""Rows in order of time: their gaps, their neighbours and their runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..angles import TURN, Array, wrap

_REACH = 6  # rows; a neighbour further off than this is none


def difference(a: Array, b: Array | float, circular: bool) -> Array:
    gap = a - b
    return gap - TURN * np.rint(gap * (1 / TURN)) if circular else gap  # a remainder is slower


def middle(values: Array, circular: bool) -> float:
    """The median; for angles, about their mean direction."""
    origin = float(np.angle(np.exp(1j * values).sum())) if circular else 0.0
    centre = origin + np.median(difference(values, origin, circular))
    return float(wrap(centre) if circular else centre)


def spread(values: Array) -> float:
    """The standard deviation about zero that normal values with this median size would have."""
    return float(np.median(np.abs(values))) / 0.6745 if len(values) else 0.0


def runs(mask: Array) -> tuple[Array, Array]:
    """Where each run of True starts, and the place after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def covered(n: int, starts: Array, stops: Array) -> Array:
    """The inverse of `runs`."""
    return (
        np.cumsum(np.bincount(starts, minlength=n + 1) - np.bincount(stops, minlength=n + 1))[:n]
        > 0
    )


@dataclass(frozen=True)
class Series:
    linked: Array  # whether each row follows the one before it without a gap

    @classmethod
    def timed(cls, elapsed: Array) -> "Series":
        """A gap is several times as long as the steps that are common."""
        steps = np.diff(elapsed)
        if not (steps > 0).any():
            return cls(np.arange(len(elapsed)) > 0)
        usual, long = np.quantile(steps[steps > 0], [0.5, 0.9])
        return cls(np.append(False, steps <= max(6 * usual, 2 * long)))

    def only(self, use: Array) -> "Series":
        """The rows `use`. Where many in a row are left out, that is a gap."""
        places = np.flatnonzero(use)
        near = (np.diff(self._segment[places]) == 0) & (np.diff(places) <= _REACH)
        return Series(np.append(False, near)[: len(places)])

    @cached_property
    def _segment(self) -> Array:
        return np.cumsum(~self.linked)

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        starts = np.flatnonzero(~self.linked)
        return starts[self._segment - 1], np.append(starts[1:], len(self.linked))[self._segment - 1]

    def steps(self, values: Array, circular: bool) -> Array:
        """Each row less the one before; NaN after a gap."""
        return np.where(self.linked, difference(values, np.roll(values, 1), circular), np.nan)

    def persistence(self, scores: Array) -> tuple[float, float]:
        """The lag-1 correlation of real or complex scores, and its size in standard errors."""
        centred, pairs = scores - scores.mean(), self.linked[1:]
        total = np.mean(np.abs(centred) ** 2)
        if pairs.sum() < 8 or total == 0:
            return 0.0, 0.0
        lag1 = float(np.mean((centred[1:] * centred[:-1].conj()).real[pairs]) / total)
        return lag1, lag1 * float(np.sqrt(pairs.sum()))

    def around(self, values: Array, use: Array, reach: int, skip: int = 0) -> Array:
        """The mean of the rows `use` within `reach`, but not the row itself or those within `skip`.

        It leans a little to the mean of them all, which serves where a row has no neighbours.
        """
        places, (first, stop) = np.arange(len(values)), self._bounds
        low, high = (
            np.clip(places + ends, first, stop)
            for ends in ([[-reach], [-skip]], [[reach + 1], [skip + 1]])
        )

        def total(terms: Array) -> Array:
            running = np.append(0, np.cumsum(terms))
            return np.subtract(*(running[high] - running[low]))

        return (total(np.where(use, values, 0)) + 0.5 * values[use].mean()) / (
            total(1.0 * use) + 0.5
        )

    def level(self, values: Array, use: Array) -> tuple[Array, Array]:
        """The median of the two nearest rows `use` on each side, and the share of them that are
        absent. An absent one counts as zero.
        """
        near = self.neighbours(values, use)
        absent = np.isnan(near).mean(0)
        return _middle_two(np.nan_to_num(near)), absent

    def neighbours(self, values: Array, use: Array) -> Array:
        """(4, n): the two nearest rows `use` on each side, or NaN."""
        places, usable = np.arange(len(values)), np.flatnonzero(use)
        before, (first, stop), near = np.cumsum(use) - use, self._bounds, []
        for rank in (before - 2, before - 1, before + use, before + use + 1):
            other = usable[np.clip(rank, 0, len(usable) - 1)]
            found = (rank >= 0) & (rank < len(usable)) & (np.abs(other - places) <= _REACH)
            near.append(np.where(found & (other >= first) & (other < stop), values[other], np.nan))
        return np.array(near)

    def jumps(self, radians: Array) -> Array:
        """How far each angle stands from its neighbours. A row at a lasting turn has one side to
        agree with, and is no further off than it is from that side.
        """
        use = np.ones(len(radians), bool)
        for _ in range(2):  # the second time, without the neighbours that are themselves far off
            near = self.neighbours(radians, use)
            centre = np.angle(np.nansum(np.exp(1j * near), 0))
            level = centre + _middle_two(np.nan_to_num(difference(near, centre, True)))
            apart = np.abs(difference(near, radians, True))
            reach = np.nan_to_num(np.fmin(np.fmax(*apart[:2]), np.fmax(*apart[2:])))
            jumps = np.clip(difference(radians, level, True), -reach, reach)
            use = np.abs(jumps) <= 8 * spread(jumps[jumps != 0])
        return jumps


def _middle_two(four: Array) -> Array:
    return (four.sum(0) - four.max(0) - four.min(0)) / 2
