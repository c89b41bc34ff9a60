"""The result of `Fit.outliers`."""

from collections.abc import Hashable
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _assumptions
from ._detection import Procedure, Step, detect
from ._display import Page, Printable
from ._errors import warn
from ._models.trimmed import KEEP
from ._printed import printed_for
from ._summary import estimates, outliers_page, verdict

if TYPE_CHECKING:
    from ._fit import Fit


class Outliers(Printable):
    """Which rows are outliers, how sure that is, and what removing them changes.

    flagged: their index labels, in the table's order.
    table: every row's statistic, cutoff, p_value, flagged and residual. The p-value allows for
        the number of rows, and is NaN for published or given cut-offs. With several columns a row
        shows the one that is furthest past its cut-off, or, under the published DFBETAc rule,
        the share of them that are past.
    statistics, cutoffs: the size of every column, and each column's cut-off.
    calibration: where the cut-off came from: "simulated", "approximate", "published" or "given".
    """

    def __init__(self, fit: "Fit", procedure: Procedure) -> None:
        self.fit, self._procedure = fit, procedure
        self.method, self.alpha = procedure.statistic.name, procedure.alpha
        self.calibration, self.errors = procedure.source, procedure.law.name
        self.min_residual = procedure.smallest * fit._per_radian

        solution, rows = fit._canonical
        found = self._found = detect(solution, procedure)
        columns = {
            "statistic": found.verdict.statistic,
            "cutoff": found.verdict.cutoff,
            "p_value": found.verdict.p_value,
            "flagged": found.flagged,
            "residual": found.residual * fit._per_radian,
        }
        self.table = pd.DataFrame({name: part[rows] for name, part in columns.items()}, fit._index)
        self.flagged: list[Hashable] = fit._index[found.flagged[rows]].tolist()
        names = procedure.statistic.tested(fit._model)
        self.statistics = pd.DataFrame(found.sizes.T[rows], fit._index, names)
        self.cutoffs = pd.Series(found.verdict.cutoffs, names, name="cutoff")
        for caution in self._cautions:
            warn(caution)

    @property
    def _cautions(self) -> list[str]:
        """What the caller must hear even without printing the result."""
        cautions = []
        if self.calibration == "published":
            cautions.append(printed_for(self.fit.model, self.method).caution)
        if self._found.stopped:
            cautions.append(
                f"The procedure stopped early: {self._found.stopped}. "
                "Method 'robust' judges all rows at once."
            )
        return cautions

    @cached_property
    def warnings(self) -> list[str]:
        """Every reason to doubt the verdict, in plain words. Empty if the assumptions hold."""
        solution, rows = self.fit._canonical
        keep = getattr(self._procedure.statistic, "keep", KEEP)
        failed = _assumptions.check(solution, self._procedure.law, self._found.flagged, keep, rows)
        return [*self.fit.warnings, *self._cautions, *failed]

    @property
    def verdict(self) -> str:
        """The answer in a sentence or two."""
        return verdict(self)

    @property
    def ignored(self) -> list[Hashable]:
        """The rows that pass the cut-off, but whose residual is below `min_residual`."""
        table = self.table
        small = table["residual"].abs() < self.min_residual
        return table.index[(table["statistic"] > table["cutoff"]) & small].tolist()

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `Fit.outliers` that repeat this result."""
        procedure = self._procedure
        given = self.calibration == "given"
        return {
            "method": self.method,
            "alpha": self.alpha,
            "replicates": procedure.replicates,
            "seed": procedure.seed,
            "cutoff": self.cutoffs.tolist() if given else self.calibration,
            "errors": self.errors,
            "min_residual": round(self.min_residual, 12),
            **asdict(procedure.statistic),
        }

    @cached_property
    def steps(self) -> pd.DataFrame:
        """For covratio and knn, each pass of flag, remove, refit. Empty for other methods."""
        steps = pd.DataFrame(self._found.steps, columns=list(Step._fields))
        steps.index = pd.RangeIndex(1, len(steps) + 1, name="step")
        labels = self.fit._index[np.argsort(self.fit._canonical[1])]
        steps["row"] = list(labels[list(steps["row"])])
        steps["column"] = self.cutoffs.index[list(steps["column"])]
        return steps if len(self.cutoffs) > 1 else steps.drop(columns="column")

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The flagged rows with their values, the largest residual first."""
        rows = self.table["flagged"].to_numpy()
        fit = self.fit
        fitted = fit._as_response(self._procedure.statistic.fitted(fit._canonical[0]))
        judged = self.table[["residual", "statistic", "cutoff", "p_value"]][rows]
        judged.insert(0, "fitted", fitted[fit._canonical[1]][rows])
        values = fit.data[[*fit.angles, *fit.linear, fit.response]][rows]
        values = values.rename(columns={name: f"{name} (data)" for name in judged.columns})
        ranked = pd.concat([values, judged], axis=1)
        ranked = ranked.iloc[np.argsort(-judged["residual"].abs().to_numpy(), kind="stable")]
        return ranked.rename_axis("row") if ranked.index.names == [None] else ranked

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Flagged rows that follow one another, gathered; the largest residual first."""
        places = np.flatnonzero(self.table["flagged"])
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
    def refit(self) -> "Fit":
        """The fit without the flagged rows."""
        rows = self.table["flagged"].to_numpy()
        return self.fit._without(rows, "flagged") if rows.any() else self.fit

    @property
    def effect(self) -> pd.DataFrame:
        """The estimates with and without the flagged rows, side by side."""
        fits = {"all rows": self.fit, "without flagged rows": self.refit}
        return pd.concat({name: estimates(fit) for name, fit in fits.items()}, axis=1)

    def summary(self) -> Page:
        return outliers_page(self)

    def plot(self, ax: Any = None) -> Any:
        """The index plot: each row's statistic against the cut-off. See `circkit.plots.index`."""
        from . import plots

        return plots.index(self, ax=ax)
