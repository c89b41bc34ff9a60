"""Smooth functions of one column, built up a shape at a time and only on evidence.

Every column is laid on a circle: an angle as it is, and a number by its rank, on half of it. The
shapes on offer are waves round that circle, and bumps of several widths all along it. A category
offers one shape for each of its values.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import stdtr

from .._reading.context import Covariate
from ..angles import TURN, Array

_GRID = 576
_WAVES, _PHASES = 6, 8
_WIDTHS = TURN / np.array([12, 24, 48, 96])


@cache
def _offered() -> tuple[Array, Array]:
    """The shapes (m, grid), and how many rivals each must beat: a simple one has few."""
    grid = np.arange(_GRID) * TURN / _GRID
    shapes, rivals = [], []
    for k in range(1, _WAVES + 1):
        shapes += [np.cos(k * grid - phase * np.pi / _PHASES) for phase in range(_PHASES)]
        rivals += [15.0 * k] * _PHASES
    for width in _WIDTHS:
        centres = np.arange(0, TURN - 1e-9, width / 1.5)
        shapes += [np.exp((np.cos(grid - centre) - 1) / width**2) for centre in centres]
        rivals += [6.0 * len(centres)] * len(centres)
    return np.array(shapes), np.array(rivals)


@dataclass(frozen=True)
class Axis:
    """A column, as each row's place among the points at which the shapes are tabulated."""

    name: Hashable
    places: Array
    shapes: Array
    rivals: Array

    @classmethod
    def of_angles(cls, name: Hashable, radians: Array) -> "Axis":
        origin = np.angle(np.exp(1j * radians).sum())  # so that zero does not matter
        return cls(name, (radians - origin) % TURN * (_GRID / TURN), *_offered())

    @classmethod
    def of_numbers(cls, name: Hashable, values: Array) -> "Axis":
        """Rows without a number share the far side of the circle, with a shape to themselves."""
        known = ~np.isnan(values)
        _, which, counts = np.unique(values[known], return_inverse=True, return_counts=True)
        places = np.full(len(values), 0.75 * _GRID)
        places[known] = (np.cumsum(counts) - counts / 2)[which] / max(1, known.sum()) * _GRID / 2
        shapes, rivals = _offered()
        half = np.arange(_GRID) <= _GRID / 2 + 1
        useful = np.abs(shapes[:, half]).max(1) > 0.5
        shapes = np.vstack([shapes[useful] * half, ~half])
        return cls(name, places, shapes, np.append(rivals[useful] / 2, 10))

    @classmethod
    def of(cls, covariate: Covariate) -> "Axis":
        if covariate.categories is None:
            return cls.of_numbers(covariate.name, covariate.values)
        distinct, which = np.unique(np.nan_to_num(covariate.values, nan=-1), return_inverse=True)
        count = len(distinct)
        return cls(covariate.name, 1.0 * which, np.eye(count), np.full(count, max(1.0, count - 1)))

    def only(self, rows: Array) -> "Axis":
        return Axis(self.name, self.places[rows], self.shapes, self.rivals)

    @cached_property
    def _bins(self) -> Array:
        return np.rint(self.places).astype(int) % self.shapes.shape[1]

    def totals(self, weights: Array) -> Array:
        return np.bincount(self._bins, weights, self.shapes.shape[1])

    def at(self, table: Array) -> Array:
        """A tabulated function, at each row."""
        return np.interp(self.places, np.arange(len(table) + 1), np.append(table, table[0]))

    def support(self, use: Array) -> Array:
        """About how many of the rows `use` each shape rests on."""
        squares, counts = self.shapes**2, self.totals(1.0 * use)
        return (
            (squares @ counts) ** 2
            / (squares**2 @ counts + 1e-300)
            * np.minimum(1, squares @ counts)
        )


class Choice(NamedTuple):
    chance: float  # of such evidence for any shape, if there were nothing to find
    axis: int
    shape: int


def best_shape(
    axes: Sequence[Axis],
    scores: Array,
    weights: Array,
    held: Array,
    fewest: float,
    inflation: float = 1,
) -> Choice:
    """The shape that best explains `scores`, beyond the columns `held` (p, n): a score test.

    A row's weight is the inverse variance of its score, or 0. A shape must rest on `fewest` rows.
    `inflation` is how much autocorrelation widens the test.
    """
    weighted = held * weights
    inverse = np.linalg.pinv(weighted @ held.T, 1e-10, hermitian=True)
    scores = scores - (inverse @ (weighted @ scores)) @ held
    total, df = weights @ scores**2, np.count_nonzero(weights) - len(held) - 1
    best = Choice(np.inf, 0, 0)
    for place, axis in enumerate(axes if df > 3 and total > 0 else ()):
        cross = axis.shapes @ np.array([axis.totals(column) for column in weighted]).T
        whole = axis.shapes**2 @ axis.totals(weights)
        fresh = whole - np.sum((cross @ inverse) * cross, axis=1)
        fit = (fresh > 1e-3 * whole + 1e-200) & (axis.support(weights > 0) >= fewest)
        gain = (axis.shapes[fit] @ axis.totals(weights * scores)) ** 2 / fresh[fit]
        if gain.size:
            t = np.sqrt(df * gain / np.maximum(total - gain, 1e-3 * total) / inflation)
            chances = 2 * stdtr(df, -t) * axis.rivals[fit] * len(axes)
            shape = np.lexsort((-t, chances))[0]
            best = min(best, Choice(chances[shape], place, np.flatnonzero(fit)[shape]))
    return best


def columns(axes: Sequence[Axis], chosen: Sequence[Choice], n: int) -> Array:
    """An intercept and the chosen shapes, (p, n)."""
    return np.array([np.ones(n), *(axes[c.axis].at(axes[c.axis].shapes[c.shape]) for c in chosen)])


def effects(
    axes: Sequence[Axis], chosen: Sequence[Choice], coef: Array, reach: float = 0
) -> dict[Hashable, Array]:
    """Each column's share of the fitted function, at every row; or its most within `reach`."""
    tables: dict[int, Array] = {}
    for choice, size in zip(chosen, coef, strict=True):
        shape = size * axes[choice.axis].shapes[choice.shape]
        tables[choice.axis] = tables.get(choice.axis, 0) + shape
    for place, table in tables.items():
        if len(table) == _GRID:
            tables[place] = maximum_filter1d(table, 2 * round(reach * _GRID) + 1, mode="wrap")
    return {axes[place].name: axes[place].at(table) for place, table in tables.items()}
