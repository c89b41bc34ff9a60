"""The search for the Downs–Mardia likelihood's highest maximum, and for its rivals.

Shapes: z and y are (m, n), for m data sets; a list of maxima is a Peak of shape (m, s).
"""

import numpy as np

from ..angles import TURN, Array, unit_vectors
from .arrays import blocks, spaced
from .moebius import Peak, climb, curve, link

_OMEGAS = (0.8, 0.5, 0.25, 0.1, -0.1, -0.25, -0.5, -0.8)
_ALPHAS = np.arange(16) * TURN / 16
_SPIKE_ROWS = 12
_SPIKE_WIDTHS = np.array([0.001, 0.01, 0.03, 0.1, 0.3, 1])
_SEARCH_ROWS = 2000
_RIVALS = 4


def maxima(z: Array, y: Array) -> Peak:
    """The local maxima, best first. Repeats and unused places have infinite loss."""
    rows = spaced(y.shape[-1], _SEARCH_ROWS)
    if len(rows) < y.shape[-1]:
        return _ranked(climb(maxima(z[:, rows], y[:, rows]).pq[:, :3], z[:, None], y[:, None]))
    grid = [_best(curve(_ALPHAS, np.zeros(()), np.array(omega)), z, y) for omega in _OMEGAS]
    peaks = climb(np.stack(grid, axis=1), z[:, None], y[:, None])

    # At small ω the curve is flat but for one quick turn, and every row that the turn can reach
    # makes a maximum of its own. Those compete only where a flat line is nearly as good.
    level = unit_vectors(np.angle(y.sum(-1, keepdims=True)))
    flat = np.sort(1 - (y * level.conj()).real)
    weak = flat[:, :-5].sum(-1) < 1.1 * peaks.loss.min(-1)
    if weak.any():
        z, y = z[weak], y[weak]
        spikes = climb(_spikes(z, y, level[weak]), z[:, None], y[:, None])
        extra = Peak(*(np.repeat(part[:, :1], spikes.loss.shape[1], axis=1) for part in peaks))
        for held, new in zip(extra, spikes, strict=True):
            held[weak] = new
        peaks = Peak(*(np.concatenate(pair, axis=1) for pair in zip(peaks, extra, strict=True)))
    return _ranked(peaks)


def without_each_row(peaks: Peak, z: Array, y: Array, leverage: Array) -> Peak:
    """The refits (m, n), warm-started from each maximum that could win once that row is gone.

    A row of high leverage may be all that holds the curve where it is: its refit starts cold.
    """
    n = y.shape[-1]
    rest = np.stack(
        [
            loss[:, None] - np.abs(y - link(pq, z)) ** 2 / 2
            for pq, loss in zip(peaks.pq.swapaxes(0, 1), peaks.loss.T, strict=True)
            if np.isfinite(loss).any()
        ]
    )
    best = Peak(
        np.zeros((*y.shape, 2), complex), np.full(y.shape, np.inf), np.zeros((*y.shape, 3, 3))
    )
    for choice in np.argsort(rest, axis=0)[:_RIVALS]:
        hopeful = np.take_along_axis(rest, choice[None], 0)[0] <= 1.25 * np.abs(rest.min(0))
        all_sets, all_rows = np.nonzero(hopeful)
        for block in blocks(len(all_sets), max(1, n // 4)):
            sets, rows = all_sets[block], all_rows[block]
            start = peaks.pq[sets, choice[sets, rows]]
            found = climb(start, z[sets], y[sets], np.arange(n) != rows[:, None])
            _keep_better(best, sets, rows, found)
    sets, rows = np.nonzero(leverage > 0.4)
    if len(sets):
        others = np.arange(n) != rows[:, None]
        cold = maxima(*(x[sets][others].reshape(-1, n - 1) for x in (z, y)))
        _keep_better(best, sets, rows, Peak(*(part[:, 0] for part in cold)))
    return best


def _keep_better(best: Peak, sets: Array, rows: Array, found: Peak) -> None:
    wins = found.loss < best.loss[sets, rows]
    for held, new in zip(best, found, strict=True):
        held[sets[wins], rows[wins]] = new[wins]


def _best(curves: Array, z: Array, y: Array) -> Array:
    """The best (m, 2) of some curves, each turned to its best β, which has a closed form."""
    agreement = (link(curves, z[:, None]).conj() @ y[..., None])[..., 0]
    turned = curves * unit_vectors(np.angle(agreement) / 2)[..., None]
    return turned[np.arange(len(y)), np.abs(agreement).argmax(-1)]


def _spikes(z: Array, y: Array, level: Array) -> Array:
    """Flat curves that turn just before or after a row far from the level, and pass through it."""
    resid = np.angle(y * level.conj())
    far = np.argsort(-np.abs(resid))[:, :_SPIKE_ROWS]
    u, resid = (np.take_along_axis(x, far, -1).T[..., None] for x in (np.angle(z), resid))
    spread = np.sqrt(1 - np.abs(z.mean(-1, keepdims=True)) + 1e-12)
    starts = [
        _best(curve(at + gap + np.pi, np.zeros(()), np.tan(off / 2) * np.tan(gap / 2)), z, y)
        for at, off in zip(u, resid, strict=True)
        for gap in (spread * _SPIKE_WIDTHS, -spread * _SPIKE_WIDTHS)
    ]
    return np.stack(starts, axis=1)


def _ranked(peaks: Peak) -> Peak:
    sets = np.arange(len(peaks.loss))[:, None]
    for _ in range(2):  # the second time, to move the repeats to the end
        order = np.argsort(peaks.loss, kind="stable")
        peaks = Peak(*(part[sets, order] for part in peaks))
        loss = peaks.loss
        loss[:, 1:][np.isclose(loss[:, 1:], loss[:, :-1], rtol=1e-9, atol=1e-14)] = np.inf
    return peaks
