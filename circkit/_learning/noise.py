"""Noisy periods, such as a loose vane's or a run of dropouts, by a CUSUM (Page 1954).

Each row is either far off or not. The sum gathers the log likelihood ratio of a period with many
such rows against the record's usual share of them, and starts again whenever it falls to zero.
"""

from collections.abc import Sequence

import numpy as np

from ..angles import Array
from . import constants
from .changepoints import block_length
from .record import Event
from .robust import covered, least_evidence, median, neighbours_mean, p_value, runs, spread, steps


def far_rows(
    resid: Array, circular: bool, scale: Array, channels: Sequence[Array], strong_wind: Array
) -> Array:
    """In a lull both `channels` swing, and differ by about as much. So a row must differ by
    more; and by a margin, unless a strong wind rules a lull out.
    """
    far = np.abs(resid) > constants.ORDINARY * scale
    if channels:
        jump, *swings = (np.abs(np.append(0, steps(x, circular))) for x in (resid, *channels))
        quieter = np.minimum(*map(neighbours_mean, swings))
        far &= (
            np.abs(resid) + jump
            > constants.BEYOND_SWING * np.where(strong_wind, 1, constants.MARGIN) * quieter
        )
    return far


def find(
    far: Array, resid: Array, circular: bool, shifts: list[Event], alpha: float
) -> list[Event]:
    """The noisy periods, each of which takes in any of the `shifts` that it touches; and the rest
    of the shifts. A noisy period's size is the root mean square of its residuals.
    """
    n, block = len(far), block_length(len(far))
    shares = far[: n // block * block].reshape(-1, block).mean(1)
    usual = min(float(np.median(shares)) + 1 / max(block, constants.FEWEST_ROWS), 0.5)
    noisy = usual + constants.NOISY_SHARE * (1 - usual)
    scores = np.log(np.where(far, noisy / usual, (1 - noisy) / (1 - usual)))
    total = np.append(0, np.cumsum(scores)) / _dispersion(shares, block)

    cusum, least = (total - np.minimum.accumulate(total))[1:], least_evidence(len(shares), alpha)
    starts, stops = runs(cusum > 0)
    high = np.maximum.reduceat(cusum, starts) > least
    found = []
    for excursion in zip(starts[high].tolist(), stops[high].tolist(), strict=True):
        for start, stop in _rises(total, *excursion, least):
            chance = float(p_value(total[stop] - total[start], len(shares)))
            touched = [x for x in shifts if x.start < stop and x.stop > start]
            start, stop = (
                min([start, *(x.start for x in touched)]),
                max([stop, *(x.stop for x in touched)]),
            )
            stop = n if n - stop < constants.SHORTEST else stop  # too few to show a recovery
            own = resid[start:stop]
            # Rows that are all off one way are no noise. Whether they are a shift is known already.
            if abs(median(own, circular)) <= constants.MARGIN * spread(own, circular):
                found.append(Event(start, stop, "noisy", float(np.sqrt(np.mean(own**2))), chance))
    taken = covered(n, found)
    return found + [shift for shift in shifts if not taken[shift.start]]


def _dispersion(shares: Array, block: int) -> float:
    """Far rows come in bursts, and so count as fewer, by this ratio to the binomial variance.

    It is measured between neighbouring blocks, without the two changes that are a fault's ends.
    """
    mean = (shares[1:] + shares[:-1]) / 2
    binomial = np.sum(2 * mean * (1 - mean) / block)
    return max(1.0, float(np.sort(np.diff(shares) ** 2)[:-2].sum() / (binomial + 1e-100)))


def _rises(total: Array, start: int, stop: int, least: float) -> list[tuple[int, int]]:
    """The stretches over which the sum gains more than `least`, parted where it loses as much."""
    found, left = [], [(start, stop)]
    while left:
        start, stop = left.pop()
        part = total[start : stop + 1]
        top = int(np.argmax(part - np.minimum.accumulate(part)))
        foot = int(np.argmin(part[: top + 1]))
        if part[top] - part[foot] > least:
            falls = np.maximum.accumulate(part[foot : top + 1]) - part[foot : top + 1]
            if falls.max() > least:
                cut = start + foot + int(falls.argmax())
                left += [(start, cut), (cut, stop)]
            else:
                found.append((start + foot, start + top))
                left += [(start, start + foot), (start + top, stop)]
    return sorted(found)
