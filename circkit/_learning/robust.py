"""Robust summaries of angles or numbers, and runs of rows. The stages share them."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ..angles import TURN, Array
from . import constants
from .record import Event


def difference(a: Array, b: Array | float, circular: bool) -> Array:
    """a − b; for angles, the shorter way round."""
    gap = a - b
    return gap - TURN * np.rint(gap * (1 / TURN)) if circular else gap  # a remainder is slower


def steps(values: Array, circular: bool, lag: int = 1) -> Array:
    return difference(values[lag:], values[:-lag], circular)


def median(values: Array, circular: bool = False) -> Array:
    """Along the last axis, passing over NaN. That of angles is taken about their mean direction."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    origin, absent = np.zeros(values.shape[:-1]), np.isnan(values)
    if circular:
        rough = values.astype(np.float32)  # three times as quick, and good enough for an origin
        sums = (np.einsum("...n->...", np.where(absent, 0, f(rough))) for f in (np.sin, np.cos))
        origin = np.arctan2(*sums, dtype=float)
        values = difference(values, origin[..., None], True)
    if values.ndim == 1 and (count := len(values) - np.count_nonzero(absent)):
        lower = np.partition(values, count // 2)[: count // 2 + 1]  # quicker than a sort
        return difference((lower[-1] + lower[: (count + 1) // 2].max()) / 2, -origin, circular)
    ordered = np.sort(values)  # NaN comes last, here and above
    counts = values.shape[-1] - np.einsum("...n->...", absent, dtype=int)
    firsts = np.arange(counts.size).reshape(counts.shape) * values.shape[-1]
    low, high = (ordered.ravel()[firsts + np.maximum(x, 0) // 2] for x in (counts - 1, counts))
    return difference((low + high) / 2, -origin, circular)


def mad_scale(errors: Array) -> Array:
    """The median absolute deviation from zero (MAD), scaled to a normal distribution's σ."""
    return median(np.abs(errors)) / 0.6745


def spread(values: Array, circular: bool) -> Array:
    """The same about the values' own median."""
    return mad_scale(difference(values, median(values, circular)[..., None], circular))


def student_loss(z: Array) -> Array:
    """Minus the log likelihood of Student's t, which grows only slowly for a wild error."""
    return (constants.STUDENT_DF + 1) / 2 * np.log1p(z * z / constants.STUDENT_DF)


def neighbours_mean(values: Array, skip: int = 0) -> Array:
    """The mean of the rows around each row, without the row itself or those within `skip` of it."""
    outer, inner = 2 * (constants.NEIGHBOURS + skip) + 1, 2 * skip + 1
    sums = [width * uniform_filter1d(values, width, mode="mirror") for width in (outer, inner)]
    return np.maximum(sums[0] - sums[1], 0) / (outer - inner)


def four_neighbours(values: Array) -> Array:
    """(n, 4): the two rows before each row and the two after it, or NaN."""
    padded = np.pad(values, 2, constant_values=np.nan)
    return sliding_window_view(padded, 5)[:, [0, 1, 3, 4]]


def runs(mask: Array) -> tuple[Array, Array]:
    """Where each run of True starts, and the place after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def covered(n: int, events: Iterable[Event]) -> Array:
    mask = np.zeros(n, bool)
    for event in events:
        mask[event.start : event.stop] = True
    return mask


def among_all(events: Iterable[Event], rows: Array) -> list[Event]:
    """From their places among some `rows` to their places in the record."""
    return [e._replace(start=int(rows[e.start]), stop=int(rows[e.stop - 1]) + 1) for e in events]


def joined(events: Iterable[Event], circular: bool, tolerance: float) -> list[Event]:
    """As one, those that have nearly one size and that only a few rows part."""
    found: list[Event] = []
    for event in sorted(events):
        last = found[-1] if found else event
        alike = abs(difference(np.array(event.size), last.size, circular)) <= tolerance
        if found and alike and event.start < last.stop + constants.SHORTEST:
            stop, chance = max(event.stop, last.stop), min(event.p_value, last.p_value)
            found[-1] = last._replace(stop=stop, p_value=chance)
        else:
            found.append(event)
    return found


def p_value(evidence: Array, trials: float) -> Array:
    """The chance of a period with so much evidence, anywhere among so many trials.

    Evidence is a log likelihood ratio, whose tail under its own model is exp(−evidence).
    """
    tail = np.exp(-np.maximum(evidence, 0) / constants.SAFETY)
    return -np.expm1(-trials * tail / constants.EVENT_SHARE)


def least_evidence(trials: float, alpha: float) -> float:
    """The evidence at which `p_value` is alpha."""
    return constants.SAFETY * float(np.log(trials / constants.EVENT_SHARE / -np.log1p(-alpha)))
