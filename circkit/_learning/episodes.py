"""Episodes: shifts that are too short to be levels. They are epidemic changes, found by a scan.

The residuals are taken to be a first-order autoregression with Student innovations. A shift then
shows as a jump at each end, which weather seldom makes, and as a level that does not decay between
them. Running medians of several lengths propose candidates, and the likelihood ratio judges them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import bdtrc

from .._models.serial import autocorrelation
from ..angles import Array
from . import constants
from .changepoints import block_length
from .record import Event
from .robust import difference, mad_scale, median, p_value, steps, student_loss


def find(resid: Array, circular: bool, scale: Array, alpha: float) -> list[Event]:
    """`scale` is in proportion to the size of each row's innovation."""
    scale = np.maximum(scale, np.median(scale))  # residuals wander in the smoothest spell too
    n, z = len(resid), resid / scale
    phi = autocorrelation(z[np.abs(z) <= constants.ORDINARY * mad_scale(z)])
    innovations = difference(resid, phi * np.append(0, resid[:-1]), circular)
    scale = scale * mad_scale(innovations / scale)

    longest = min(n // 2, 2 * (constants.SMOOTHING + 1) * block_length(n))  # then come the levels
    lengths = (constants.SHORTEST + 1) * 2 ** np.arange(n.bit_length())
    lengths = lengths[lengths <= max(longest, lengths[0])]
    scans = (_likeliest(resid, circular, scale, phi, length) for length in lengths)
    starts, stops, sizes, ends, level, agree = np.concatenate(list(scans), 1)
    ratios = _variance_ratios(innovations / scale, lengths)
    evidence = ends + level / np.interp(stops - starts, lengths, ratios)
    if phi or ratios[-1] > constants.MARGIN:  # a shift that wandering could make counts for less
        evidence *= np.minimum(1, (sizes / (constants.ORDINARY * mad_scale(resid))) ** 2)
    luck = _by_luck(resid, stops - starts, sizes, agree)
    chances = np.maximum(p_value(evidence, n * len(lengths)), luck)
    keep = np.flatnonzero((chances <= alpha) & (stops - starts >= constants.SHORTEST))
    best = keep[_best_set(starts[keep], stops[keep], evidence[keep] - np.log(n))]
    # The discount favours cutting a shift up. So without it, wholes may replace their pieces.
    middles = (starts[best] + stops[best]) / 2
    pieces = middles.searchsorted(stops[keep]) - middles.searchsorted(starts[keep])
    keep = np.union1d(best, keep[pieces > 1])
    best = keep[_best_set(starts[keep], stops[keep], (ends + level)[keep] - np.log(n))]
    return [Event(int(starts[j]), int(stops[j]), "shift", sizes[j], chances[j]) for j in best]


def removed(resid: Array, shifts: list[Event], circular: bool) -> Array:
    left = resid.copy()
    for shift in shifts:
        left[shift.rows] -= shift.size
    return difference(left, 0, circular)


def _variance_ratios(z: Array, lengths: Array) -> Array:
    """How much more the sums of so many innovations vary than those of independent ones would.

    Real residuals wander. A length that fits too few times in the record takes the ratio before.
    """
    clipped = np.clip(z, -constants.HUBER, constants.HUBER) * (np.abs(z) < constants.SUSPECT)
    running, ratios = np.append(0, np.cumsum(clipped / clipped.std())), np.ones(len(lengths))
    for j, length in enumerate(lengths[len(z) >= constants.FEWEST_ROWS * lengths]):
        sums = (running[length:] - running[:-length])[:: length // 2]
        ratios[j] = max(1.0, mad_scale(steps(sums, False, 4)) ** 2 / (2 * length))
    return np.maximum.accumulate(ratios)


def _candidates(resid: Array, circular: bool, scale: Array, length: int) -> tuple[Array, Array]:
    """The starts and the medians of the windows whose medians stand out."""
    stride = length // 2
    medians = median(sliding_window_view(resid, length)[::stride], circular)
    z = np.abs(medians) * sliding_window_view(1 / scale, length)[::stride].mean(1)
    around, many = np.pad(z, 1), len(resid) >= constants.FEWEST_ROWS * length
    peaks = (z > many * constants.CANDIDATE * mad_scale(z)) & (z >= around[:-2]) & (z > around[2:])
    return np.flatnonzero(peaks) * stride, medians[peaks]


def _likeliest(resid: Array, circular: bool, scale: Array, phi: float, length: int) -> Array:
    """Around each candidate, the likeliest shift: its start, stop and size; the log likelihood
    ratios of its two ends and of the level between them; and how many rows are at that level.
    """
    starts, sizes = _candidates(resid, circular, scale, length)
    centre, offsets = 2 * length, np.arange(4 * length + 1)
    rows = (starts + length // 2 - centre)[:, None] + offsets
    outside = (rows < 0) | (rows >= len(resid))
    now, last = resid.take(rows, mode="clip"), resid.take(rows - 1, mode="clip")
    precision, memory = ~outside / scale.take(rows, mode="clip"), phi * (rows > 0)

    def loss(shift: Array | float, shift_before: Array | float) -> Array:
        # The shifts come off first, because near half a turn the residuals wrap.
        before = difference(last, shift_before, circular)
        return student_loss(difference(now - shift, memory * before, circular) * precision)

    without, each = loss(0, 0), np.arange(len(starts))
    for _ in range(2):
        size = sizes[:, None]
        inside = np.cumsum(without - loss(size, size), 1)
        opening, closing = without - loss(size, 0), without - loss(0, size)
        first = np.argmax(np.where(outside, -np.inf, opening - inside)[:, : centre + 1], 1)
        stop = centre + 1 + np.argmax((closing[:, 1:] + inside[:, :-1])[:, centre:], 1)
        within = (offsets >= first[:, None]) & (offsets < stop[:, None]) & ~outside
        sizes = median(np.where(within, now, np.nan), circular)
    level = inside[each, stop - 1] - inside[each, first]
    edges = opening[each, first] + closing[each, stop]
    nearer = np.abs(difference(now, sizes[:, None], circular)) < np.abs(now)
    agree = np.sum(nearer & within, 1)
    return np.array([rows[each, first], rows[each, stop], sizes, edges, level, agree])


def _by_luck(resid: Array, lengths: Array, sizes: Array, agree: Array) -> Array:
    """The chance that scattered outliers would put so many rows at a shift's level: binomial."""
    as_far = len(resid) - np.sort(np.abs(resid)).searchsorted(np.abs(sizes) / 2)
    share = np.clip((as_far - agree + 1) / (len(resid) - lengths + 2), 0, 1)
    tail = bdtrc(agree - 1, lengths.astype(int), share)
    return np.where(agree > lengths * 2 / 3, len(resid) * tail / constants.EVENT_SHARE, 1)


def _best_set(starts: Array, stops: Array, gains: Array) -> list[int]:
    """The intervals that do not overlap and gain the most in all: weighted interval scheduling."""
    order, best = np.argsort(stops), [0.0]
    earlier = stops[order].searchsorted(starts[order], "right")
    for gain, count in zip(gains[order], earlier, strict=True):
        best.append(max(best[-1], best[count] + gain))
    chosen, count = [], len(order)
    while count:
        taken = best[count] > best[count - 1]
        chosen += [order[count - 1]] * bool(taken)
        count = earlier[count - 1] if taken else count - 1
    return chosen[::-1]
