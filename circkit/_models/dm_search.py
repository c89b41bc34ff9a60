"""The search for the Downs–Mardia likelihood's highest maximum, and for its rivals.

Shapes: z and y are (m, n), for m data sets; a list of maxima is a Peak of shape (m, s).
"""

import numpy as np

from ..angles import TURN, Array, unit_vectors
from .arrays import blocks, spaced
from .dm_newton import Peak, Sample
from .dm_sums import resultants
from .moebius import curve, resultant

_OMEGAS = np.outer([1, -1], [0.8, 0.5, 0.25, 0.1])
_ALPHAS = np.arange(16) * TURN / 16
_GRID = curve(_ALPHAS, np.zeros(()), _OMEGAS[..., None])
_SPIKE_ROWS = 12
_SPIKE_WIDTHS = np.array([0.001, 0.01, 0.03, 0.1, 0.3, 1])
_SEARCH_ROWS = 2000
_RIVALS = 4


def maxima(sample: Sample) -> Peak:
    """The local maxima, best first. Repeats and unused places have infinite loss."""
    z, y, rows = sample.z, sample.y, spaced(sample.n, _SEARCH_ROWS)
    if len(rows) < sample.n:
        return _ranked(sample.climb(maxima(Sample(z[:, rows], y[:, rows])).pq[:, :3]))
    agreements = resultants(_GRID.reshape(2, -1, 2), z, y).reshape(len(y), -1, len(_ALPHAS))
    peaks = sample.climb(_best(_GRID.reshape(1, -1, len(_ALPHAS), 2), agreements))

    # At small ω the curve is flat but for one quick turn, and every row that the turn can reach
    # makes a maximum of its own. Those compete only where a flat line is nearly as good.
    level = unit_vectors(np.angle(y.sum(-1, keepdims=True)))
    flat = np.sort(1 - (y * level.conj()).real)
    weak = flat[:, :-5].sum(-1) < 1.1 * peaks.loss.min(-1)
    if weak.any():
        sample = Sample(z[weak], y[weak], sharp=True)
        spikes = sample.climb(_spikes(sample, level[weak]))
        extra = Peak(*(np.repeat(part[:, :1], spikes.loss.shape[1], axis=1) for part in peaks))
        for held, new in zip(extra, spikes, strict=True):
            held[weak] = new
        peaks = Peak(*(np.concatenate(pair, axis=1) for pair in zip(peaks, extra, strict=True)))
    return _ranked(peaks)


def without_each_row(peaks: Peak, sample: Sample, leverage: Array) -> Peak:
    """The refits (m, n), warm-started from each maximum that could win once that row is gone.

    A row of high leverage may be all that holds the curve where it is: its refit starts cold.
    """
    z, y, n = sample.z, sample.y, sample.n
    places = np.isfinite(peaks.loss).any(0).sum()
    pq = peaks.pq[:, :places]
    rest = peaks.loss[:, :places, None] - sample.chords(pq) / 2
    choices = np.argsort(rest, axis=1)[:, :_RIVALS]
    rest = np.take_along_axis(rest, choices, 1)
    hopeful = rest <= 1.25 * np.abs(rest[:, :1])
    best = sample.refits(pq, choices[:, 0])
    if (sets := np.flatnonzero(hopeful[:, 1:].any((1, 2)))).size:
        rivals = np.where(hopeful, choices, -1)[sets, 1:].reshape(len(sets), -1)
        found = Sample(z[sets], y[sets], sharp=True).refits(pq[sets], rivals, best.loss[sets])
        for first in range(0, rivals.shape[1], n):
            _keep_better(best, (sets,), Peak(*(part[:, first : first + n] for part in found)))
    sets, rows = np.nonzero(leverage > 0.4)
    if len(sets):
        others = np.arange(n) != rows[:, None]
        cold = maxima(Sample(*(x[sets][others].reshape(-1, n - 1) for x in (z, y))))
        _keep_better(best, (sets, rows), Peak(*(part[:, 0] for part in cold)))
    return best


def _keep_better(best: Peak, where: tuple[Array, ...], found: Peak) -> None:
    wins = np.nonzero(found.loss < best.loss[where])
    places = *(index[wins[0]] for index in where), *wins[1:]
    for held, new in zip(best, found, strict=True):
        held[places] = new[wins]


def _best(curves: Array, agreements: Array) -> Array:
    """The best (m, s, 2) of each group of curves (m, s, k, 2), given their Σ y/mean (m, s, k).

    Each is turned to its best β, which has a closed form.
    """
    best = np.abs(agreements).argmax(-1, keepdims=True)
    turn = unit_vectors(np.angle(np.take_along_axis(agreements, best, -1)) / 2)
    return np.take_along_axis(curves, best[..., None], -2)[..., 0, :] * turn


def _spikes(sample: Sample, level: Array) -> Array:
    """Flat curves that turn just before or after a row far from the level, and pass through it."""
    z, m = sample.z, len(level)
    resid = np.angle(sample.y * level.conj())
    far = np.argsort(-np.abs(resid))[:, :_SPIKE_ROWS]
    at, off = (np.take_along_axis(x, far, -1)[..., None, None] for x in (np.angle(z), resid))
    spread = np.sqrt(1 - np.abs(z.mean(-1)) + 1e-12)
    gap = spread[:, None, None, None] * np.stack([_SPIKE_WIDTHS, -_SPIKE_WIDTHS])
    curves = curve(at + gap + np.pi, np.zeros(()), np.tan(off / 2) * np.tan(gap / 2))
    curves = curves.reshape(m, -1, len(_SPIKE_WIDTHS), 2)
    agreements = np.empty(curves.shape[:-1], complex)
    for sets in blocks(m, agreements[0].size * sample.n):
        some = curves[sets]
        each = resultant(some.reshape(len(some), -1, 2), sample.terms[sets])
        agreements[sets] = each.reshape(some.shape[:-1])
    return _best(curves, agreements)


def _ranked(peaks: Peak) -> Peak:
    sets = np.arange(len(peaks.loss))[:, None]
    for _ in range(2):  # the second time, to move the repeats to the end
        order = np.argsort(peaks.loss, kind="stable")
        peaks = Peak(*(part[sets, order] for part in peaks))
        loss = peaks.loss
        loss[:, 1:][np.isclose(loss[:, 1:], loss[:, :-1], rtol=1e-9, atol=1e-14)] = np.inf
    return peaks
