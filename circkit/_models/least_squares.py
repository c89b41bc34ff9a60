"""Least squares and its one-row deletions in closed form, shared by js, mcrm and jw."""

import contextlib
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from .._base.errors import InputError
from .._base.limits import MAX_TERMS
from ..angles import Array, normalised, unit_vectors
from .arrays import ROUNDING, blocks, eliminate, inverted, phase
from .base import Estimates, Model, Solution
from .trimmed import Search

RIDGE = 1e-11  # lets a singular subset of an orthonormal design be solved, and then lose
TINY = np.finfo(float).eps
_MOST_TABULATED = 9  # terms; the table of their products grows as the square


def components(response: Array) -> Array:
    """(..., c, n): cos v and sin v of an angle, or the linear response itself."""
    if np.iscomplexobj(response):
        parts = np.empty((*response.shape[:-1], 2, response.shape[-1]))
        parts[..., 0, :], parts[..., 1, :] = response.real, response.imag
        return parts
    return response[..., None, :]


def joined(parts: Array) -> Array:
    """The inverse of `components`."""
    return parts[..., 0, :] + 1j * parts[..., 1, :] if parts.shape[-2] == 2 else parts[..., 0, :]


def _triangle(design: Array) -> Array:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(design.mT, mode="r"))


def whitener(design: Array) -> Array:
    """T such that T U has orthonormal rows; (UᵀU)⁻¹ is then TᵀT.

    By QR, but for a stack of well conditioned designs: on small matrices Cholesky is several
    times quicker.
    """
    if design.ndim > 2:
        with contextlib.suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(np.linalg.cholesky(design @ design.copy().mT))
            if np.abs(inverse).max() < 1e4:
                return inverse
    return np.linalg.inv(_triangle(design).mT)


def squares(values: Array) -> Array:
    """Sum of squares along the last axis."""
    return np.einsum("...n,...n->...", values, values)


class LeastSquares(Solution):
    """Shapes: basis (..., p, n), errors (..., c, n), rss (..., c)."""

    model: "LinearModel"

    @cached_property
    def whitener(self) -> Array:
        return whitener(self.design)

    @cached_property
    def basis(self) -> Array:
        return self.whitener @ self.design

    @cached_property
    def _parts(self) -> Array:
        return components(self.response)

    @cached_property
    def _scores(self) -> Array:
        return self._parts @ self.basis.mT

    @cached_property
    def coef(self) -> Array:
        return self._scores @ self.whitener

    @cached_property
    def errors(self) -> Array:
        return self._parts - self._scores @ self.basis

    @cached_property
    def rss(self) -> Array:
        return squares(self.errors)

    @property
    def df(self) -> int:
        return self.n - self.design.shape[-2]

    @cached_property
    def leverage(self) -> Array:
        return np.einsum("...pn,...pn->...n", self.basis, self.basis)

    @cached_property
    def deleted_errors(self) -> Array:
        """r = e/(1 − h): each row's residual under the fit that leaves it out."""
        return self.errors * (1 / (1 - self.leverage))[..., None, :]

    @cached_property
    def deleted_t(self) -> Array:
        """r/s, with s² = (RSS − e r)/(n − p − 1) the variance without the row."""
        rss = self.rss[..., None]
        rest = np.maximum(rss - self.errors * self.deleted_errors, TINY * rss)
        return self.deleted_errors * np.sqrt((self.df - 1) / rest)

    def covariance_ratio(self) -> Array:
        # Deleting a row takes e eᵀ/(1 − h) from the residual cross-products S, which multiplies
        # det S by 1 − eᵀS⁻¹e/(1 − h).
        products = self.errors @ self.errors.mT
        singular = np.linalg.det(products) <= 1e-13 * self.rss.prod(-1)
        products[singular] = np.eye(products.shape[-1])
        whitened = np.linalg.inv(products) @ self.errors
        whitened[singular] = np.nan
        shrink = 1 - np.sum(whitened * self.deleted_errors, axis=-2)
        return shrink * (self.df / (self.df - 1)) ** self.errors.shape[-2]

    def deleted_error(self) -> Array:
        # In the frame where each response points along the real axis, the fit without row i
        # is ĝ_j − H_ji r_i, and cos(v_j − v̂_j) is its real part over its length.
        back = self.response.conj()[..., None, :]
        fitted = joined(self._parts - self.errors)[..., None, :]
        pull = joined(self.deleted_errors)[..., None]
        total = np.empty(self.response.shape)
        for rows in blocks(self.n, self.response.size):
            turned = (fitted - (self.basis[..., rows].mT @ self.basis) * pull[..., rows, :]) * back
            loss = 1 - turned.real / (np.abs(turned) + 1e-300)
            own = loss.diagonal(rows.start, axis1=-2, axis2=-1)
            total[..., rows] = loss.sum(-1) - own
        return total / (self.n - 1)

    def copies(self, noise: Array) -> Array:
        return self.mean * noise - self._spurious_misfit

    @property
    def misfit(self) -> Array:
        """Scaling (g1, g2) to length 1 takes it out of the span of the design, by this much."""
        return joined(LeastSquares(self.model, self.design, self.mean).errors)

    @cached_property
    def _spurious_misfit(self) -> Array:
        """The share of the misfit that noise alone would produce. A curved relation adds more."""
        errors = np.random.default_rng(0).normal(0, np.sqrt(2 * self.error), (16, self.n))
        pilot = self.mean * unit_vectors(np.concatenate([errors, -errors]))
        misfit = self.misfit
        noise = np.mean(np.abs(LeastSquares(self.model, self.design, pilot).misfit - misfit) ** 2)
        return (1 - self.error) * misfit * min(1, noise / (np.mean(np.abs(misfit) ** 2) + 1e-300))

    def against(self, wider: "LeastSquares") -> tuple[Array, int, Array]:
        """χ², its degrees of freedom and p for each component, on adding the terms of `wider`."""
        chi2 = self.df * (self.rss - wider.rss) / self.rss
        added = self.df - wider.df
        return chi2, added, chdtrc(added, np.maximum(chi2, 0))

    def is_perfect(self) -> bool:
        smallest = np.sqrt(self.rss.min() / self.n)  # cos v or sin v alone may be exact
        return super().is_perfect() or (self.model.circular and bool(smallest <= ROUNDING**2))

    def estimates(self) -> Estimates:
        spread = self.errors @ self.errors.T / self.df
        if self.model.circular:
            rho = np.sqrt(squares(self._parts - self.errors).sum() / self.n)
            sigma1, sigma2 = np.sqrt(spread.diagonal())
            measures = {"rho": rho, "sigma1": sigma1, "sigma2": sigma2}
        else:
            explained = 1 - self.rss[0] / (self.n * self.response.var())
            measures = {"sigma": np.sqrt(spread[0, 0]), "r_squared": explained}
        values = dict(zip(self.model.names, self.coef.ravel(), strict=True))
        return Estimates(values, np.kron(spread, self.whitener.T @ self.whitener), measures)


class LinearModel(Model):
    """A model that is linear in its coefficients. Subclasses supply the columns."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size > MAX_TERMS:
            raise InputError(
                f"This model would have {self.size:,} terms, and the limit is {MAX_TERMS}. "
                "Lower the order, or use fewer predictors."
            )

    @property
    def sources(self) -> list[tuple[Hashable, ...]]:
        """The predictors behind each column of the design."""
        return [self.angles] * self.size

    def check(self, design: Array) -> None:
        # R's diagonal is the part of each column that the columns before it do not explain.
        fresh = np.abs(_triangle(design).diagonal())
        # A column of sines may be rounding error through and through: judge it against 1.
        linear = [set(source) <= set(self.linear) for source in self.sources]
        length = np.where(linear, np.sqrt(squares(design)), np.sqrt(design.shape[-1]))
        for column in np.flatnonzero(fresh <= 1e-9 * length)[:1]:
            names = " and ".join(repr(name) for name in self.sources[column])
            raise InputError(
                f"The predictors are collinear: the term for {self.names[column]}, made from "
                f"{names}, is determined by the terms before it. Remove a predictor that repeats "
                f"another, or lower the order: order {self.order} needs at least "
                f"{2 * self.order + 1} well separated directions."
            )

    def solve(self, design: Array, response: Array) -> LeastSquares:
        return LeastSquares(self, design, response)

    def mean(self, coef: Array, design: Array) -> Array:
        fitted = joined(coef @ design)
        return normalised(fitted) if self.circular else fitted

    def conditioned(self, design: Array, fitted_to: Array) -> Array:
        return whitener(fitted_to) @ design

    def improve(self, design: Array, response: Array, use: Array, start: Array | None) -> Array:
        gram, moments = _normal_equations(design, components(response), use)
        return np.linalg.solve(gram, moments).mT

    def losses(self, coef: Array, design: Array, response: Array) -> Array:
        # The search spends its time here, so all s fits go through one matrix product.
        parts = [coef[..., c, :] @ design for c in range(coef.shape[-2])]
        seen = response[..., None, :]
        if not self.circular:
            return (seen - parts[0]) ** 2
        cos, sin = parts
        return 2 - 2 * (cos * seen.real + sin * seen.imag) / np.sqrt(cos**2 + sin**2 + 1e-300)

    def quick_search(self, design: Array, response: Array, precision: type) -> Search:
        if self.size > _MOST_TABULATED:
            return Search(self, design, response)
        # A linear response has no bound, and may span more digits than single precision holds.
        return _Tabulated(self, design, response, precision if self.circular else float)

    def held_out(
        self, design: Array, response: Array, use: Array, start: Array
    ) -> tuple[Array, Array, Array]:
        p, parts, weights = design.shape[-2], components(response), use.astype(float)
        weighted = (design * weights[..., None, :]).mT
        inverse = inverted(design @ weighted + RIDGE * np.eye(p))
        coef = parts @ weighted @ inverse
        reach = np.einsum("...pn,...pn->...n", inverse @ design, design)
        free = np.maximum(1 - weights * reach, RIDGE)
        errors = parts - coef @ design
        errors /= free[..., None, :]
        if not self.circular:
            return coef, errors[..., 0, :], 1 + reach / free
        # The prediction is the response less these errors.
        along = 1 - np.einsum("...cn,...cn->...n", parts, errors)
        across = parts[..., 0, :] * errors[..., 1, :] - parts[..., 1, :] * errors[..., 0, :]
        return coef, phase(along, across), 1 + reach / free


class _Tabulated(Search):
    """The search on a batch (m, n), from a table of each row's share of the normal equations.

    Any subset's equations are then one matrix product away.
    """

    def __init__(self, model: Model, design: Array, response: Array, precision: type) -> None:
        super().__init__(model, design, response)
        (m, n), p, parts = response.shape, model.size, components(response)
        self._factors = np.empty((p + parts.shape[-2], m, n))  # the columns of [U | y]
        self._factors.swapaxes(0, 1)[:, :p], self._factors.swapaxes(0, 1)[:, p:] = design, parts
        factors: Array = self._factors.astype(precision, copy=False)
        pairs = [(i, j) for j in range(len(factors)) for i in range(min(j + 1, p))]
        table: Array = np.empty((len(pairs), m, n), precision)
        self._places = np.empty((len(factors), len(factors)), int)  # of each product in the table
        for place, (i, j) in enumerate(pairs):
            np.multiply(factors[i], factors[j], out=table[place])
            self._places[i, j] = self._places[j, i] = place
        self._table = table.swapaxes(0, 1)
        self._pivots: list[Array] = []

    def _equations(self, use: Array) -> Array:
        """[UᵀU | Uᵀy] (p, p + c, m, s) of each subset."""
        sums = self._table @ use.astype(self._table.dtype).mT
        return sums.swapaxes(0, 1)[self._places[: self.model.size]]

    def _first_equations(self, use: Array) -> Array:
        """The same for all the rows, then subsets of p: nearly singular, they need every digit."""
        p = self.model.size
        few = self._factors.swapaxes(1, 2)[:, np.nonzero(use[1:])[1].reshape(-1, p).T]
        few = np.ascontiguousarray(few)
        smallest = np.einsum("iksm,jksm->ijsm", few[:p], few)
        return np.concatenate([self._equations(use[:1]), smallest.mT], axis=-1)

    def step(self, use: Array, start: Array | None) -> tuple[Array, Array]:
        p = self.model.size
        system = self._first_equations(use) if start is None else self._equations(use)
        for j in range(p):
            system[j, j] += RIDGE
        pivots = eliminate(system)
        if start is not None:
            self._pivots.append(pivots.min(0))
        coef = system[:, p:].transpose(2, 3, 1, 0)
        if self.model.circular:
            return coef, _versines(system[:, p:], self._table[:, -2 * p :])
        coef = coef.copy()
        return coef, self.model.losses(coef, self.design, self.response)

    def doubtful(self, coef: Array, mean_loss: Array) -> Array:
        # Rounding, magnified by a subset that hardly determines the fit, must stay far below the
        # errors. The design is orthonormal, so a pivot is at most 1.
        pivot = np.concatenate(self._pivots, axis=-1).min(-1)
        return ~(pivot * np.sqrt(mean_loss) > 1e-4) & self.model.circular


@np.errstate(all="ignore")
def _versines(coef: Array, products: Array) -> Array:
    """1 − cos residual (m, s, n) of fits (p, 2, m, s), given U cos v and U sin v (m, 2p, n).

    The fitted vector's parts along each response and across it are linear in those products.
    1 − cos is taken as sin²/(1 + cos), in which a small angle keeps its digits.
    """
    (p, _, m, s), n = coef.shape, products.shape[-1]
    frames: Array = np.empty((2, 2, p, m, s), products.dtype)
    frames[0], frames[1, 0], frames[1, 1] = coef.swapaxes(0, 1), -coef[:, 1], coef[:, 0]
    frames = frames.reshape(2, 2 * p, m, s).transpose(0, 2, 3, 1).copy()
    versines = np.empty((m, s, n), products.dtype)
    for sets in blocks(m, s * n):
        along, across = frames[:, sets] @ products[sets]
        across *= across
        length = np.square(along, out=versines[sets])
        length += across
        np.sqrt(length, out=length)
        along += length
        length *= along
        np.divide(across, length, out=versines[sets])
    return versines


def _normal_equations(design: Array, parts: Array, use: Array) -> tuple[Array, Array]:
    """UᵀWU (..., s, p, p) and UᵀWy (..., s, p, c) for s sets of weights."""
    p = design.shape[-2]
    weights = use.astype(float)
    # One column at a time: all p² products of columns at once would be too large for long files.
    gram = np.stack([weights @ (design * design[..., j, None, :]).mT for j in range(p)], axis=-1)
    moments = [weights @ (design * parts[..., c, None, :]).mT for c in range(parts.shape[-2])]
    return gram + RIDGE * np.eye(p), np.stack(moments, axis=-1)
