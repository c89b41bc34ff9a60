"""A smooth departure from the fitted curve, such as a compass's deviation or a mast's shadow."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .._models.arrays import spaced
from ..angles import Array
from .evidence import CLEAR, FURTHER, MOST_ROWS
from .series import difference, spread
from .shapes import Axis, Choice, best_shape, columns, effects

_MOST_SHAPES, _ROWS_A_SHAPE = 20, 6
_FEWEST = 6  # rows under a shape, so that it cannot bend to a few outliers
_CLIP, _REJECT = 2.5, 4.685  # scales: the most that a row may pull, and Tukey's cut-off


class Departure(NamedTuple):
    values: Array
    by_column: dict[Hashable, Array]
    leverage: Array  # of the rows that it was fitted to, and 0 for others
    shapes: int


def learn(
    resid: Array, scale: Array, axes: Sequence[Axis], circular: bool, inflation: float = 1
) -> Departure | None:
    """`scale` need only be in proportion to each row's ordinary error."""
    rows = spaced(len(resid), MOST_ROWS)
    some, seen, scale = [axis.only(rows) for axis in axes], resid[rows], scale[rows]
    chosen: list[Choice] = []
    held, coef = np.ones((1, len(rows))), np.array([np.median(seen)])
    while len(chosen) < min(_MOST_SHAPES, len(rows) // _ROWS_A_SHAPE):
        left = difference(seen, coef @ held, circular) / scale
        pull = scale * np.clip(left / (spread(left) + 1e-300), -_CLIP, _CLIP)
        choice = best_shape(some, pull, scale**-2, held, _FEWEST, inflation)
        if choice.chance > (FURTHER if chosen else CLEAR / 2):
            break
        chosen.append(choice)
        held = columns(some, chosen, len(rows))
        coef, weights = _fitted(seen, scale, held, np.append(coef, 0), circular)
    if not chosen:
        return None
    by_column, leverage = effects(axes, chosen, coef[1:]), np.zeros(len(resid))
    inverse = np.linalg.pinv((held * weights) @ held.T, 1e-10, hermitian=True)
    leverage[rows] = weights * np.einsum("pn,pn->n", inverse @ held, held)
    return Departure(
        coef[0] + np.sum(list(by_column.values()), 0), by_column, leverage, len(chosen)
    )


def _fitted(
    seen: Array, scale: Array, held: Array, coef: Array, circular: bool
) -> tuple[Array, Array]:
    """Huber's steps reach a feature many scales high, and Tukey's then let go of the outliers."""
    for step in range(12):
        left = difference(seen, coef @ held, circular)
        size = np.abs(left / scale)
        size /= spread(size) / np.sqrt(1 - len(held) / len(seen)) + 1e-300
        if step < 9:
            weights = 1 / np.maximum(size / 1.345, 1)
        else:
            weights = np.maximum(1 - (size / _REJECT) ** 2, 0) ** 2 + 1e-3 / (1 + size)
        weights = weights / scale**2
        weighted = held * weights
        coef = coef + np.linalg.lstsq(weighted @ held.T, weighted @ left, rcond=1e-10)[0]
    return coef, weights
