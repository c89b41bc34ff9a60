"""`fit` and its result: the user's labels and units on the outside, arrays within."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ._detection import Procedure, finite
from ._display import Page, Printable, listed
from ._errors import InputError, real_number, warn
from ._models import Estimates, Model, Solution, model_named
from ._models.least_squares import LeastSquares
from ._models.trimmed import KEEP, rounding_floor
from ._outliers import Outliers
from ._reading import Columns, select
from ._reading.columns import Units
from ._statistics import Measured, Robust, methods_for, statistic_named
from ._summary import fit_page
from .angles import Array, Unit, unit_vectors


def fit(
    data: pd.DataFrame,
    response: Hashable,
    angles: Sequence[Hashable] | str = (),
    linear: Sequence[Hashable] | str = (),
    model: str = "js",
    units: Units = None,
    order: int = 1,
    terms: str | None = None,
    missing: Sequence[str | float] = (),
) -> "Fit":
    """Fit a circular regression to the named columns of `data`.

    model: "js" (an angle on angles), "mcrm" (on products of angles), "dm" (on one angle, by a
        Möbius link) or "jw" (a linear response, on angles and `linear` covariates).
    units: "degrees", "radians", "hours" or a period, for all angles or as a dict by column.
        Needed unless the data settle it.
    order: the highest harmonic.
    terms: for mcrm, "published" (the default) or "full".
    missing: further codes that mean "no reading". Rows with one are listed in `Fit.dropped`.
    """
    kind = model_named(model)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"data must be a pandas DataFrame, not {type(data).__name__}. "
            "For a file, use circkit.read_table(path)."
        )
    angles, linear = _several(angles), _several(linear)
    kind(tuple(angles), tuple(linear), order, terms)  # its complaints come before the data's
    if kind.circular:
        columns = select(data, [response, *angles], linear, units, missing)
        response, *predictors = columns.values.columns
    else:
        columns = select(data, angles, [*linear, response], units, missing)
        *predictors, response = columns.values.columns
    named = kind(tuple(predictors[: len(angles)]), tuple(predictors[len(angles) :]), order, terms)
    fitted = Fit(named, response, columns, tuple(missing))
    for doubt in fitted.warnings:
        warn(doubt)
    return fitted


def _several(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if pd.api.types.is_list_like(names) else [names]


def _predictors(model: Model, values: pd.DataFrame) -> tuple[Array, Array]:
    return unit_vectors(values[list(model.angles)].T), values[list(model.linear)].to_numpy().T


class Fit(Printable):
    """A fitted model. Series keep the caller's index, and angles the caller's units."""

    def __init__(
        self, model: Model, response: Hashable, columns: Columns, missing: tuple[Any, ...]
    ) -> None:
        self._model, self._columns, self._missing = model, columns, missing
        self.model: str = model.name
        self.response, self.order = response, model.order
        self.angles, self.linear = list(model.angles), list(model.linear)
        self.nobs: int = len(columns.values)
        self.dropped: pd.Series = columns.dropped  # why each unused row was left out
        self.methods = methods_for(model.name)
        self._index = columns.values.index
        self._check_columns()
        design = model.design(*_predictors(model, columns.values))
        model.check(design)
        observed = columns.values[response].to_numpy()
        self._solution = model.solve(design, unit_vectors(observed) if model.circular else observed)

    def _check_columns(self) -> None:
        needed = self._model.size + 2
        if self.nobs < needed:
            lost = f" after {len(self.dropped):,} were dropped" if len(self.dropped) else ""
            raise InputError(
                f"Too few rows: this {self.model} model needs at least {needed}, and there are "
                f"{self.nobs}{lost}. Add rows, or use fewer terms."
            )
        for name, column in self._columns.values.items():
            circular = name in self._columns.units
            values = unit_vectors(column) if circular else column.to_numpy()
            if np.abs(values - values[0]).max() <= 1e-12 * abs(values[0]):
                role = "response" if name == self.response else "predictor"
                raise InputError(
                    f"The {role} {name!r} is constant, so no relation can be estimated. "
                    "Check the sensor, or choose another column."
                )

    # What was fitted

    @property
    def units(self) -> dict[Hashable, str]:
        """The units in which each angle column was read."""
        return {name: unit.name for name, unit in self._columns.units.items()}

    @cached_property
    def data(self) -> pd.DataFrame:
        """The rows and columns used, as numbers in the caller's units."""
        data = self._columns.values.copy()
        for name, unit in self._columns.units.items():
            data[name] = unit.direction(data[name]).round(10)
        return data

    @property
    def notes(self) -> list[str]:
        """What was decided in reading the columns, and what the estimates cannot tell."""
        return [*self._columns.notes, *self._estimates.notes]

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt the columns, or the choice of model."""
        angles = _predictors(self._model, self._columns.values)[0]
        return [*self._columns.warnings, *self._model.doubts(self._solution, angles)]

    # Estimates

    @cached_property
    def _estimates(self) -> Estimates:
        return self._solution.estimates()

    @property
    def _parameter_units(self) -> dict[str, Unit]:
        owners = (self.response, *self.angles)
        return {name: self._columns.units[owners[j]] for name, j in self._estimates.angular.items()}

    @cached_property
    def params(self) -> pd.Series:
        values = dict(self._estimates.values)
        for name, unit in self._parameter_units.items():
            values[name] = float(unit.direction(values[name]))
        return pd.Series(values, name="estimate")

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the estimates."""
        names, units = self.params.index, self._parameter_units
        factor = np.array([units[name].per_radian if name in units else 1.0 for name in names])
        return pd.DataFrame(self._estimates.covariance * np.outer(factor, factor), names, names)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for a parameter that is not identified."""
        errors = pd.Series(np.sqrt(np.diag(self.cov_params())), self.params.index, name="std_error")
        return errors.mask(errors.index.isin(self._estimates.unidentified))

    @property
    def measures(self) -> pd.Series:
        """How well it fits: rho for an angular response, sigma and r_squared for a linear one."""
        return pd.Series(self._estimates.measures)

    @property
    def rho(self) -> float:
        """Concentration about the fitted curve, from 0 (none) to 1. For an angular response."""
        return self._measure("rho")

    @property
    def sigma(self) -> float:
        """The residual standard deviation. For jw."""
        return self._measure("sigma")

    def _measure(self, name: str) -> float:
        if name not in self._estimates.measures:
            others = ", ".join(self._estimates.measures)
            raise AttributeError(f"A {self.model} fit has no {name}; fit.measures has {others}.")
        return float(self._estimates.measures[name])

    def _as_response(self, mean: Array) -> Array:
        unit = self._columns.units.get(self.response)
        return unit.direction(np.angle(mean)) if unit else mean

    @property
    def _per_radian(self) -> float:
        unit = self._columns.units.get(self.response)
        return unit.per_radian if unit else 1.0

    @cached_property
    def fittedvalues(self) -> pd.Series:
        return pd.Series(self._as_response(self._solution.mean), self._index, name="fitted")

    @cached_property
    def resid(self) -> pd.Series:
        """Observed minus fitted: the shorter way round, for an angle."""
        return pd.Series(self._solution.resid * self._per_radian, self._index, name="residual")

    @cached_property
    def leverage(self) -> pd.Series:
        return pd.Series(self._solution.leverage, self._index, name="leverage")

    def predict(self, new: Any = None) -> pd.Series:
        """The fitted response at the predictors in `new`; NaN where one of them is missing."""
        if new is None:
            return self.fittedvalues
        if not isinstance(new, pd.DataFrame):
            new = pd.DataFrame({name: _several(values) for name, values in dict(new).items()})
        units: Any = {name: self._columns.units[name] for name in self.angles}
        values = select(new, self.angles, self.linear, units, self._missing).values
        values = values.set_axis([*self.angles, *self.linear], axis=1)
        design = self._model.design(*_predictors(self._model, values))
        mean = self._as_response(self._model.mean(self._solution.coef, design))
        return pd.Series(mean, values.index, name="fitted").reindex(new.index)

    def summary(self) -> Page:
        """The estimates as a page that prints well, in a terminal and in Jupyter."""
        return fit_page(self)

    def order_test(self) -> pd.DataFrame:
        """Whether the next harmonic is needed: a χ² test for each component of the response."""
        if not isinstance(self._solution, LeastSquares):
            raise InputError(f"The {self.model} model has no order to test.")
        self._check_noise()
        model = replace(self._model, order=self.order + 1)
        wider = Fit(model, self.response, self._columns, self._missing)._solution
        assert isinstance(wider, LeastSquares)
        chi2, df, p_value = self._solution.against(wider)
        parts = ["cos", "sin"] if self._model.circular else [self.response]
        return pd.DataFrame({"chi2": chi2, "df": df, "p_value": p_value}, index=parts)

    # Refits

    def drop(self, labels: Hashable | Iterable[Hashable]) -> "Fit":
        """The same model without the rows that have these index labels."""
        wanted = (
            [labels] if isinstance(labels, tuple) and self._index.nlevels > 1 else _several(labels)
        )
        known = self._index.append(self.dropped.index)
        if absent := [label for label in wanted if label not in known]:
            raise InputError(
                f"There is no row labelled {listed(absent)}. Rows go by their index labels, "
                f"which run from {self._index[0]} to {self._index[-1]}."
            )
        return self._without(self._index.isin(wanted), "left out by request")

    def _without(self, rows: Array, reason: str) -> "Fit":
        dropped = pd.Series(reason, self._index[rows])
        if len(self.dropped):
            dropped = pd.concat([self.dropped, dropped])
        columns = replace(self._columns, values=self._columns.values[~rows], dropped=dropped)
        return Fit(self._model, self.response, columns, self._missing)

    def robust(self, keep: float = KEEP) -> "Fit":
        """The high-breakdown fit: to the rows that trimming and reweighting find ordinary."""
        Robust(keep).check_rows(self._model, self.nobs, simulated=False)
        solution, rows = self._canonical
        return self._without(~solution.trimmed(keep).kept[rows], "set aside by the robust fit")

    # Outliers

    @cached_property
    def _canonical(self) -> tuple[Solution, Array]:
        """The fit with its rows in an order of their own, and where each of ours went.

        Subsets and simulated noise go by position. Sorted by what no change of zero, direction,
        units or row order can alter, the same data always meet the same ones.
        """
        ours = self._solution
        size = np.abs(ours.resid) / (np.abs(ours.resid).max() or 1)
        order = np.argsort(size.round(7) + 1e-8 * ours.leverage.round(6))
        solution = self._model.solve(ours.design[:, order], ours.response[order])
        solution.floor = rounding_floor(self._model, ours.response)
        return solution, np.argsort(order)

    def _check_noise(self) -> None:
        if self._solution.is_perfect():
            raise InputError(
                "The fit is perfect: there is no residual scatter to judge a row against. "
                f"Check whether {self.response!r} was copied or computed from the predictors."
            )

    def _check_deletion(self) -> None:
        self._check_noise()
        if alone := list(self._index[self._solution.alone()]):
            raise InputError(
                f"Row {listed(alone)} has leverage 1: it alone decides part of the fit, so no "
                "other row can contradict it. Drop it, or use fewer terms."
            )

    def statistic(self, method: str, **options: Any) -> pd.DataFrame:
        """A statistic of every row. Options: `scale` (dfbetac), `k` (knn), `keep` (robust)."""
        statistic = statistic_named(method, self.model).configured(options)
        statistic.check_rows(self._model, self.nobs, simulated=False)
        self._check_deletion()
        solution, rows = self._canonical
        values = statistic.values(solution)
        finite(Measured(values, np.ones(())))
        table = pd.DataFrame(values.T[rows], self._index, statistic.columns(self._model))
        return table.assign(**{method: table.abs().max(axis=1)}) if statistic.pooled else table

    def outliers(
        self,
        method: str = "robust",
        alpha: float = 0.05,
        replicates: int = 2000,
        seed: int = 0,
        *,
        cutoff: Any = "calibrated",
        errors: str | None = None,
        min_residual: float = 0.0,
        **options: Any,
    ) -> Outliers:
        """Find the outliers.

        method: one of `fit.methods`.
        alpha: the chance that a clean data set has any row flagged.
        cutoff: "calibrated" on these predictors; "published", the paper's table and rule; or your
            own numbers. For the robust method "calibrated" means "simulated" up to 500 rows and
            "approximate" beyond; either can be asked for by name.
        errors: the law of clean errors: "vonmises" (the default) or "projected_normal" for an
            angle, "normal" for jw.
        min_residual: do not flag a residual smaller than this, in the response's units.
        options: as for `statistic`. Here knn tries k = 1, 2 and 3 together unless told otherwise.
        """
        smallest = real_number("min_residual", min_residual, 0) / self._per_radian
        if self._model.circular and smallest >= np.pi:
            raise InputError(
                f"min_residual={min_residual:g} is half a turn or more in "
                f"{self.units[self.response]}, so no row could ever be flagged."
            )
        procedure = Procedure.checked(
            self._model,
            self.nobs,
            method,
            cutoff,
            errors,
            alpha,
            replicates,
            seed,
            smallest,
            options,
        )
        self._check_deletion()
        return Outliers(self, procedure)
