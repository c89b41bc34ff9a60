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


def stacked(columns: list[Array]) -> Array:
    """A design matrix: an intercept, then the columns."""
    return np.stack([np.ones(columns[0].shape), *columns], axis=-2)


def harmonics(angle: Array, order: int) -> list[Array]:
    """cos u, sin u, cos 2u, sin 2u, ... from the unit vectors of u."""
    powers = [angle] + [angle**k for k in range(2, order + 1)]
    return [part for power in powers for part in (power.real, power.imag)]
