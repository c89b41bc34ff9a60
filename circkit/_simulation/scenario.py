"""The papers' simulation designs, with every constant a parameter."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, real_number, whole_number
from .._base.limits import MAX_ROWS_SCENARIO
from .._results.fit import Fit, fit
from ..angles import TURN, Unit
from .design import Design

_RANGES = {
    "sigma": (1e-6, 1e6),
    "sigma2": (1e-6, 1e6),
    "kappa": (1e-3, 1e12),
    "omega": (-1, 1),
    "concentration": (0, 1000),
    "x_sd": (1e-6, np.inf),
}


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
        model, paper = Design(self).model, Design(self).paper
        settled: dict[str, Any] = {
            "n": whole_number("n", self.n, model.size + 2, MAX_ROWS_SCENARIO)
        }
        given = {name: value for name, value in self._parameters.items() if value is not None}
        if np.ndim(self.sigma) == 1 and len(self.sigma) == 2 and self.sigma2 is None:
            given["sigma"], given["sigma2"] = self.sigma
        if "kappa" in given and given.keys() & {"sigma", "sigma2"}:
            raise InputError("Give sigma (projected normal errors) or kappa (von Mises), not both.")
        noise = {} if given.keys() & {"sigma", "kappa"} else paper.noise
        allowed = [*paper.constants, "sigma", *(("sigma2", "kappa") if model.circular else ())]
        lengths = {"coefficients": (4,), "centre": (1, len(model.angles))}
        lengths["concentration"] = lengths["centre"]
        for name, value in {**paper.constants, **noise, **given}.items():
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
    def errors(self) -> str:
        """The name of the error law, as `Fit.outliers` takes it."""
        return Design(self).law.name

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
        design = Design(self)
        shift = design.shift(either(tau, delta, 0.0))
        count = design.count(int(shift != 0) if outliers is None else outliers)
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        angles, linear, response = (part[0] for part in design.draw(rng, 1))
        ranks = rng.permutation(self.n)
        if pattern != "scattered":
            ranks = (np.arange(self.n) - ranks[0] % (self.n - count + 1)) % self.n
        response = design.contaminated(response, ranks < count, shift, pattern)

        paper, radians = design.paper, Unit(TURN)
        columns = dict(zip(paper.angles, radians.direction(np.angle(angles)), strict=True))
        if design.model.circular:
            response = radians.direction(np.angle(response))
        columns |= dict(zip(paper.linear, linear, strict=True))
        columns |= {paper.response: response, "contaminated": ranks < count}
        data = pd.DataFrame(columns, index=pd.RangeIndex(1, self.n + 1))
        circular = [*paper.angles, paper.response] if design.model.circular else paper.angles
        data.attrs["units"] = dict.fromkeys(circular, "radians")
        return data

    def fit(self, data: pd.DataFrame) -> Fit:
        """This scenario's model, fitted to one of its samples."""
        response, angles, linear = Design(self).paper[:3]
        return fit(data, response, angles, linear, self.model, "radians", self.order, self.terms)


def either(tau: Any, delta: Any, default: Any = None) -> Any:
    """The contamination, under whichever of its two names it was given."""
    if tau is not None and delta is not None:
        raise InputError("tau and delta are two names for the contamination: give only one.")
    return next((value for value in (tau, delta) if value is not None), default)
