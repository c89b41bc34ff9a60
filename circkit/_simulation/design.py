"""The arrays behind a `Scenario`: its model, its true curve, and batches of samples."""

import numbers
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import real_number, unknown, whole_number
from .._models import model_named, moebius
from .._models.laws import LAWS
from ..angles import Array, unit_vectors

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


class Paper(NamedTuple):
    response: str
    angles: tuple[str, ...]
    linear: tuple[str, ...]
    mean: Callable[[Any, Array, Array], Array]
    noise: dict[str, float]  # the default, unless sigma or kappa is given
    constants: dict[str, Any]


PAPERS = {
    "js": Paper(
        "v", ("u",), (), _sum_of_angles, {"sigma": 0.3},
        {"a": 2.0, "centre": np.pi, "concentration": 3.0},
    ),
    "mcrm": Paper(
        "v", ("u1", "u2"), (), _sum_of_angles, {"sigma": 0.3},
        {"a": 2.0, "centre": np.pi, "concentration": (3.0, 2.0)},
    ),
    "dm": Paper(
        "v", ("u",), (), _moebius, {"kappa": 10.0},
        {"alpha": 1.5, "beta": 1.5, "omega": 0.5, "centre": np.pi / 2, "concentration": 3.0},
    ),
    "jw": Paper(
        "y", ("theta",), ("x",), _cylinder, {"sigma": 1.0},
        {"coefficients": (0.306, 1.0, 1.0, 1.0), "x_mean": 5.0, "x_sd": 2.0}
        | {"centre": np.pi, "concentration": 2.0},
    ),
}  # fmt: skip


class Draw(NamedTuple):
    """A batch of clean samples."""

    angles: Array
    linear: Array
    response: Array


class Design:
    """What the engine and the explorers need of a `Scenario`, whose constants it reads."""

    def __init__(self, scenario: Any) -> None:
        kind = model_named(scenario.model)
        self.scenario, self.paper = scenario, PAPERS[scenario.model]
        self.model = kind(self.paper.angles, self.paper.linear, scenario.order, scenario.terms)
        angular = "projected_normal" if scenario.kappa is None else "vonmises"
        self.law = LAWS[angular if kind.circular else "normal"]

    @property
    def sigmas(self) -> Array:
        """The spread of the errors on cos v and on sin v."""
        scenario = self.scenario
        sigma = scenario.sigma if scenario.kappa is None else scenario.kappa**-0.5
        return np.array([sigma, scenario.sigma2 or sigma])

    def mean(self, angles: Array, linear: Array) -> Array:
        """The true curve."""
        return self.paper.mean(self.scenario, angles, linear)

    def draw(self, rng: np.random.Generator, count: int) -> Draw:
        model, scenario, n = self.model, self.scenario, self.scenario.n
        centre, concentration = (
            np.reshape(x, (-1, 1)) if np.ndim(x) else x
            for x in (scenario.centre, scenario.concentration)
        )
        angles = unit_vectors(rng.vonmises(centre, concentration, (count, len(model.angles), n)))
        linear = rng.normal(scenario.x_mean or 0, scenario.x_sd or 1, (count, len(model.linear), n))
        spread = self.sigmas if scenario.sigma2 else self.sigmas[0]
        return Draw(angles, linear, self.law.perturb(rng, self.mean(angles, linear), spread))

    def count(self, outliers: Any) -> int:
        """A count of rows, from a count or a share."""
        n = self.scenario.n
        if isinstance(outliers, numbers.Real) and 0 < float(outliers) < 1:
            return max(1, round(float(outliers) * n))
        return whole_number("outliers, unless it is a share below 1,", outliers, 0, n - 1)

    def shift(self, tau: Any) -> float:
        return real_number("tau", tau, 0, 1) if self.model.circular else real_number("delta", tau)

    def contaminated(self, response: Array, rows: Array, tau: float, pattern: str) -> Array:
        if pattern not in PATTERNS:
            raise unknown("pattern", pattern, PATTERNS)
        model, scenario, start = self.model, self.scenario, response
        if pattern == "stuck":
            angles = unit_vectors(np.broadcast_to(scenario.centre, len(model.angles))[:, None])
            start = self.mean(angles, np.full((len(model.linear), 1), scenario.x_mean))
        moved = start * np.exp(1j * np.pi * tau) if model.circular else start + tau
        return np.where(rows, moved, response)
