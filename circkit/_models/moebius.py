"""The Downs–Mardia curve as a Möbius map.

With z = e^{iu}, the curve β + 2 atan(ω tan((u − α)/2)) is the direction of w²/z, where

    w = p z + q,   p ∝ (1 + ω) e^{i(β − α)/2},   q ∝ (1 − ω) e^{i(β + α)/2},   |p|² + |q|² = 1.

In (p, q) nothing is singular at |ω| = 1, ω needs no folding, and a step takes no trigonometry.
A curve is the pair (p, q) along a last axis.
"""

from itertools import combinations

import numpy as np

from ..angles import Array, unit_vectors

TINY = 1e-30  # added to a divisor that may be 0; single precision can hold it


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
    """(..., 3, n): how the mean moves with the three local coordinates of `moved`."""
    p, q = pq[..., :1], pq[..., 1:]
    k = 2 * (p.conj() - q.conj() * z) / (p * z + q + 1e-100)
    return np.stack([np.ones(k.shape), k.imag, k.real], axis=-2)


def volume(omega: Array) -> Array:
    """|det| of the local coordinates' derivative in (β, α, ω)."""
    return (1 - omega**2) / (2 * (1 + omega**2) ** 2)


def terms(z: Array, y: Array) -> Array:
    """(..., 4, n): what the real and imaginary parts of p and q multiply in Im t.

    t = w/sqrt(y z) points along minus half the residual, so a row is on the curve when t is real.
    """
    both = y * z
    # Either root will do. Its smaller part comes from its larger, so that neither loses digits.
    larger = np.sqrt(0.5 + 0.5 * np.abs(both.real))
    smaller, acute = both.imag / (2 * larger), both.real > 0
    back = np.empty(both.shape, complex)
    back.real, back.imag = np.where(acute, larger, smaller), -np.where(acute, smaller, larger)
    turned = z * back
    return np.stack([turned.imag, turned.real, back.imag, back.real], axis=-2)


def frame(pq: Array) -> Array:
    """(..., 4, 4): takes `terms` to the real and imaginary parts of t, and then those of k t."""
    return (np.ascontiguousarray(pq).view(float) @ _FRAME).reshape(*pq.shape[:-1], 4, 4)


def _frame(p: complex, q: complex) -> Array:
    t, kt = np.array([p, q]), 2 * np.conj([-q, p])
    return np.concatenate([1j * t, t, 1j * kt, kt]).view(float)


# A frame is linear in the four real parts of its curve.
_FRAME = np.array([_frame(*pq) for pq in np.eye(4).view(complex)])


def linearised(pq: Array, terms: Array) -> tuple[Array, Array]:
    """The residuals (m, n) from curves (m, 2), and the `jacobian`."""
    real, imag, along, across = (frame(pq) @ terms).swapaxes(0, 1)
    inverse = 1 / (real**2 + imag**2 + 1e-100)
    slopes = np.ones((len(pq), 3, terms.shape[-1]))
    np.multiply(across * real - along * imag, inverse, out=slopes[:, 1])
    np.multiply(along * real + across * imag, inverse, out=slopes[:, 2])
    return -2 * np.arctan(imag / (real + 1e-300)), slopes


def chords(pq: Array, terms: Array, out: Array | None = None) -> Array:
    """Squared chords (..., s, n) from each of s curves to the responses: 4 sin² arg t."""
    real, imag = _half_turns(pq, terms)
    real *= real
    imag *= imag
    real += imag
    real += TINY
    imag *= 4
    return np.divide(imag, real, out=out)


def _half_turns(pq: Array, terms: Array) -> Array:
    """(2, ..., s, n): the real and imaginary parts of t, in the precision of `terms`."""
    return np.array([1j * pq, pq], order="C").view(float).astype(terms.dtype, copy=False) @ terms


def resultant(pq: Array, terms: Array) -> Array:
    """The sum (..., s) of the residuals from each of s curves, as unit vectors t̄²/|t|²."""
    real, imag = _half_turns(pq, terms)
    over = imag / (real**2 + imag**2 + 1e-300)
    return terms.shape[-1] - 2 * (np.vecdot(over, imag) + 1j * np.vecdot(over, real))


def through(terms: Array, use: Array) -> Array:
    """Curves (..., s, 2) through s subsets (..., s, n): exact for three rows, rough for more."""
    weights = np.broadcast_to(use, (*terms.shape[:-2], *use.shape[-2:]))
    least = np.zeros((*weights.shape[:-1], 4))
    if use.ndim == 2:
        triples = use.sum(-1) == 3
        rows = np.nonzero(use[triples])[1].reshape(-1, 3)
        least[..., triples, :] = _perpendicular(np.moveaxis(terms, (-1, -2), (0, 1))[rows.T])
    length = np.linalg.norm(least, axis=-1, keepdims=True)
    rest = np.nonzero(length[..., 0] < 1e-6)  # the larger subsets, and triples with a repeat
    least /= length + 1e-300
    own = terms[rest[:-1]]
    least[rest] = np.linalg.eigh((own * weights[rest][:, None]) @ own.mT).eigenvectors[..., 0]
    return least.view(complex)


def _perpendicular(vectors: Array) -> Array:
    """(..., s, 4): the cross products of triples of vectors in four dimensions, (3, s, 4, ...)."""
    a, b, c = vectors.swapaxes(1, 2)
    minor = {(i, j): b[i] * c[j] - b[j] * c[i] for i, j in combinations(range(4), 2)}
    d3, d2, d1, d0 = (
        a[i] * minor[j, k] - a[j] * minor[i, k] + a[k] * minor[i, j]
        for i, j, k in combinations(range(4), 3)
    )
    return np.moveaxis(np.stack([d0, -d1, d2, -d3], axis=-1), 0, -2)


def moved(pq: Array, step: Array) -> Array:
    """Turn the mean by step[0], and multiply w by 1 + c k/2, with c = step[1] + i step[2]."""
    p, q, c = pq[:, 0], pq[:, 1], step[1] + 1j * step[2]
    turn = np.exp(0.5j * step[0]) * (1 / np.sqrt(1 + step[1] ** 2 + step[2] ** 2))
    new = np.empty_like(pq)
    new[:, 0], new[:, 1] = (p - c * q.conj()) * turn, (q + c * p.conj()) * turn
    return new


def _unit(pq: Array) -> Array:
    return pq / np.linalg.norm(pq, axis=-1, keepdims=True)
