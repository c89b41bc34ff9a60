"""One pass over a data set: what is stuck, what has shifted, and what is ordinary in the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._models import Solution, trimmed
from ..angles import Array
from . import ordinary, shifts, stuck
from .evidence import FEWEST_ROWS
from .ordinary import Ordinary, Rows
from .readings import Readings
from .series import Series, covered, difference, middle, runs, spread
from .shapes import Axis
from .shifts import Shift
from .stuck import Stuck

_HELD = 3  # rows for which no column moves at all, and which are then a calm


class Survey:
    """Arrays are in the order of the `readings`. `rows` says where each is in the `solution`.

    excused: rows of calm, which are not judged.
    studied: the rows behind `ordinary`, which is None if they are too few.
    mean: the robust fit to the rows that are in no episode, or None if they are too few.
    """

    def __init__(
        self, solution: Solution, rows: Array, readings: Readings, keep: float, alpha: float
    ) -> None:
        self.solution, self.rows, self.readings = solution, rows, readings
        self.keep, self.alpha, self.n = keep, alpha, solution.n
        self.circular = solution.model.circular
        self.stuck: list[Stuck] = []
        self.shifts: list[Shift] = []
        self.ordinary: Ordinary | None = None
        self.excused, self._twin, self._held = np.zeros((3, self.n), bool)
        if readings.series:
            self._find_still(readings.series)
        self.stuck_rows = covered(self.n, *_ends(self.stuck))
        self._sound = ~self.excused
        self._leave_out(self.stuck_rows)
        self._compare_vanes()
        self.mean = self._curve(self._base, keep)
        if self.mean is not None and self._enough and readings.wanders:
            self._follow(self.mean)
        elif self.mean is not None and self._enough:
            self._learn()
        self.shifted = covered(self.n, *_ends(self.shifts))
        if self.ordinary and self._held.any():  # vanes come to rest where they will
            odd = self.spread_out(self.ordinary.chances) < 1 / self.n
            self.excused |= self._held & ~self.shifted & (odd | self._long)

    @property
    def eventful(self) -> bool:
        """Whether anything was found that the textbook test does not allow for."""
        learned = self.ordinary and self.ordinary.learned
        return bool(learned or self.stuck or self.shifts or self.excused.any())

    def _leave_out(self, rows: Array) -> None:
        self._sound = self._sound & ~rows
        self._base = self._sound & ~(
            self._twin & self._held
        )  # the rows that the curve is fitted to
        self.studied = self._sound & ~self._twin

    @property
    def _enough(self) -> bool:
        return bool(self.studied.sum() >= max(FEWEST_ROWS, 4 * self.solution.model.size))

    def residuals(self, mean: Array) -> Array:
        return self.solution.model.difference(self.solution.response[self.rows], mean)

    def spread_out(self, values: Array) -> Array:
        """From the studied rows to all: each other one takes the value of the last before it."""
        return values[np.maximum(np.cumsum(self.studied) - 1, 0)]

    def departed(self, resid: Array) -> Array:
        """Less the smooth departure, which is not known in a stuck period."""
        if not (self.ordinary and self.ordinary.departure):
            return resid
        known = self.spread_out(self.ordinary.departure.values) * self._sound
        return difference(resid, known, self.circular)

    def _find_still(self, series: Series) -> None:
        readings, columns = self.readings, self.readings.columns
        assert readings.timeline is not None
        rests = [stuck.resting(series, zeros) for zeros in readings.zeros]
        slack = np.zeros(self.n, bool)  # a speed, or the like, is next to nothing
        for covariate in readings.scatter:
            values = covariate.values[~np.isnan(covariate.values)]
            if covariate.categories is None and len(np.unique(values)) > 5 and values.min() >= 0:
                slack |= covariate.values <= 0.1 * np.median(values)
        for column, rest in zip(columns, rests, strict=True):
            others = columns[1:] if column.response else columns[:1]
            self.stuck += stuck.find(series, column, others, rest | slack, self.alpha)
        if not readings.in_order:
            return
        # A row in which nothing has moved says what the row before has said.
        self._twin = np.all([series.steps(c.values, c.circular) == 0 for c in columns], axis=0)
        moments = np.cumsum(np.diff(readings.timeline.elapsed, prepend=np.inf) != 0)
        starts, stops = runs(self._twin)
        lengths = moments[stops - 1] - moments[starts - 1] + 1
        self._held, self._long = (
            covered(self.n, starts[lengths >= least] - 1, stops[lengths >= least])
            for least in (_HELD, max(100, 10 * np.median(np.append(lengths, 1))))
        )
        for column, rest in zip(columns, rests, strict=True):
            if column.circular and rest.sum() > 2 * _usual_count(column.values):
                self.excused |= rest

    def _curve(self, use: Array, keep: float | None) -> Array | None:
        """The fit to the rows `use`, robust if `keep` is given; None if they cannot support one."""
        whole, model = self.solution, self.solution.model
        if use.all():
            return (whole.trimmed(keep).mean() if keep else whole.mean)[self.rows]
        chosen = np.zeros(self.n, bool)
        chosen[self.rows[use]] = True
        if use.sum() < trimmed.fewest_rows(model) or not model.determined(whole.design[:, chosen]):
            return None
        part = whole.subset(chosen)
        mean = (
            part.trimmed(keep).mean(whole.design) if keep else model.mean(part.coef, whole.design)
        )
        return mean[self.rows]

    def _learn(self) -> None:
        assert self.mean is not None
        use, unit = self.studied, 1 if self.circular else self.readings.columns[0].values.std()
        if spread(self.residuals(self.mean)[use]) + self.solution.floor < 1e-6 * unit:
            return  # the readings agree exactly
        rows, found = self._rows(self.mean), list[Shift]()
        if rows.series:
            found = shifts.lasting(rows.series, self._pilot(), self.circular, self.alpha)
        for _ in range(2):  # a shift shows best once the rest is known, and the rest without it
            steady, before = self._base.copy(), shifts.profile(found, use.sum()) != 0
            steady[np.flatnonzero(use)[before]] = False
            if found and (mean := self._curve(steady, self.keep)) is not None:
                self.mean = mean
            self.ordinary, moved = self._ordinary(self.mean, found, rows)
            self._try_plain_fit(steady, moved, rows)
            found = self._shifts(self.ordinary, moved, rows)
            if np.mean((shifts.profile(found, use.sum()) != 0) != before) < 0.01:
                break
        self.shifts += map(self._among_all, found)

    def _follow(self, mean: Array) -> None:
        """A series that wanders has no level to shift from: each row's mean is its neighbours'."""
        rows, own = self._rows(mean), self.readings.columns[0].values
        assert rows.series is not None
        jumps = rows.series.jumps(own[self.studied])
        self.mean = np.exp(1j * np.where(self._sound, own - self.spread_out(jumps), np.angle(mean)))
        self.ordinary = ordinary.learn(jumps, replace(rows, movement=None))
        self.ordinary.memory = self.readings.inertia

    def _pilot(self) -> Array:
        """Residuals from a fit to the closest half; or, if two are tied, to the early rows."""
        assert self.mean is not None
        early = self._base & (np.cumsum(self._base) < 0.4 * self._base.sum())
        best = None
        for mean in (self._curve(use, 0.5) for use in (self._base, early)):
            resid = self.residuals(self.mean if mean is None else mean)[self.studied]
            closest = np.quantile(np.abs(resid), 0.45)
            if best is None or closest < np.quantile(np.abs(best), 0.45) / 2:
                best = resid
            if (
                closest
                < 2 * spread(difference(resid[1:], resid[:-1], self.circular)) + self.solution.floor
            ):
                break
        assert best is not None
        return best

    def _ordinary(self, mean: Array, found: list[Shift], rows: Rows) -> tuple[Ordinary, Array]:
        """With the shifts taken out, and how far each row was moved."""
        resid = self.residuals(mean)[self.studied]
        moved = shifts.profile(shifts.measured(found, resid, self.circular), len(resid))
        return ordinary.learn(difference(resid, moved, self.circular), rows), moved

    def _shifts(self, known: Ordinary, moved: Array, rows: Rows) -> list[Shift]:
        if not rows.series:
            return []
        resid = difference(known.resid, -moved, self.circular)
        given = shifts.Residuals(rows.series, resid, self.circular, known.marginal, known.blind)
        return shifts.find(given, self.alpha)

    def _among_all(self, shift: Shift) -> Shift:
        """From its place among the studied rows. It takes in the twins of its last row."""
        places = np.append(np.flatnonzero(self.studied), self.n)
        stop, following = places[shift.stop - 1] + 1, places[shift.stop]
        stop = following if self._twin[stop:following].all() else stop
        return shift._replace(start=int(places[shift.start]), stop=int(stop))

    def _compare_vanes(self) -> None:
        """Given several vanes, a fit leans on those that have not shifted, and would show nothing.

        So each one that follows the response is first compared with it directly.
        """
        response, *predictors = self.readings.columns
        vanes = [column for column in predictors if column.circular and self.circular]
        for vane in vanes if len(vanes) > 1 and self.readings.series else ():
            own, gap = (x[self.studied] for x in (response.values, response.values - vane.values))
            apart, moves = (spread(difference(x[8:], x[:-8], True)) for x in (gap, own))
            if not (self._enough and 0 < apart < moves / 2):
                continue
            rows = self._rows(np.exp(1j * vane.values))
            assert rows.series is not None
            found = shifts.lasting(rows.series, gap, True, self.alpha)
            level = middle(difference(gap, shifts.profile(found, len(gap)), True), True)
            known, moved = self._ordinary(np.exp(1j * (vane.values + level)), found, rows)
            self.shifts += map(self._among_all, self._shifts(known, moved, rows))
            self._leave_out(covered(self.n, *_ends(self.shifts)))

    def _try_plain_fit(self, steady: Array, moved: Array, rows: Rows) -> None:
        """Where the model cannot bend enough, a robust fit gives up on the steepest part, and may
        even wind round the circle another way. The plain fit is then the better one to depart from.
        """
        ours = self.ordinary
        assert ours is not None and self.mean is not None
        if not (ours.departure and self.circular and np.abs(ours.departure.values).max() > 0.3):
            return
        if (mean := self._curve(steady, None)) is None:
            return
        other = ordinary.learn(difference(self.residuals(mean)[self.studied], moved, True), rows)
        unit = min(spread(ours.resid), spread(other.resid)) + 1e-100
        if np.sum(np.log1p((other.resid / unit) ** 2) - np.log1p((ours.resid / unit) ** 2)) < 10:
            self.mean, self.ordinary = mean, other

    def _rows(self, mean: Array) -> Rows:
        use, whole = self.studied, self.solution
        predictors = [
            (Axis.of_angles if c.circular else Axis.of_numbers)(c.name, c.values[use])
            for c in self.readings.columns[1:]
        ]
        predictors += [Axis.of(c._replace(values=c.values[use])) for c in self.readings.groups]
        named = [Axis.of(c._replace(values=c.values[use])) for c in self.readings.scatter]
        series = self.readings.series.only(use) if self.readings.series else None
        movement = None
        if series and self.readings.inertia > 0.5:
            expected = np.angle(mean) if self.circular else mean
            steps = [
                series.steps(x[use], self.circular)
                for x in (self.readings.columns[0].values, expected)
            ]
            both = np.abs(steps).min(0)  # a spike in one of the two is no movement
            both = np.nan_to_num(both, nan=np.nanmedian(both))
            movement = (both + np.append(both[1:], both[-1])) / 2
        leverage = whole.leverage[self.rows][use] * self.n / use.sum()
        return Rows(
            self.circular,
            predictors,
            named,
            leverage,
            whole.floor,
            series,
            movement,
            self.readings.inertia,
        )


def _ends(episodes: Sequence[Stuck | Shift]) -> tuple[Array, Array]:
    return np.array([e.start for e in episodes], int), np.array([e.stop for e in episodes], int)


def _usual_count(radians: Array) -> float:
    """How often the directions near zero come up, each."""
    near = radians[(np.abs(difference(radians, 0.0, True)) < 0.45) & (radians != 0)]
    return len(near) / max(1, len(np.unique(near)))
