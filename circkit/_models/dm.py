"""Downs and Mardia (2002): v = β + 2 atan(ω tan((u − α)/2)) + a von Mises error."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._base.errors import InputError
from ..angles import Array, concentration, unit_vectors
from . import dm_search, moebius
from .arrays import inverted
from .base import Estimates, Model, Solution
from .dm_newton import Peak, Sample
from .trimmed import Search


class DownsMardia(Model):
    name = "dm"
    title = "Downs–Mardia"
    closed_form = False
    most_refits = 300

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.angles) != 1 or self.order != 1:
            raise InputError(
                "The dm model takes exactly one angle and has no order. "
                "For more angles or a higher order, use model 'js' or 'mcrm'."
            )

    @property
    def size(self) -> int:
        return 3

    @property
    def names(self) -> list[str]:
        return ["alpha", "beta", "omega", "kappa"]

    def design(self, angles: Array, linear: Array) -> Array:
        return angles

    def check(self, design: Array) -> None:
        if len(np.unique(design.round(9))) < self.size:
            raise InputError(
                f"{self.angles[0]!r} has fewer than three different directions, so the three "
                "parameters of the dm curve are collinear. Use data with more directions."
            )

    def solve(self, design: Array, response: Array) -> "Likelihood":
        return Likelihood(self, design, response)

    def mean(self, coef: Array, design: Array) -> Array:
        return moebius.link(coef[..., 0, :], design[..., 0, :])

    def improve(self, design: Array, response: Array, use: Array, start: Array | None) -> Array:
        if start is None:
            return moebius.through(moebius.terms(design[..., 0, :], response), use)[..., None, :]
        starts = start.reshape(-1, start.shape[-3], 2)
        use = np.broadcast_to(use, (*start.shape[:-2], use.shape[-1]))
        return _flattened(design, response).climb(starts, use, steps=1).pq.reshape(start.shape)

    def quick_search(self, design: Array, response: Array, precision: type) -> Search:
        return _Steps(self, design, response, precision)

    def held_out(
        self, design: Array, response: Array, use: Array, start: Array
    ) -> tuple[Array, Array, Array]:
        sample = _flattened(design, response)
        peak = sample.climb(start.reshape(-1, 1, 2), use, steps=20)
        resid, slopes = moebius.linearised(peak.pq[:, 0], sample.terms)
        reach = _reach(slopes, peak.information[:, 0]).reshape(use.shape)
        free = np.maximum(1 - use * reach, 1e-11)
        return peak.pq.reshape(start.shape), resid.reshape(use.shape) / free, 1 + reach / free


def _flattened(design: Array, response: Array) -> Sample:
    """The predictor and the response, with one batch axis."""
    z, n = np.broadcast_to(design[..., 0, :], response.shape), response.shape[-1]
    return Sample(z.reshape(-1, n), response.reshape(-1, n))


class _Steps(Search):
    """The trimmed fit's search on a batch (m, n), with one `Sample` throughout."""

    def __init__(self, model: Model, design: Array, response: Array, precision: type) -> None:
        super().__init__(model, design, response)
        self._exact = _flattened(design, response)
        self._sample = self._exact.coarsened(precision)

    def step(self, use: Array, start: Array | None) -> tuple[Array, Array]:
        if start is None:
            pq = moebius.through(self._exact.terms, use)
            return pq[..., None, :], self._sample.chords(pq)
        pq, chords = self._sample.stepped(start[..., 0, :], use)
        return pq[..., None, :], chords

    def doubtful(self, coef: Array, mean_loss: Array) -> Array:
        # The quick turn of a nearly flat curve magnifies rounding, and so do very small errors.
        omega = moebius.parameters(coef[:, 0, 0])[2]
        return ~((np.abs(omega) > 0.01) & (mean_loss > 1e-5))


def _reach(slopes: Array, information: Array) -> Array:
    """jᵀ(JᵀJ)⁻¹j for every row: the leverage, for a row that took part in the fit."""
    inverse = inverted(information * (1 + 1e-12 * np.eye(3)) + 1e-100 * np.eye(3))
    return np.einsum("...pn,...pn->...n", inverse @ slopes, slopes)


class Likelihood(Solution):
    """The maximum likelihood fit, and its refits without each row."""

    @cached_property
    def _sample(self) -> Sample:
        return _flattened(self.design, self.response)

    def _unflattened(self, peak: Iterable[Array]) -> Peak:
        batch = self.response.shape[:-1]
        return Peak(*(part.reshape((*batch, *part.shape[1:])) for part in peak))

    @cached_property
    def _maxima(self) -> Peak:
        return dm_search.maxima(self._sample)

    @cached_property
    def _best(self) -> Peak:
        return self._unflattened(part[:, 0] for part in self._maxima)

    @cached_property
    def coef(self) -> Array:
        return self._best.pq[..., None, :]

    @cached_property
    def leverage(self) -> Array:
        return _reach(
            moebius.jacobian(self._best.pq, self.design[..., 0, :]), self._best.information
        )

    @cached_property
    def deleted(self) -> Peak:
        """The fits (..., n) without each row."""
        leverage = self.leverage.reshape(-1, self.n)
        return self._unflattened(dm_search.without_each_row(self._maxima, self._sample, leverage))

    def copies(self, noise: Array) -> Array:
        if self.leverage.max() > 0.8:  # the curve hangs on one row, and is far from linear in it
            return super().copies(noise)
        # Take from the errors what the parameters would absorb, so that each copy has this fit.
        basis = np.linalg.qr(moebius.jacobian(self._best.pq, self.design[0]).T).Q
        errors = np.angle(noise)
        for _ in range(8):
            errors = errors - (np.sin(errors) @ basis) @ basis.T
        return self.mean * unit_vectors(errors)

    def alone(self) -> Array:
        # A curve that bends to pass through one row also gives it leverage 1, but can be refitted.
        _, which, counts = np.unique(
            self.design[0].round(9), return_inverse=True, return_counts=True
        )
        return (counts[which] == 1) & (len(counts) <= self.model.size)

    def covariance_ratio(self) -> Array:
        return _precision(self._best, self.n)[..., None] / _precision(self.deleted, self.n - 1)

    def deleted_error(self) -> Array:
        return self.deleted.loss / (self.n - 1)

    def estimates(self) -> Estimates:
        alpha, beta, omega = (float(x) for x in moebius.parameters(self._best.pq))
        rho = 1 - float(self.error)
        kappa = float(concentration(rho))
        half = (np.angle(self.design[0]) - alpha) / 2
        depth = np.cos(half) ** 2 + (omega * np.sin(half)) ** 2
        slopes = np.stack([-omega / depth, np.ones(self.n), np.sin(2 * half) / depth])
        covariance = np.zeros((4, 4))
        singular = np.linalg.cond(slopes.T) > 1e6
        covariance[:3, :3] = np.nan if singular else np.linalg.inv(kappa * rho * slopes @ slopes.T)
        slope_of_ratio = 1 - rho / kappa - rho**2 if kappa < 1e4 else 1 / (2 * kappa**2)
        covariance[3, 3] = 1 / (self.n * slope_of_ratio)
        values = dict(zip(self.model.names, (alpha, beta, omega, kappa), strict=True))
        unidentified, notes, turn = self._identification(omega, kappa, covariance[0, 0])
        angular = {"alpha": 1, "beta": 0}
        return Estimates(values, covariance, {"rho": rho}, angular, unidentified, notes, turn)

    def _identification(
        self, omega: float, kappa: float, alpha_variance: float
    ) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, float] | None]:
        """Compare the fit with the two simpler curves on which α has no meaning."""
        z, y = self.design[0], self.response

        def deviance(mean: Array | float) -> float:
            return 2 * kappa * self.n * (1 - abs(np.mean(y * np.conj(mean))) - float(self.error))

        # The quick turn of a nearly flat curve can pass through the worst of n rows by chance.
        if deviance(1.0) < 6 + 2 * math.log(self.n) * (self.leverage.max() > 0.5):
            note = (
                "omega cannot be told from 0. At 0 the curve is flat, and alpha is not "
                "identified: the response depends on the predictor weakly, if at all."
            )
            return ("alpha",), (note,), None
        sign, mean = ("-", z) if omega > 0 else ("+", z.conj())
        vague = not alpha_variance < 1  # a standard error of a radian spans most of the circle
        if deviance(mean) > 6 and abs(omega) < 1 - 1e-6:  # 6 is the 5% point of χ² on 2 df
            return (), (), None
        note = (
            f"omega cannot be told from {math.copysign(1, omega):.0f}. The curve is then a plain "
            f"{'rotation' if omega > 0 else 'reflection'}, and only beta {sign} alpha is "
            f"identified; alpha and beta apart are {'not' if vague else 'poorly'} identified."
        )
        p, q = self._best.pq
        turn = (f"beta {sign} alpha", float(np.angle((p if omega > 0 else q) ** 2)))
        return ("alpha", "beta") if vague else (), (note,), turn


def _determinant(matrix: Array) -> Array:
    """Of symmetric matrices (..., 3, 3) with a positive first entry, by one step of elimination."""
    (a, b, c), (_, d, e), (_, _, f) = np.moveaxis(matrix, (-2, -1), (0, 1))
    return ((a * d - b * b) * (a * f - c * c) - (a * e - b * c) ** 2) / a


def _precision(peak: Peak, n: int) -> Array:
    """1/det COV of (β, α, ω), where COV = (κ A(κ) JᵀJ)⁻¹ and A(κ̂) is the mean cosine."""
    rho = 1 - peak.loss / n
    volume = moebius.volume(moebius.parameters(peak.pq)[2])
    return (concentration(rho) * rho) ** 3 * _determinant(peak.information) * volume**2 + 1e-200
