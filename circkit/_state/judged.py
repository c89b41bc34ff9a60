"""One procedure's verdict on a `Fitted`, under the user's labels and in the user's units."""

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._decisions.detection import Procedure, Step
from .._learning.events import Event, spikes
from .._learning.ordinary import Ordinary
from .._learning.readings import Readings
from .._learning.survey import Survey
from .._models.offset import Offset
from ..angles import Array, wrap
from .fitted import Fitted
from .learned import adapted, readings_of, steered, survey_of, textbook
from .rotation import Rotation, rotation_of


class Judged:
    """Arrays are in the order of the user's rows. `Outliers` describes the tables.

    survey: what the default looked for, and `adapted`, whether it found any of it.
    episodes: the stuck periods and the shifts.
    rest: the fit to the rows that were judged one by one, if there were enough.
    """

    def __init__(self, fitted: Fitted, procedure: Procedure) -> None:
        fitted.check_deletion()
        self.fitted, self.procedure = fitted, procedure
        self.min_residual = procedure.smallest * fitted.per_radian
        self.survey: Survey | None = None
        basis = fitted
        if procedure.learns:
            basis = steered(fitted, procedure.statistic.relied_on) or fitted
            self.survey = survey_of(basis, self.readings, procedure)
        self.adapted = bool(self.survey and self.survey.eventful) or basis is not fitted
        self.rest: Fitted | None = basis
        self.episodes: list[Event] = []
        if self.survey and self.survey.eventful:
            self.found, self.episodes, self.rest = adapted(fitted, procedure, self.survey)
        else:
            self.found = textbook(basis, procedure)
        found, self.flagged = self.found, self.found.flagged
        self.episodes = [e for e in self.episodes if self.flagged[self.rows_of(e)].any()]
        columns = {
            "statistic": found.verdict.statistic,
            "cutoff": found.verdict.cutoff,
            "p_value": found.verdict.p_value,
            "flagged": self.flagged,
            "residual": found.residual * fitted.per_radian,
            "scale": found.scale * fitted.per_radian,
            "event": self._event_numbers(),
        }
        self.table = pd.DataFrame(columns, fitted.index)
        self.labels: list[Hashable] = fitted.index[self.flagged].tolist()
        names = procedure.statistic.tested(fitted.model)
        self.statistics = pd.DataFrame(found.sizes.T, fitted.index, names)
        self.cutoffs = pd.Series(found.verdict.cutoffs, names, name="cutoff")

    @cached_property
    def readings(self) -> Readings:
        return readings_of(self.fitted)

    @property
    def ordinary(self) -> Ordinary | None:
        """What was learned, if anything was."""
        ordinary = self.survey and self.survey.ordinary
        return ordinary if ordinary and ordinary.learned else None

    @property
    def source(self) -> str:
        """Of the cut-off."""
        return "approximate" if self.ordinary else self.procedure.source

    @cached_property
    def rotation(self) -> Rotation | None:
        return rotation_of(self.fitted, self.found.residual, ~self.flagged & ~self.in_episode)

    @property
    def corrected(self) -> pd.Series | None:
        fit = self.fitted
        if not fit.unit:
            return None
        values, turn = fit.columns.values, self.rotation
        response = values[fit.response].to_numpy()
        if isinstance(fit.model, Offset):
            curve = fit.solution
            with suppress(InputError):
                curve = self.refit.solution if self.refit.model == fit.model else curve
            expected = np.angle(fit.model.mean(curve.coef, fit.solution.design))
            radians = response - expected + values[fit.model.angles[0]].to_numpy()
        elif turn:
            radians = turn.sign * (response - turn.angle)
        else:
            return None
        return pd.Series(fit.unit.direction(radians), fit.index, name="corrected")

    # Events

    def rows_of(self, event: Event) -> Array:
        return self.readings.order[event.start : event.stop]

    @cached_property
    def in_episode(self) -> Array:
        rows = np.zeros(self.fitted.nobs, bool)
        for episode in self.episodes:
            rows[self.rows_of(episode)] = True
        return rows

    @property
    def is_series(self) -> bool:
        return bool(self.episodes) or self.readings.in_order

    @cached_property
    def happenings(self) -> list[Event]:
        """Every event, in order of time."""
        if not (self.flagged.any() and self.is_series):
            return []
        parts = (self.flagged & ~self.in_episode, self.found.residual, self.found.verdict.p_value)
        singles = spikes(self.readings, *(part[self.readings.order] for part in parts))
        return sorted([*self.episodes, *singles], key=lambda event: event[:2])

    def _event_numbers(self) -> Array:
        numbers = np.zeros(self.fitted.nobs, int)
        by_length = sorted(enumerate(self.happenings, 1), key=lambda x: x[1].stop - x[1].start)
        for number, event in by_length:  # where two overlap, a row belongs to the longer
            numbers[self.rows_of(event)] = number
        return numbers

    def size_of(self, event: Event) -> float:
        """In the units of the column at fault, or else of the response."""
        unit = self.fitted.columns.units.get(
            self.fitted.response if event.column == "" else event.column
        )
        if unit and event.kind == "stuck":
            return float(unit.direction(event.size).round(10))
        return float(wrap(event.size) * unit.per_radian if unit else event.size)

    @cached_property
    def events(self) -> pd.DataFrame:
        found = self.happenings
        starts, stops = (np.array([event[end] for event in found], int) for end in (0, 1))
        labels = self.fitted.index[self.readings.order]
        columns = {
            "kind": pd.array([event.kind for event in found], object),
            "column": pd.array([event.column for event in found], object),
            "first": labels[starts].to_flat_index(),
            "last": labels[stops - 1].to_flat_index(),
            "rows": stops - starts,
            "size": np.array([self.size_of(event) for event in found], float),
            "p_value": np.array([event.p_value for event in found], float),
        }
        if (timeline := self.readings.timeline) and timeline.clock is not None:
            columns |= {"start": timeline.clock[starts], "stop": timeline.clock[stops - 1]}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(found) + 1, name="event"))

    # Rows

    @property
    def ignored(self) -> list[Hashable]:
        table = self.table
        small = table["residual"].abs() < self.min_residual
        return table.index[(table["statistic"] > table["cutoff"]) & small].tolist()

    @cached_property
    def steps(self) -> pd.DataFrame:
        steps = pd.DataFrame(self.found.steps, columns=list(Step._fields))
        steps.index = pd.RangeIndex(1, len(steps) + 1, name="step")
        steps["row"] = list(self.fitted.index[list(steps["row"])])
        steps["column"] = self.cutoffs.index[list(steps["column"])]
        return steps if len(self.cutoffs) > 1 else steps.drop(columns="column")

    @cached_property
    def ranked(self) -> pd.DataFrame:
        fit, rows = self.fitted, self.flagged
        expected = fit.columns.values[fit.response].to_numpy()[rows] - self.found.residual[rows]
        judged = self.table[["residual", "statistic", "cutoff", "p_value"]][rows]
        judged.insert(0, "fitted", fit.unit.direction(expected) if fit.unit else expected)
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
