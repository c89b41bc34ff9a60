"""Periods in which the residuals sit at another level: a vane that has slipped, or is reversed.

The residuals are taken to be autoregressive, with Student steps. A shift then shows in two ways:
as a jump at each end, which weather seldom makes, and as a level that does not decay between
them. Real residuals also wander, so the second is discounted by how much other stretches of the
same length do.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import bdtrc

from ..angles import Array
from .evidence import EVENT_SHARE
from .series import Series, difference, middle, spread

_SHORTEST = 5  # rows
_WORTH_A_LOOK = 3.0  # standard deviations of a running median
_WINDOWS = 24  # that it takes to measure a standard deviation
_MEMORY = 8  # rows after which a residual has mostly forgotten its past
_DF = 8  # of the steps
_LASTING = 1 / 12  # of the rows
_WANDER = 3.5  # times the scatter
_LOOSE = 1.5  # times the file's mean step
_SAFETY, _LEAST_WANDER = 1.6, 2.0  # wandering has longer tails than its spread foretells


class Shift(NamedTuple):
    chance: float
    start: int
    stop: int
    size: float


class Residuals(NamedTuple):
    series: Series
    values: Array
    circular: bool
    scale: Array  # in proportion to their ordinary size
    step_scale: Array  # and to that of their steps


class _Scan:
    def __init__(self, given: Residuals) -> None:
        series, _, self.circular, self.scale, steps = given
        resid = difference(given.values, _baseline(given.values, self.circular), self.circular)
        self.resid, self.linked, self.n = resid, series.linked, len(resid)
        # Differences are blind to a shift, but for a few of them.
        apart = difference(resid[_MEMORY:], resid[:-_MEMORY], self.circular)
        step = spread((series.steps(resid, self.circular) / steps)[self.linked]) + 1e-100
        self.last = np.roll(resid, 1)
        self.moves = np.abs(difference(resid, self.last, self.circular))
        self.ordinary_move = self.moves.mean() + 1e-100
        self.usual = spread(apart) / np.sqrt(2)
        self.phi = float(
            np.clip(1 - (step / (spread(apart / steps[_MEMORY:]) + 1e-100)) ** 2, 0, 0.95)
        )
        if self.phi < 5 / np.sqrt(self.n):
            self.phi = 0.0
        self.memory = self.phi * self.linked
        self.innovation = resid - self.memory * self.last
        self.noise = steps * step * np.sqrt((1 + self.phi) / 2)
        doublings = int(np.log2(max(1, self.n / 2 / (_SHORTEST + 1))))
        self.lengths = (_SHORTEST + 1) * 2 ** np.arange(doublings + 1) - 1  # all odd
        self.discounts = self._discounts()

    def _discounts(self) -> Array:
        """The variance of sums of steps at each length, over what independent ones would have."""
        z = difference(self.innovation, 0.0, self.circular) / self.noise
        pull = z / (_DF + z**2)
        running, single = np.append(0, np.cumsum(pull)), np.mean(np.diff(pull) ** 2) / 2 + 1e-100
        found, last, before = [], 1.0, 2
        for length in self.lengths.tolist():
            if self.n >= _WINDOWS * length:
                sums = (running[length:] - running[:-length])[:: (length + 1) // 2]
                last, before = max(1.0, _between(sums) ** 2 / length / single), length
            found.append(last ** (np.log(length) / np.log(before)))  # the same power of the length
        self.wanders = self.phi > 0 or last > 2.5
        return _SAFETY * np.maximum(found, _LEAST_WANDER) if self.wanders else np.array(found)

    def suspects(self) -> Iterator[tuple[int, int]]:
        """Windows with an unusual median, the longest first."""
        z = self.resid / self.scale
        for length in map(int, self.lengths[::-1]):
            stride = (length + 1) // 2
            medians = np.median(sliding_window_view(z, length)[::stride], axis=1)
            size, padded = np.abs(medians), np.pad(np.abs(medians), 1)
            least = _WORTH_A_LOOK * _between(medians) if self.n >= _WINDOWS * length else 0
            peaks = np.flatnonzero((size > least) & (size >= padded[:-2]) & (size > padded[2:]))
            for peak in peaks[np.argsort(-size[peaks])[: 100 + self.n // 500]]:
                if abs(np.median(self.resid[peak * stride :][:length])) > 0.7 * self.usual:
                    yield peak * stride, peak * stride + length

    def _gain(self, rows: slice, now: float, before: float) -> Array:
        """The log likelihood that these rows gain if each is shifted by `now`, and the one
        before it by `before`. The shift comes off first: near half a turn the residuals wrap.
        """
        last = self.memory[rows] * difference(self.last[rows], before, self.circular)
        without, shifted = (
            np.log1p((difference(x, 0.0, self.circular) / self.noise[rows]) ** 2 / _DF)
            for x in (self.innovation[rows], self.resid[rows] - now - last)
        )
        return (_DF + 1) / 2 * (without - shifted)

    def weigh(self, start: int, stop: int, low: int, high: int) -> Shift:
        """The likeliest shift around this window and within low..high, and its chance."""
        for _ in range(8):
            size, reach = middle(self.resid[start:stop], self.circular), 2 * (stop - start)
            rows = slice(max(low, start - reach), min(high, stop + reach))
            after = slice(rows.start + 1, rows.stop + 1)
            inside = self._gain(rows, size, size)
            opening = self._gain(rows, size, 0) - inside
            closing = np.append(self._gain(after, 0, size), 0)
            total, split = np.append(0, np.cumsum(inside)), (start + stop) // 2 - rows.start
            first = int(np.argmax((opening - total[:-1])[: split + 1]))
            last = split + int(np.argmax((closing[: len(inside)] + total[1:])[split:]))
            ends = rows.start + first, rows.start + last + 1
            moved, (start, stop) = abs(ends[0] - start) + abs(ends[1] - stop), ends
            if moved <= reach // 50:
                break
        discount = np.interp(np.log(stop - start), np.log(self.lengths), self.discounts)
        level = (total[last + 1] - total[first + 1]) / discount
        evidence = (
            level + (opening[first] + inside[first]) / (1 if self.phi else discount) + closing[last]
        )
        evidence *= (
            self._credit(start, stop, size) * self.n / (self.n + 15)
        )  # the noise is estimated
        chance = self.n * np.exp(-max(evidence, 0.0)) / EVENT_SHARE
        return Shift(chance, start, stop, size)

    def respite(self, shift: Shift) -> Shift:
        """The likeliest stretch inside a shift that is back at the usual level, and its chance."""
        rows, size = slice(shift.start + 1, shift.stop), shift.size
        inside = self._gain(rows, size, size)
        falls = self._gain(rows, 0, size) - inside
        rises, total = self._gain(rows, size, 0) - inside, np.cumsum(inside)
        best_start = np.maximum.accumulate(falls + total)
        last = 1 + int(np.argmax((rises - total + inside)[1:] + best_start[:-1]))
        first = int(np.argmax((falls + total)[:last]))
        start, stop = rows.start + first, rows.start + last
        discount = np.interp(np.log(stop - start), np.log(self.lengths), self.discounts)
        evidence = falls[first] + rises[last] + (total[first] - total[last - 1]) / discount
        level = middle(self.resid[start:stop], self.circular)
        clear = stop - start >= _SHORTEST and abs(level) < abs(size) / 3
        evidence *= clear * self._credit(start, stop, size)
        return Shift(self.n * np.exp(-max(evidence, 0.0)) / EVENT_SHARE, start, stop, level)

    def parted(self, start: int, stop: int, low: int, high: int, alpha: float) -> list[Shift]:
        """As `weigh`, but two shifts with healthy rows between them are not taken for one."""
        shift = self.weigh(start, stop, low, high)
        if shift.chance > alpha or shift.stop - shift.start < _SHORTEST:
            return []
        if (gap := self.respite(shift)).chance > alpha:
            return [shift]
        return [
            *self.parted(shift.start, gap.start, low, gap.start, alpha),
            *self.parted(gap.stop, shift.stop, gap.stop, high, alpha),
        ]

    def _credit(self, start: int, stop: int, size: float) -> float:
        """The share of its evidence that a stretch keeps, if it looks like weather.

        A shift moves the readings without loosening them, whereas a lull does both. And residuals
        that wander do so by a few times their scatter, for a while.
        """
        near = np.arange(max(1, start - _MEMORY), min(self.n, stop + _MEMORY))
        loose = self.moves[near[(near != start) & (near != stop)]].mean() / self.ordinary_move
        slight = self.wanders and stop - start < self.n * _LASTING
        return min(1, abs(size) / (_WANDER * self.usual + 1e-100) if slight else 1) ** 2 / max(
            1, loose / _LOOSE
        )

    def by_luck(self, shift: Shift) -> float:
        """The chance that scattered outliers would gather so; 1 if it is slight or ragged."""
        near = np.abs(difference(self.resid, shift.size, self.circular)) < np.abs(self.resid)
        length, agree = shift.stop - shift.start, int(near[shift.start : shift.stop].sum())
        if agree < 0.65 * length or abs(shift.size) < self.usual:
            return 1.0
        share = (near.sum() - agree + 1) / (self.n - length + 2)
        return float(self.n * len(self.lengths) * bdtrc(agree - 1, length, share) / EVENT_SHARE)


def _between(windows: Array) -> float:
    """Their standard deviation, from pairs some way apart, which a lasting shift cannot part."""
    lag = min(8, len(windows) // 8)
    return spread(windows[lag:] - windows[:-lag]) / np.sqrt(2)


def find(resid: Residuals, alpha: float, shortest: int = _SHORTEST) -> list[Shift]:
    if resid.series.linked.sum() < 2 * _MEMORY:
        return []
    scan, found, free = _Scan(resid), list[Shift](), np.ones(len(resid.values), bool)
    for start, stop in scan.suspects():
        centre = (start + stop) // 2
        if 3 * (stop - start) < shortest:
            break
        if free[centre]:
            low = max((shift.stop for shift in found if shift.stop <= centre), default=0)
            high = min((shift.start for shift in found if shift.start > centre), default=scan.n)
            for shift in scan.parted(max(start, low), min(stop, high), low, high, alpha):
                chance = max(shift.chance, scan.by_luck(shift))
                if chance <= alpha and shift.stop - shift.start >= shortest:
                    found.append(shift._replace(chance=chance))
                    free[shift.start : shift.stop] = False
    return sorted(found, key=lambda shift: shift.start)


def lasting(series: Series, resid: Array, circular: bool, alpha: float) -> list[Shift]:
    """The shifts that are long enough to bend a fit. They can be seen before much is known."""
    even = np.ones(len(resid))
    return find(
        Residuals(series, resid, circular, even, even),
        alpha,
        max(_SHORTEST, int(len(resid) * _LASTING)),
    )


def _baseline(resid: Array, circular: bool) -> float:
    """The level of most of the file; or, of two that are nearly tied, the earlier."""
    blocks = np.array_split(resid, min(60, max(2, len(resid) // 6)))
    levels = np.array([middle(block, circular) for block in blocks])
    apart = np.abs(difference(levels[:, None], levels, circular))
    reach = 2 * spread(apart.diagonal(1))
    alike, early = apart <= reach, slice(max(1, len(levels) // 10))

    def votes(members: Array) -> Array:
        return members.sum(1) * np.where(members[:, early].mean(1) > 0.5, 1.15, 1)

    best = int(votes(alike).argmax())
    if (far := apart[best] > 3 * reach).any():  # the steadier level need not be the commoner
        rival = int((votes(alike) * far).argmax())
        best = (best, rival)[votes(apart[[best, rival]] < apart[best, rival] / 2).argmax()]
    return middle(levels[alike[best]], circular)


def measured(found: list[Shift], resid: Array, circular: bool) -> list[Shift]:
    """With the sizes that they have in these residuals."""
    return [s._replace(size=middle(resid[s.start : s.stop], circular)) for s in found]


def profile(found: list[Shift], n: int) -> Array:
    """How far each row is shifted."""
    moved = np.zeros(n)
    for shift in found:
        moved[shift.start : shift.stop] = shift.size
    return moved
