"""The papers' simulation designs, with every constant a parameter."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError, real_number, unknown, whole_number
from ._laws import LAWS, Law
from ._limits import MAX_ROWS_SCENARIO
from ._models import Model, model_named, moebius
from .angles import TURN, Array, Unit, unit_vectors

if TYPE_CHECKING:
    from ._fit import Fit

PATTERNS = ("scattered", "patch", "stuck")


def _sum_of_angles(scenario: Any, angles: Array, linear: Array) -> Array:
    return reduce(np.multiply, np.moveaxis(angles, -2, 0)) * np.exp(1j * scenario.a)


def _moebius(scenario: Any, angles: Array, linear: Array) -> Array:
    curve = moebius.curve(*(np.asarray(x) for x in (scenario.alpha, scenario.beta, scenario.omega)))
    return moebius.link(curve, angles[..., 0, :])


def _cylinder(scenario: Any, angles: Array, linear: Array) -> Array:
    beta0, beta2, gamma, delta = scenario.coefficients
    theta = angles[..., 0, :]
    return beta0 + beta2 * linear[..., 0, :] + gamma * theta.real + delta * theta.imag


class _Design(NamedTuple):
    response: str
    angles: tuple[str, ...]
    linear: tuple[str, ...]
    mean: Callable[[Any, Array, Array], Array]
    noise: dict[str, float]  # the default, unless sigma or kappa is given
    constants: dict[str, Any]


_DESIGNS = {
    "js": _Design(
        "v", ("u",), (), _sum_of_angles, {"sigma": 0.3},
        {"a": 2.0, "centre": np.pi, "concentration": 3.0},
    ),
    "mcrm": _Design(
        "v", ("u1", "u2"), (), _sum_of_angles, {"sigma": 0.3},
        {"a": 2.0, "centre": np.pi, "concentration": (3.0, 2.0)},
    ),
    "dm": _Design(
        "v", ("u",), (), _moebius, {"kappa": 10.0},
        {"alpha": 1.5, "beta": 1.5, "omega": 0.5, "centre": np.pi / 2, "concentration": 3.0},
    ),
    "jw": _Design(
        "y", ("theta",), ("x",), _cylinder, {"sigma": 1.0},
        {"coefficients": (0.306, 1.0, 1.0, 1.0), "x_mean": 5.0, "x_sd": 2.0}
        | {"centre": np.pi, "concentration": 2.0},
    ),
}  # fmt: skip
_RANGES = {
    "sigma": (1e-6, 1e6),
    "sigma2": (1e-6, 1e6),
    "kappa": (1e-3, 1e12),
    "omega": (-1, 1),
    "concentration": (0, 1000),
    "x_sd": (1e-6, np.inf),
}


class Draw(NamedTuple):
    """A batch of clean samples."""

    angles: Array
    linear: Array
    response: Array


@dataclass(frozen=True, repr=False)
class Scenario:
    """A design to simulate from. What is left out takes the paper's value. Angles are radians.

    js, mcrm: the mean is a + u, or a + u1 + u2.
    dm: the mean is beta + 2 atan(omega tan((u − alpha)/2)).
    jw: the mean is β0 + β2 x + γ cos θ + δ sin θ, with these `coefficients` and x normal.

    sigma: the standard deviation of the noise on cos v and on sin v (projected normal errors), or
        of jw's normal errors. `sigma2`, or a pair, gives sin v its own.
    kappa: von Mises errors instead, as in the dm paper.
    centre, concentration: of the von Mises predictors; one value, or one for each angle.
        Concentration 0 spreads them evenly round the circle.
    order, terms: of the model that is fitted.
    """

    model: str
    n: int = 100
    sigma: Any = None
    kappa: float | None = None
    sigma2: float | None = field(default=None, kw_only=True)
    a: float | None = field(default=None, kw_only=True)
    alpha: float | None = field(default=None, kw_only=True)
    beta: float | None = field(default=None, kw_only=True)
    omega: float | None = field(default=None, kw_only=True)
    coefficients: Any = field(default=None, kw_only=True)
    x_mean: float | None = field(default=None, kw_only=True)
    x_sd: float | None = field(default=None, kw_only=True)
    centre: Any = field(default=None, kw_only=True)
    concentration: Any = field(default=None, kw_only=True)
    order: int = field(default=1, kw_only=True)
    terms: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        model, design = self._model, self._design
        settled: dict[str, Any] = {
            "n": whole_number("n", self.n, model.size + 2, MAX_ROWS_SCENARIO)
        }
        given = {name: value for name, value in self._parameters.items() if value is not None}
        if np.ndim(self.sigma) == 1 and len(self.sigma) == 2 and self.sigma2 is None:
            given["sigma"], given["sigma2"] = self.sigma
        if "kappa" in given and given.keys() & {"sigma", "sigma2"}:
            raise InputError("Give sigma (projected normal errors) or kappa (von Mises), not both.")
        noise = {} if given.keys() & {"sigma", "kappa"} else design.noise
        allowed = [*design.constants, "sigma", *(("sigma2", "kappa") if model.circular else ())]
        lengths = {"coefficients": (4,), "centre": (1, len(model.angles))}
        lengths["concentration"] = lengths["centre"]
        for name, value in {**design.constants, **noise, **given}.items():
            if name not in allowed:
                raise InputError(
                    f"The {self.model} design has no {name}. It has: n, {', '.join(allowed)}."
                )
            values = np.atleast_1d(np.asarray(value, dtype=object))
            checked = tuple(real_number(name, x, *_RANGES.get(name, ())) for x in values)
            if len(checked) not in (counts := lengths.get(name, (1,))):
                raise InputError(f"{name} takes {counts[-1]} value(s) here, not {len(checked)}.")
            settled[name] = checked if len(checked) > 1 else checked[0]
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    @property
    def _parameters(self) -> dict[str, Any]:
        fixed = ("model", "n", "order", "terms")
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in fixed}

    def __repr__(self) -> str:
        shown = {"n": self.n, **self._parameters, "terms": self.terms}
        shown["order"] = self.order if self.order > 1 else None
        parts = [f"{name}={value!r}" for name, value in shown.items() if value is not None]
        return f"Scenario({self.model!r}, {', '.join(parts)})"

    @property
    def _design(self) -> _Design:
        return _DESIGNS[self.model]

    @cached_property
    def _model(self) -> Model:
        kind = model_named(self.model)
        return kind(self._design.angles, self._design.linear, self.order, self.terms)

    @property
    def errors(self) -> str:
        """The name of the error law, as `Fit.outliers` takes it."""
        if not self._model.circular:
            return "normal"
        return "projected_normal" if self.kappa is None else "vonmises"

    @property
    def _law(self) -> Law:
        return LAWS[self.errors]

    @property
    def _sigmas(self) -> Array:
        """The spread of the errors on cos v and on sin v."""
        sigma = self.sigma if self.kappa is None else self.kappa**-0.5
        return np.array([sigma, self.sigma2 or sigma])

    def _draw(self, rng: np.random.Generator, count: int) -> Draw:
        model = self._model
        centre, concentration = (
            np.reshape(x, (-1, 1)) if np.ndim(x) else x for x in (self.centre, self.concentration)
        )
        angles = unit_vectors(
            rng.vonmises(centre, concentration, (count, len(model.angles), self.n))
        )
        linear = rng.normal(self.x_mean or 0, self.x_sd or 1, (count, len(model.linear), self.n))
        spread = self._sigmas if self.sigma2 else self._sigmas[0]
        return Draw(
            angles, linear, self._law.perturb(rng, self._design.mean(self, angles, linear), spread)
        )

    def _count(self, outliers: Any) -> int:
        """A count of rows, from a count or a share."""
        if isinstance(outliers, numbers.Real) and 0 < float(outliers) < 1:
            return max(1, round(float(outliers) * self.n))
        return whole_number("outliers, unless it is a share below 1,", outliers, 0, self.n - 1)

    def _shift(self, tau: Any) -> float:
        return real_number("tau", tau, 0, 1) if self._model.circular else real_number("delta", tau)

    def _contaminated(self, response: Array, rows: Array, tau: float, pattern: str) -> Array:
        if pattern not in PATTERNS:
            raise unknown("pattern", pattern, PATTERNS)
        model, start = self._model, response
        if pattern == "stuck":
            angles = unit_vectors(np.broadcast_to(self.centre, len(model.angles))[:, None])
            start = self._design.mean(self, angles, np.full((len(model.linear), 1), self.x_mean))
        moved = start * np.exp(1j * np.pi * tau) if model.circular else start + tau
        return np.where(rows, moved, response)

    def sample(
        self,
        seed: int = 0,
        tau: float | None = None,
        outliers: float | None = None,
        pattern: str = "scattered",
        *,
        delta: float | None = None,
    ) -> pd.DataFrame:
        """One data set, indexed 1..n, with a column `contaminated`.

        tau: contamination adds τπ to an angular response. For jw it adds Δ, which may be given
            as `tau` or as `delta`.
        outliers: a count of rows or a share of them; one row if only `tau` is given.
        pattern: "scattered" rows; a "patch" of consecutive ones; or a patch that is "stuck" at
            one value, the mean at the predictors' centre plus the contamination.

        One seed gives the same predictors and noise whatever the contamination.
        """
        shift = self._shift(either(tau, delta, 0.0))
        count = self._count(int(shift != 0) if outliers is None else outliers)
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        angles, linear, response = (part[0] for part in self._draw(rng, 1))
        ranks = rng.permutation(self.n)
        if pattern != "scattered":
            ranks = (np.arange(self.n) - ranks[0] % (self.n - count + 1)) % self.n
        response = self._contaminated(response, ranks < count, shift, pattern)

        design, radians = self._design, Unit(TURN)
        columns = dict(zip(design.angles, radians.direction(np.angle(angles)), strict=True))
        if self._model.circular:
            response = radians.direction(np.angle(response))
        columns |= dict(zip(design.linear, linear, strict=True))
        columns |= {design.response: response, "contaminated": ranks < count}
        data = pd.DataFrame(columns, index=pd.RangeIndex(1, self.n + 1))
        circular = [*design.angles, design.response] if self._model.circular else design.angles
        data.attrs["units"] = dict.fromkeys(circular, "radians")
        return data

    def fit(self, data: pd.DataFrame) -> "Fit":
        """This scenario's model, fitted to one of its samples."""
        from ._fit import fit

        response, angles, linear = self._design[:3]
        return fit(data, response, angles, linear, self.model, "radians", self.order, self.terms)


def either(tau: Any, delta: Any, default: Any = None) -> Any:
    """The contamination, under whichever of its two names it was given."""
    if tau is not None and delta is not None:
        raise InputError("tau and delta are two names for the contamination: give only one.")
    return next((value for value in (tau, delta) if value is not None), default)
