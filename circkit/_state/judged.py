"""One procedure's verdict on a `Fitted`, under the user's labels and in the user's units."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import pandas as pd

from .._decisions import assumptions
from .._decisions.detection import Procedure, Step, detect
from .._decisions.printed import printed_for
from .fitted import Fitted


class Judged:
    """Arrays are in the order of the user's rows. `Outliers` describes the tables."""

    def __init__(self, fitted: Fitted, procedure: Procedure) -> None:
        fitted.check_deletion()
        self.fitted, self.procedure = fitted, procedure
        self.min_residual = procedure.smallest * fitted.per_radian
        solution, rows = fitted.canonical
        found = self._found = detect(solution, procedure)
        self.flagged, self.strength = found.flagged[rows], found.verdict.strength[rows]
        columns = {
            "statistic": found.verdict.statistic[rows],
            "cutoff": found.verdict.cutoff[rows],
            "p_value": found.verdict.p_value[rows],
            "flagged": self.flagged,
            "residual": found.residual[rows] * fitted.per_radian,
        }
        self.table = pd.DataFrame(columns, fitted.index)
        self.labels: list[Hashable] = fitted.index[self.flagged].tolist()
        names = procedure.statistic.tested(fitted.model)
        self.statistics = pd.DataFrame(found.sizes.T[rows], fitted.index, names)
        self.cutoffs = pd.Series(found.verdict.cutoffs, names, name="cutoff")

    @property
    def cautions(self) -> list[str]:
        """What the caller must hear even without printing the result."""
        cautions, procedure = [], self.procedure
        if procedure.source == "published":
            cautions.append(printed_for(self.fitted.model.name, procedure.statistic.name).caution)
        if self._found.stopped:
            cautions.append(
                f"The procedure stopped early: {self._found.stopped}. "
                "Method 'robust' judges all rows at once."
            )
        return cautions

    @cached_property
    def warnings(self) -> list[str]:
        (solution, rows), procedure = self.fitted.canonical, self.procedure
        keep = procedure.statistic.relied_on
        failed = assumptions.check(solution, procedure.law, self._found.flagged, keep, rows)
        return [*self.fitted.warnings, *self.cautions, *failed]

    @property
    def ignored(self) -> list[Hashable]:
        table = self.table
        small = table["residual"].abs() < self.min_residual
        return table.index[(table["statistic"] > table["cutoff"]) & small].tolist()

    @cached_property
    def steps(self) -> pd.DataFrame:
        steps = pd.DataFrame(self._found.steps, columns=list(Step._fields))
        steps.index = pd.RangeIndex(1, len(steps) + 1, name="step")
        labels = self.fitted.index[np.argsort(self.fitted.canonical.rows)]
        steps["row"] = list(labels[list(steps["row"])])
        steps["column"] = self.cutoffs.index[list(steps["column"])]
        return steps if len(self.cutoffs) > 1 else steps.drop(columns="column")

    @cached_property
    def ranked(self) -> pd.DataFrame:
        fit, rows = self.fitted, self.flagged
        mean = self.procedure.statistic.fitted(fit.canonical.solution)[fit.canonical.rows]
        judged = self.table[["residual", "statistic", "cutoff", "p_value"]][rows]
        judged.insert(0, "fitted", fit.as_response(mean[rows]))
        values = fit.data[[*fit.model.angles, *fit.model.linear, fit.response]][rows]
        values = values.rename(columns={name: f"{name} (data)" for name in judged.columns})
        ranked = pd.concat([values, judged], axis=1)
        ranked = ranked.iloc[np.argsort(-judged["residual"].abs().to_numpy(), kind="stable")]
        return ranked.rename_axis("row") if ranked.index.names == [None] else ranked

    @cached_property
    def runs(self) -> pd.DataFrame:
        places = np.flatnonzero(self.flagged)
        residual = self.table["residual"].to_numpy()[places]
        starts = np.flatnonzero(np.diff(places, prepend=-2) > 1)
        lengths = np.diff(starts, append=len(places))
        high, low = np.maximum.reduceat(residual, starts), np.minimum.reduceat(residual, starts)
        peaks = np.where(high > -low, high, low)
        columns = {
            "first": list(self.table.index[places[starts]]),
            "last": list(self.table.index[places[starts] + lengths - 1]),
            "rows": lengths,
            "largest_residual": peaks,
        }
        table = pd.DataFrame(columns).iloc[np.argsort(-np.abs(peaks), kind="stable")]
        return table.set_axis(pd.RangeIndex(1, len(starts) + 1, name="run"))

    @cached_property
    def refit(self) -> Fitted:
        return self.fitted.without(self.flagged, "flagged") if self.flagged.any() else self.fitted
