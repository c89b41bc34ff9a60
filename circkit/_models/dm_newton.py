"""Newton's method on the Downs–Mardia likelihood, from many starts on many data sets at once.

There are m data sets of n rows, and s starts on each. While they climb, the starts lie along one
axis, with start j of data set i at i s + j. Each has a column of state, which `_local` describes.
"""

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..angles import Array
from . import dm_sums, moebius
from .arrays import BLOCK, blocks

_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
_DIAGONAL = _SYMMETRIC.diagonal()
_MOST_SURPRISE = 50  # a climb is taken to gain at most 100 times what its first step promises
_SHORTENED = np.array([1 / 3] * 4 + [1] * 7)[:, None]  # what a refused step does to a state
# What it takes to set up a tile, and to sum one start by rows, where one start by moments takes 1.
_TILE_COST, _BY_ROWS_COST = 4, 2


class Peak(NamedTuple):
    """Where a climb ended."""

    pq: Array
    loss: Array  # Σ (1 − cos residual)
    information: Array  # JᵀJ in the local coordinates


class Sample:
    """Data sets z and y (m, n), with what all the climbs on them share.

    `sharp` says that most curves will turn quickly beside a row, where moments are of no use.
    """

    def __init__(self, z: Array, y: Array, sharp: bool = False) -> None:
        self.z, self.y, self.n, self.sharp = z, y, y.shape[-1], sharp
        self.terms = moebius.terms(z, y)
        self.slack = 1e-15 * self.n  # rounding in the loss

    @cached_property
    def powers(self) -> dm_sums.Powers:
        return dm_sums.Powers(self.z, self.y)

    @np.errstate(all="ignore")  # a step that is not finite is refused like any other bad one
    def climb(self, pq: Array, use: Array | None = None, steps: int = 100) -> Peak:
        """Raise Σ cos(residual) from each start (m, s, 2), on all rows or on `use` (m, s, n)."""
        sums = _Sums(self, pq.shape[1], use, None)
        here, live = pq.reshape(-1, 2), np.arange(pq.size // 2)
        return self._newton(pq.shape[:-1], sums, live, here, _local(sums(here, live)), steps)

    @np.errstate(all="ignore")
    def refits(self, pq: Array, choices: Array, to_beat: Array | None = None) -> Peak:
        """Climbs (m, s) on all the rows but one: the j-th leaves out row j modulo n.

        Each starts from the curve among `pq` (m, r, 2) that `choices` (m, s) names. A choice of −1
        is passed over, and gets an infinite loss. So is a climb with no prospect of a loss as
        low as `to_beat` (m, n).
        """
        (m, s), r = choices.shape, pq.shape[1]
        live = np.flatnonzero(choices >= 0)
        sets = live // s
        curves, pq = sets * r + choices.ravel()[live], pq.reshape(-1, 2)
        # Many climbs share a start, so their first sums are its own, less the share of one row.
        used = np.bincount(curves) > 0
        first = _Sums(self, r, None, None).by_rows(pq[: len(used)][used], np.flatnonzero(used))
        first = first.take(np.cumsum(used)[curves] - 1, 1)
        here, terms = pq.take(curves, 0), self.terms[sets, :, live % self.n]
        own = np.hstack([dm_sums.of_one_row(here[x], terms[x]) for x in blocks(len(live), 16)])
        first -= own
        state = _local(first)
        if to_beat is not None:
            # The promised gain says little if the row was holding the curve in place.
            minor = own[3] + own[5] < 0.1 * (first[3] + first[5])
            behind = state[4] - _MOST_SURPRISE * state[0] > to_beat[sets, live % self.n]
            going = ~(minor & behind)
            live, here, state = live[going], here[going], state[:, going]
        sums = _Sums(self, s, None, np.tile(np.arange(self.n), choices.size // self.n))
        return self._newton((m, s), sums, live, here, state, 100)

    def _newton(
        self,
        shape: tuple[int, ...],
        sums: "_Sums",
        live: Array,
        here: Array,
        state: Array,
        steps: int,
    ) -> Peak:
        """Newton's method with step shortening. Starts that have converged drop out of `live`."""
        pq, ends = np.zeros((math.prod(shape), 2), complex), np.zeros((7, math.prod(shape)))
        ends[0] = np.inf
        for left in range(steps, -1, -1):
            going = self._promising(state) if left else np.zeros(len(live), bool)
            if not going.all():
                done = np.flatnonzero(~going)
                pq[live[done]], ends[:, live[done]] = here.take(done, 0), state[4:].take(done, 1)
                live, here, state = live[going], here.compress(going, 0), state.compress(going, 1)
            if not live.size:
                break
            trial = moebius.moved(here, state[1:4])
            found = _local(sums(trial, live))
            better = found[4] <= state[4] + self.slack
            if not better.all():
                worse = np.flatnonzero(~better)
                trial[worse], found[:, worse] = here[worse], state[:, worse] * _SHORTENED
            here, state = trial, found
        information = ends[1:].T[:, _SYMMETRIC].reshape(*shape, 3, 3)
        return Peak(pq.reshape(*shape, 2), ends[0].reshape(shape), information)

    @np.errstate(all="ignore")
    def stepped(self, pq: Array, use: Array) -> tuple[Array, Array]:
        """One step of `climb`, and the `moebius.chords` after it, by which the step is judged."""
        here, use = pq.reshape(-1, 2), use.astype(self.terms.dtype)
        runs = blocks(len(pq), use[0].nbytes // 4)
        state = _local(np.hstack([dm_sums.by_rows(pq[x], self.terms[x], use[x]) for x in runs]))
        step = np.where(self._promising(state), state[1:4], 0)
        trial = moebius.moved(here, step).reshape(pq.shape)
        chords = self.chords(trial)
        loss = np.vecdot(chords, use) / 2
        # The margin is for rounding in single precision.
        sets, starts = np.nonzero(~(loss <= state[4].reshape(loss.shape) * (1 + 1e-5)))
        if len(sets):
            trial[sets, starts] = pq[sets, starts]
            chords[sets, starts] = moebius.chords(pq[sets, starts, None], self.terms[sets])[:, 0]
        return trial, chords

    def chords(self, pq: Array) -> Array:
        """`moebius.chords` (m, s, n), in blocks that stay in the processor's cache."""
        chords = np.empty((*pq.shape[:-1], self.n), self.terms.dtype)
        for sets in blocks(len(pq), chords[0].nbytes // 8):
            moebius.chords(pq[sets], self.terms[sets], out=chords[sets])
        return chords

    def coarsened(self, precision: type) -> "Sample":
        """A copy for `stepped` and `chords` to work on in another precision."""
        other = copy.copy(self)
        other.terms = self.terms.astype(precision, copy=False)
        return other

    def _promising(self, state: Array) -> Array:
        return state[0] > 1e-13 * np.abs(state[4]) + self.slack**2


class _Sums:
    """The sums of `dm_sums` for some of the starts of one climb, by whichever way is quicker."""

    def __init__(self, sample: Sample, each: int, use: Array | None, without: Array | None) -> None:
        self.sample, self.each, self._spans = sample, each, blocks(sample.n, 4)
        self.use = None if use is None else use.reshape(-1, sample.n)
        self.without = without

    def __call__(self, pq: Array, starts: Array) -> Array:
        if self.sample.sharp or self.each <= _TILE_COST or len(starts) * self.sample.n < BLOCK:
            return self.by_rows(pq, starts)
        counts = np.bincount(starts // self.each)
        # Starts are dealt into tiles of one width, each tile on one data set: find the cheapest.
        widths = -(-min(counts.max(), max(16, BLOCK // self.sample.n)) // np.arange(1, 9))
        costs = (-(-counts // widths[:, None])).sum(-1) * (widths + _TILE_COST)
        if costs.min() > _BY_ROWS_COST * len(starts):
            return self.by_rows(pq, starts)
        sums, rough = self._by_moments(pq, starts, counts, widths[costs.argmin()])
        if rough.any():
            sums[:, rough] = self.by_rows(pq[rough], starts[rough])
        return sums

    def by_rows(self, pq: Array, starts: Array) -> Array:
        terms, parts = self.sample.terms, []
        for some in blocks(len(pq), 2 * self.sample.n):
            own = starts[some]
            sets = own // self.each
            first, *others = (
                dm_sums.by_rows(pq[some, None], terms[sets, :, span], self._weights(own, span))
                for span in self._spans
            )
            parts.append(sum(others, first))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _weights(self, starts: Array, span: slice) -> Array | float:
        if self.without is not None:
            return np.arange(span.start, span.stop) != self.without[starts, None, None]
        return 1.0 if self.use is None else self.use[starts, None, span]

    def _by_moments(
        self, pq: Array, starts: Array, counts: Array, width: int
    ) -> tuple[Array, Array]:
        """Each data set's starts are dealt into tiles of one width, and spare places padded."""
        tiles = -(-counts // width)
        padding = tiles * width - counts
        places = np.arange(len(pq)) + np.repeat(np.cumsum(padding) - padding, counts)
        dealt = np.zeros((tiles.sum(), width), int)
        dealt.ravel()[places] = np.arange(len(pq))
        starts = starts[dealt]
        count = np.full(dealt.size, self.sample.n - (self.without is not None), float)
        if self.use is not None:
            count = self.use.sum(-1, float)[starts.ravel()]

        def mask(values: Array, some: slice) -> None:
            if self.use is not None:
                values *= self.use[starts[some]]
            elif self.without is not None:
                rows = self.without[starts[some].ravel()]
                values.reshape(len(rows), -1)[np.arange(len(rows)), rows] = 0

        sets = np.repeat(np.arange(len(counts)), tiles)
        sums, rough = dm_sums.by_moments(pq.take(dealt, 0), self.sample.powers, sets, count, mask)
        return (sums.take(places, 1), rough[places]) if padding.any() else (sums, rough)


def _local(sums: Array) -> Array:
    """The state (11, starts): twice the promised gain [0], the step [1:4], the loss [4], and JᵀJ.

    The step is Newton's where the likelihood is concave, and Gauss–Newton's elsewhere.
    """
    if sums.shape[1] > BLOCK // 16:
        return np.hstack([_local(sums[:, run]) for run in blocks(sums.shape[1], 16)])
    both = sums[:12].reshape(2, 6, -1).swapaxes(0, 1).copy()  # JᵀJ and the curvature
    both[_DIAGONAL] = both[_DIAGONAL] * (1 + 1e-12) + 1e-100
    steps, positive = _solved(both, np.repeat(sums[12:15, None], 2, axis=1))
    step = np.where(positive[1], steps[:, 1], steps[:, 0])
    return np.concatenate([step, sums[15:], sums[:6]])


def _solved(matrix: Array, right: Array) -> tuple[Array, Array]:
    """[bᵀx, *x] for M x = b, from the six entries of M = L D Lᵀ; and whether D is positive."""
    m00, m01, m02, m11, m12, m22 = matrix
    b0, b1, b2 = right
    l1, l2 = m01 / m00, m02 / m00
    m11, m12, b1 = m11 - l1 * m01, m12 - l1 * m02, b1 - l1 * b0
    l3 = m12 / m11
    m22, b2 = m22 - l2 * m02 - l3 * m12, b2 - l2 * b0 - l3 * b1
    x0, x1, x2 = b0 / m00, b1 / m11, b2 / m22
    gain = b0 * x0 + b1 * x1 + b2 * x2
    x1 -= l3 * x2
    x0 -= l1 * x1 + l2 * x2
    return np.array([gain, x0, x1, x2]), np.minimum(np.minimum(m00, m11), m22) > 0
