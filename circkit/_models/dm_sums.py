"""The sums over rows behind a Newton step on the Downs–Mardia likelihood, found in two ways.

Both give an array (16, curves): the six distinct entries of JᵀJ, those of the curvature, the
gradient, and the loss. J has the columns 1, Im k and Re k of `moebius.jacobian`.

`by_rows` adds up what each row gives. `by_moments` is for many curves on the same rows. With
D = |p z + q|², A = p̄², B = q̄² and C = 2 p̄ q̄, a row's residual, as a unit vector, and its k are

    e = (A/z + C + B z) y/D,    k = 2 (A/z − B z)/D.

So any sum of products of e and k is a combination of the moments Σ y zʲ/Dʳ and Σ zʲ/Dʳ. Only D
differs between the curves, and the moments of them all come from matrix products.
"""

from collections.abc import Callable

import numpy as np

from ..angles import Array
from . import moebius
from .arrays import blocks

# The moments cancel where D is small, and lose as many digits as Σ 1/D² has.
_MOST_CANCELLATION = 1e7


def _newton_sums(plain: Array, versine: Array, sine: Array) -> Array:
    """From the entries (6, ...) of JᵀWJ, for W = 1, 1 − cos(residual) and sin(residual)."""
    # The mean's own curvature, −Im(c²k²), weighted by the sines of the residuals.
    along, across = sine[4], (sine[5] - sine[3]) / 2
    curvature = plain - versine
    curvature[3:] += along, across, -along
    return np.concatenate([plain, curvature, sine[:3], versine[:1]])


# That is linear, so one matrix does it, and supplies the factors that `by_rows` leaves out.
_FROM_PRODUCTS = _newton_sums(*(np.eye(18).reshape(3, 6, 18)[::-1] * [[[1]], [[2]], [[-2]]]))


def by_rows(pq: Array, terms: Array, weights: Array | float) -> Array:
    """For curves (m, s, 2), with `moebius.terms` (m, 4, n) and weights (m, s, n) of 0 or 1.

    The rows are worked out in the precision of the terms.
    """
    (m, s, _), n = pq.shape, terms.shape[-1]
    frames = moebius.frame(pq).astype(terms.dtype, copy=False)
    linear = np.empty((4, m, s, n), terms.dtype)
    if s == 1:  # either way, as few matrix products as can be
        np.matmul(frames[:, 0], terms, out=linear[:, :, 0].swapaxes(0, 1))
    else:
        np.matmul(frames.transpose(2, 0, 1, 3), terms, out=linear)
    left, right = _factors(linear[:2], linear[2:], weights)
    return _FROM_PRODUCTS @ np.vecdot(left, right).reshape(18, -1)


def of_one_row(pq: Array, terms: Array) -> Array:
    """For curves (m, 2), each with the terms (m, 4) of a single row."""
    linear = np.einsum("mij,mj->im", moebius.frame(pq), terms, order="C")
    left, right = _factors(linear[:2], linear[2:], 1.0)
    return _FROM_PRODUCTS @ (left * right).reshape(18, -1)


def _factors(t: Array, kt: Array, weights: Array | float) -> tuple[Array, Array]:
    """Three weights and six entries of j jᵀ for each row, from the two parts of t and of k t."""
    rows = np.empty((8, *t.shape[1:]), t.dtype)
    rows[2] = weights
    over = t * (rows[2] / (t[0] ** 2 + t[1] ** 2 + moebius.TINY))  # 1/t̄
    np.multiply(over, t[1], out=rows[:2])  # −sin(residual)/2 and (1 − cos(residual))/2
    imag = np.subtract(kt[1] * over[0], kt[0] * over[1], out=rows[3])
    real = np.add(kt[0] * over[0], kt[1] * over[1], out=rows[4])
    np.multiply(imag, imag, out=rows[5])
    np.multiply(imag, real, out=rows[6])
    np.multiply(real, real, out=rows[7])
    return rows[:3, None], rows[2:]


def _waves(z: Array) -> Array:
    """(m, 3, n): 1, cos u and sin u."""
    return np.stack([np.ones(z.shape), z.real, z.imag], axis=-2)


def _depth(pq: Array) -> Array:
    """(..., 3): what multiplies `_waves` in D."""
    cross = 2 * pq[..., 0].conj() * pq[..., 1]
    return np.stack([np.ones(cross.shape), cross.real, cross.imag], axis=-1)


def resultants(pq: Array, z: Array, y: Array) -> Array:
    """Σ e (m, k, s) on each data set, for the same curves (k, s, 2), none of them nearly flat.

    The k curves of a column must have the same D, as those do that differ only in the sign of ω.
    """
    powers = np.stack([y * z.conj(), y, y * z], axis=-1).view(float)
    depth, waves, moments = _depth(pq[0]), _waves(z), np.empty((len(z), 1, pq.shape[1], 6))
    for sets in blocks(len(z), len(depth) * z.shape[-1]):
        np.matmul(1 / (depth @ waves[sets]), powers[sets], out=moments[sets, 0])
    p, q = np.moveaxis(pq.conj(), -1, 0)
    below, level, above = np.moveaxis(moments.view(complex), -1, 0)
    return p * p * below + 2 * p * q * level + q * q * above


class Powers:
    """What 1/D, 1/D² and 1/D³ multiply in the moments of data sets z and y (m, n)."""

    def __init__(self, z: Array, y: Array) -> None:
        back, turned = z.conj(), [y]
        for _ in range(3):
            turned = [turned[0] * back, *turned, turned[-1] * z]  # y zʲ, for j = −3, ..., 3
        columns = [*turned[2:5], z], [*turned[1:6], z * z, np.ones(z.shape)], turned
        self.tables = [np.stack(each, axis=-1).view(float) for each in columns]
        self.waves = _waves(z)


def by_moments(
    pq: Array, powers: Powers, sets: Array, count: Array, mask: Callable[[Array, slice], None]
) -> tuple[Array, Array]:
    """For curves (m, s, 2) on the data sets `sets` (m). Also says whose sums cannot be trusted.

    `mask(values, some)` zeroes the rows that the curves `pq[some]` leave out, leaving `count`.
    """
    m, s, _ = pq.shape
    depth, moments = _depth(pq), [np.empty((m, s, table.shape[-1])) for table in powers.tables]
    with np.errstate(all="ignore"):
        for some in blocks(m, s * powers.waves.shape[-1]):
            own = sets[some]
            inverse = depth[some] @ powers.waves[own]
            np.divide(1, inverse, out=inverse)
            mask(inverse, some)
            np.matmul(inverse, powers.tables[0][own], out=moments[0][some])
            power = inverse * inverse
            np.matmul(power, powers.tables[1][own], out=moments[1][some])
            power *= inverse
            np.matmul(power, powers.tables[2][own], out=moments[2][some])
        first, second, third = (x.view(complex).reshape(m * s, -1).T for x in moments)
        sums, pq = np.empty((16, m * s)), pq.reshape(-1, 2)
        for run in blocks(m * s, 16):
            sums[:, run] = _combined(
                pq[run], count[run], first[:, run], second[:, run], third[:, run]
            )
    # The smaller the loss, the finer the changes in it by which a step is judged.
    most = np.clip((1e3 * sums[15]) ** 2, 1e3 * count, _MOST_CANCELLATION)
    return sums, ~(second[6].real < most)


def _combined(pq: Array, count: Array, first: Array, second: Array, third: Array) -> Array:
    """The sums, from the moments in 1/D, 1/D² and 1/D³."""
    p, q = pq[:, 0].conj(), pq[:, 1].conj()
    first, second, third = first.copy(), second.copy(), third.copy()
    a, b, c = p * p, q * q, 2 * p * q
    a2, b2 = 2 * a, 2 * b
    a2_bar, b2_bar = a2.conj(), b2.conj()

    def times_e(moments: Array) -> Array:
        """From moments at each power of z, to moments at every other power."""
        return a * moments[:-2:2] + c * moments[1:-1:2] + b * moments[2::2]

    def times_k(moments: Array) -> Array:
        return a2 * moments[:-1] - b2 * moments[1:]

    def times_k_bar(moments: Array) -> Array:
        return a2_bar * moments[1:] - b2_bar * moments[:-1]

    (k,) = times_k(np.array([first[3].conj(), first[3]]))
    k_z = times_k(np.array([second[5].conj(), second[6], second[5]]))
    (k_k,), (k_size,) = times_k(k_z), times_k_bar(k_z).real
    (e,), e_z, e_k_z = times_e(first[:3]), times_e(second[:5]), times_k(times_e(third))
    (e_k,), (e_k_bar,) = times_k(e_z), times_k_bar(e_z).conj()
    (e_k_k,), (e_k_size,) = times_k(e_k_z), times_k_bar(e_k_z).real
    cos_k, sin_k = (e_k + e_k_bar) * 0.5, (e_k - e_k_bar) * -0.5j

    def entries(one: Array, k: Array, square: Array, size: Array) -> list[Array]:
        return [
            one,
            k.imag,
            k.real,
            (size - square.real) / 2,
            square.imag / 2,
            (size + square.real) / 2,
        ]

    information, curvature = entries(count, k, k_k, k_size), entries(e.real, cos_k, e_k_k, e_k_size)
    return np.array([*information, *curvature, e.imag, sin_k.imag, sin_k.real, count - e.real])
