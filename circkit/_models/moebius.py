"""The Downs–Mardia curve as a Möbius map, and batched Newton steps on it.

With z = e^{iu}, the curve β + 2 atan(ω tan((u − α)/2)) is the direction of w²/z, where

    w = p z + q,   p ∝ (1 + ω) e^{i(β − α)/2},   q ∝ (1 − ω) e^{i(β + α)/2},   |p|² + |q|² = 1.

In (p, q) nothing is singular at |ω| = 1, ω needs no folding, and a step takes no trigonometry.
A curve is the pair (p, q) along a last axis.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..angles import Array, unit_vectors
from .arrays import blocks


def curve(alpha: Array, beta: Array, omega: Array) -> Array:
    p = (1 + omega) * unit_vectors((beta - alpha) / 2)
    q = (1 - omega) * unit_vectors((beta + alpha) / 2)
    return _unit(np.stack([p, q], axis=-1))


def parameters(pq: Array) -> tuple[Array, Array, Array]:
    """α, β and ω."""
    p, q = pq[..., 0], pq[..., 1]
    return np.angle(q * p.conj()), np.angle(p * q), (abs(p) - abs(q)) / (abs(p) + abs(q))


def link(pq: Array, z: Array) -> Array:
    """Unit vectors of the mean direction at z (..., n)."""
    w = pq[..., :1] * z + pq[..., 1:]
    return w * w * z.conj() * (1 / (w.real**2 + w.imag**2 + 1e-300))


def jacobian(pq: Array, z: Array) -> Array:
    """(..., 3, n): how the mean moves with the three local coordinates of `_moved`."""
    p, q = pq[..., :1], pq[..., 1:]
    k = 2 * (p.conj() - q.conj() * z) / (p * z + q + 1e-100)
    return np.stack([np.ones(k.shape), k.imag, k.real], axis=-2)


def volume(omega: Array) -> Array:
    """|det| of the local coordinates' derivative in (β, α, ω)."""
    return (1 - omega**2) / (2 * (1 + omega**2) ** 2)


def through(z: Array, y: Array, use: Array) -> Array:
    """Curves (..., s, 2) through s subsets (..., s, n): exact for three rows, rough for more.

    A row is on the curve when w/sqrt(y z) is real, which is linear in (p, q).
    """
    back = np.sqrt(y * z).conj()
    turned = z * back
    terms = np.stack([turned.imag, turned.real, back.imag, back.real], axis=-1)
    products = (terms[..., :, None] * terms[..., None, :]).reshape(*terms.shape[:-1], 16)
    gram = use.astype(float) @ products
    least = np.linalg.eigh(gram.reshape(*gram.shape[:-1], 4, 4)).eigenvectors[..., 0]
    return least[..., ::2] + 1j * least[..., 1::2]


class Peak(NamedTuple):
    """Where a climb ended."""

    pq: Array
    loss: Array  # Σ (1 − cos residual)
    information: Array  # JᵀJ in the local coordinates


def climb(pq: Array, z: Array, y: Array, use: Array | None = None, steps: int = 100) -> Peak:
    """Raise Σ cos(residual) over the rows `use` from each start (..., 2). Shapes broadcast."""
    batch, n = pq.shape[:-1], y.shape[-1]
    shape = (*batch, n) if batch else (1, n)
    arrays = [np.broadcast_to(a, shape) for a in (z, y, np.True_ if use is None else use)]
    starts = pq.reshape(-1, 2)
    peaks = []
    for block in blocks(len(starts), max(1, n // 4)):  # generous: most starts soon drop out
        chosen = np.unravel_index(np.arange(block.start, block.stop), shape[:-1])
        z, y, use = (array[chosen] for array in arrays)
        peaks.append(_newton(starts[block], z, y * z, use.astype(float), steps))
    pq, loss, information = (np.concatenate(part) for part in zip(*peaks, strict=True))
    return Peak(pq.reshape(*batch, 2), loss.reshape(batch), information.reshape(*batch, 3, 3))


def _newton(pq: Array, z: Array, yz: Array, weights: Array, steps: int) -> Peak:
    """Newton's method with step halving. Starts that have converged drop out."""
    pq = pq.copy()
    loss, information, step, gain = _local(pq, z, yz, weights)
    slack = 1e-15 * z.shape[-1]  # rounding in the loss
    for _ in range(steps):
        live = np.flatnonzero(gain > 1e-13 * np.abs(loss) + slack**2)
        if not live.size:
            break
        rows = slice(None) if live.size == len(pq) else live
        trial = _moved(pq[rows], step[rows])
        found = _local(trial, z[rows], yz[rows], weights[rows])
        better = found[0] <= loss[rows] + slack
        for held, new in zip((pq, loss, information, step, gain), (trial, *found), strict=True):
            held[live[better]] = new[better]
        step[live[~better]] /= 3
        gain[live[~better]] /= 3
    return Peak(pq, loss, information)


def _local(pq: Array, z: Array, yz: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """The loss, JᵀJ, the step to take, and twice the gain that the step promises."""
    n, sums = z.shape[-1], np.zeros((len(pq), 3, 6))
    for sets, rows in product(blocks(len(pq), 4 * n), blocks(n, 4)):
        sums[sets] += _sums(pq[sets], z[sets, rows], yz[sets, rows], weights[sets, rows])
    information, curvature, turning = (sums[:, j][:, _SYMMETRIC] for j in range(3))
    gradient = turning[:, 0]
    # The mean's own curvature, −Im(c²k²), weighted by the sines of the residuals.
    along, across = turning[:, 1, 2], (turning[:, 2, 2] - turning[:, 1, 1]) / 2
    curvature[:, 1:, 1:] += np.stack([along, across, across, -along], axis=-1).reshape(-1, 2, 2)
    minor = curvature[:, 0, 0] * curvature[:, 1, 1] - curvature[:, 0, 1] ** 2
    concave = (curvature[:, 0, 0] > 0) & (minor > 0) & (np.linalg.det(curvature) > 0)
    metric = np.where(concave[:, None, None], curvature, information) * (1 + 1e-12 * np.eye(3))
    step = np.linalg.solve(metric + 1e-100 * np.eye(3), gradient[..., None])[..., 0]
    return sums[:, 0, 0] - sums[:, 1, 0], information, step, np.sum(gradient * step, axis=-1)


_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def _sums(pq: Array, z: Array, yz: Array, weights: Array) -> Array:
    """(m, 3, 6): the distinct entries of JᵀWJ, for W = 1, cos(residual) and sin(residual)."""
    p, q = pq[:, :1], pq[:, 1:]
    back = (p * z + q).conj()
    inverse = back * (1 / (back.real**2 + back.imag**2 + 1e-100))
    residual = yz * back * inverse
    k = (2 * p.conj() - 2 * q.conj() * z) * inverse
    left, right = np.empty((3, *z.shape)), np.empty((6, *z.shape))
    left[0], right[0], right[1], right[2] = weights, 1, k.imag, k.real
    np.multiply(weights, residual.real, out=left[1])
    np.multiply(weights, residual.imag, out=left[2])
    np.multiply(right[1], right[1:3], out=right[3:5])
    np.square(right[2], out=right[5])
    return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)


def _moved(pq: Array, step: Array) -> Array:
    """Turn the mean by step[0], and multiply w by 1 + c k, with c = step[1] + i step[2]."""
    p, q, c = pq[:, 0], pq[:, 1], step[:, 1] + 1j * step[:, 2]
    moved = np.stack([p - c * q.conj(), q + c * p.conj()], axis=-1)
    return _unit(moved) * unit_vectors(step[:, :1] / 2)


def _unit(pq: Array) -> Array:
    return pq / np.linalg.norm(pq, axis=-1, keepdims=True)
