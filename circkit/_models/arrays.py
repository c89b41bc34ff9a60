"""Small array helpers that the models share."""

import numpy as np

from ..angles import Array

BLOCK = 2**15  # elements in a working array: small enough to stay in the processor's cache
ROUNDING = 1e-7  # a residual this small, next to the response's own spread, is no residual

# glibc hands freed memory back to the system, and faults it in again for the next chunk, until it
# has once seen a block this large freed. That doubles a simulation's time. No page is touched.
np.empty(2**21 + 2**20)


def blocks(count: int, width: int) -> list[slice]:
    """Cut `count` items of `width` elements each into runs of about BLOCK elements."""
    step = max(1, BLOCK // width)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def spaced(n: int, most: int) -> Array:
    """Positions of at most `most` rows, spread evenly over n."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(int)


@np.errstate(all="ignore")
def eliminate(system: Array) -> Array:
    """Overwrite B with A⁻¹B in [A | B], of shape (p, p + c, ...), and return the pivots (p, ...).

    The batch comes last, so that a step is one pass over all the systems: LAPACK takes longer
    to enter than a small one takes to solve. Rows are never exchanged, which is safe if A is
    positive definite, as it is when every pivot is positive.
    """
    for j in range(len(system)):
        row = system[j, j + 1 :] / system[j, j]
        for others in (system[:j], system[j + 1 :]):
            others[:, j + 1 :] -= others[:, j, None] * row
        system[j, j + 1 :] = row
    return np.array([system[j, j] for j in range(len(system))])


def inverted(matrices: Array) -> Array:
    """The inverses of positive definite matrices (..., p, p)."""
    p = matrices.shape[-1]
    if p > 6 or matrices.size < 64 * p * p:
        return np.linalg.inv(matrices)
    system = np.empty((p, 2 * p, matrices.size // p**2))
    system[:, :p], system[:, p:] = matrices.reshape(-1, p, p).T, np.eye(p)[..., None]
    eliminate(system)
    return system[:, p:].T.copy().reshape(matrices.shape)


def phase(along: Array, across: Array) -> Array:
    """atan2(across, along), in half the time if most angles are acute, as residuals are."""
    with np.errstate(all="ignore"):
        angle = np.arctan(across / along)
    obtuse = along <= 0
    if obtuse.any():
        angle[obtuse] = np.arctan2(across[obtuse], along[obtuse])
    return angle


def stacked(columns: list[Array]) -> Array:
    """A design matrix: an intercept, then the columns."""
    return np.stack([np.ones(columns[0].shape), *columns], axis=-2)


def harmonics(angle: Array, order: int) -> list[Array]:
    """cos u, sin u, cos 2u, sin 2u, ... from the unit vectors of u."""
    powers = [angle] + [angle**k for k in range(2, order + 1)]
    return [part for power in powers for part in (power.real, power.imag)]
