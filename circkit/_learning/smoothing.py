"""Additive models: a sum of smooth functions, one of each column, fitted by backfitting.

Each function is an orthogonal series: harmonics of an angle, or Legendre polynomials of a number's
rank. It is left out unless Neyman's smooth test rejects, and an information criterion then chooses
its order. Robustness comes from the scores that are fitted, which give a far-off row no say.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from .._models.arrays import spaced
from .._models.serial import autocorrelation
from .._reading.context import Covariate
from ..angles import TURN, Array
from . import constants
from .robust import median

_GRID = 3600  # points at which the functions are tabulated
_SWEEPS = 30


class Basis(NamedTuple):
    name: Hashable
    places: Array  # each row's point in the table
    table: Array  # (functions, points), the simplest first
    step: int  # how many functions make one order

    def only(self, rows: Array) -> "Basis":
        return self._replace(places=self.places[rows])


@cache
def _harmonics(order: int) -> Array:
    waves = np.exp(1j * np.outer(np.arange(1, order + 1), np.arange(_GRID) * TURN / _GRID))
    return np.stack([waves.real, waves.imag], 1).reshape(-1, _GRID)


@cache
def _polynomials(order: int) -> Array:
    """Rows without a number share a last point, which has the first function to itself."""
    table = np.pad(np.polynomial.legendre.legvander(np.linspace(-1, 1, _GRID), order).T, (0, 1))
    table[0] = np.arange(_GRID + 1) == _GRID
    return table[:-1]


def of_angles(name: Hashable, radians: Array) -> Basis:
    origin = median(radians, True)  # so that it does not matter where zero lies
    places = np.rint(np.nan_to_num(radians - origin) * (_GRID / TURN)).astype(int) % _GRID
    return Basis(name, places, _harmonics(constants.HARMONICS), 2)


def of_covariate(covariate: Covariate) -> Basis:
    name, values, categories = covariate
    if categories is not None:
        places = np.nan_to_num(values, nan=len(categories)).astype(int)
        return Basis(name, places, np.eye(len(categories) + 1), len(categories) + 1)
    known = values[~np.isnan(values)]
    knots, counts = np.unique(np.sort(known[spaced(len(known), 4000)])[::10], return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2) / max(1, counts.sum()) * (_GRID - 1)
    places = np.nan_to_num(np.interp(values, knots, ranks) if len(knots) else values, nan=_GRID)
    return Basis(name, places.astype(int), _polynomials(constants.HARMONICS // 2), 1)


class Additive(NamedTuple):
    values: Array  # the sum at every row, without the intercepts
    terms: dict[Hashable, Array]  # each column's function, at every row
    error: Array  # the standard error of their sum, if the weights are inverse variances


class _Term:
    """One column's functions, made orthonormal over the rows that are fitted."""

    def __init__(
        self, basis: Basis, rows: Array, weights: Array, segments: Array, ridge: float
    ) -> None:
        most = max(1, len(rows) // constants.ROWS_PER_TERM // basis.step) * basis.step
        design = basis.table[: max(most, 2), basis.places[rows]]
        means = np.add.reduceat(design * weights, segments, 1) / np.add.reduceat(weights, segments)
        centre = design @ weights / weights.sum()
        design = design - np.repeat(means, np.diff(segments, append=len(rows)), 1)
        gram = (design * weights) @ design.T
        # The ridge keeps the function flat wherever the rows say nothing of it.
        root = np.linalg.cholesky(gram + ridge * weights.mean() * np.eye(len(gram)))
        inverse = np.linalg.inv(root)
        self.basis, self.design, self.coef = basis, inverse @ design, np.zeros(len(gram))
        self.inverse, self.centre, self.hat = inverse, centre, inverse @ gram @ inverse.T
        self.sizes = np.arange(basis.step, len(gram) + 1, basis.step)
        # Functions that the rows cannot tell from earlier ones use no degree of freedom.
        self.df = np.cumsum(self.hat.diagonal())[self.sizes - 1] + 1e-9
        self.persistence, self.size = autocorrelation(design[min(1, len(gram) - 1)]), 0

    def refit(self, pulls: Array, total: float, n: int, inflation: float, level: float) -> Array:
        """Add the weighted scores `pulls`, whose sum of squares is `total`. Returns the change."""
        step = self.design @ pulls
        coef, spare = self.hat @ self.coef + step, max(n - self.df[-1], 1)
        variance = inflation * max(total - float(step @ step), 0.01 * total) / spare + 1e-300
        chi2, orders = np.cumsum(coef**2)[self.sizes - 1] / variance, 1 + np.arange(len(self.df))
        # The level is shared among the orders, most of it going to the lowest.
        needed = np.min(fdtrc(self.df, spare, chi2 / self.df) * orders * (orders + 1)) <= level
        self.size = needed * int(self.sizes[np.argmax(chi2 - 2 * self.df)])  # Akaike's criterion
        coef[self.size :] = 0
        change, self.coef = (coef - self.coef) @ self.design, coef
        return change


def backfit(
    bases: Sequence[Basis],
    n: int,
    rows: Array,
    start: Array,
    scores: Callable[[Array], tuple[Array, Array]],
    weights: Array,
    segments: Array,
    levels: Sequence[float],
    ridge: float,
) -> Additive:
    """Fit to some `rows` of the n, from the fitted values `start`.

    scores: from fitted values to each row's pull on them, and whether the row has a say.
    segments: where each run of rows begins that has an intercept of its own.
    levels: the significance level of each basis.
    ridge: as how many rows counts the belief that a coefficient is zero.
    """
    terms, fitted = [_Term(basis, rows, weights, segments, ridge) for basis in bases], start.copy()
    lengths, shared = np.diff(segments, append=len(rows)), None
    for sweep in range(_SWEEPS):
        before = fitted.copy()
        for term, level in [(None, 0.0), *zip(terms, levels, strict=True)]:
            pulls, say = scores(fitted)
            if term is None:
                means = np.add.reduceat(pulls * weights, segments)
                fitted += np.repeat(means / np.add.reduceat(weights, segments), lengths)
                continue
            if shared is None:
                shared = autocorrelation(pulls * np.sqrt(weights))
            # Rows that err together at like values of the column count as fewer rows.
            inflation = (1 + shared * term.persistence) / (1 - shared * term.persistence)
            fitted += term.refit(pulls * weights, weights @ pulls**2, say.sum(), inflation, level)
        settled = np.sum(weights * (fitted - before) ** 2) < 0.01
        if settled or (sweep and not any(term.size for term in terms)):
            break
    found, variance = {}, np.zeros(n)
    for term in (term for term in terms if term.size):
        table = term.inverse[: term.size] @ (
            term.basis.table[: len(term.centre)] - term.centre[:, None]
        )
        found[term.basis.name] = (term.coef[: term.size] @ table)[term.basis.places]
        variance += np.sum(table**2, 0)[term.basis.places]
    return Additive(sum(found.values(), np.zeros(n)), found, np.sqrt(variance))
