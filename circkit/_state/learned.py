"""The default verdict: the textbook one, until the data show that more has to be allowed for."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._base.errors import InputError
from .._decisions.detection import Detection, Procedure, detect
from .._decisions.group_rule import on_chances
from .._decisions.rules import Verdict
from .._learning import events
from .._learning.evidence import FEWEST_FOR_TAILS
from .._learning.readings import Column, Readings
from .._learning.series import difference, middle, spread
from .._learning.survey import Survey
from .._reading.context import Covariate
from ..angles import Array
from .fitted import Fitted

_MOST_OTHERS = 60  # columns of a table that are looked at


def readings_of(fitted: Fitted) -> Readings:
    context, index, values = fitted.context, fitted.index, fitted.columns.values
    timeline = context.timeline(index)
    order = timeline.order if timeline else np.arange(fitted.nobs)
    names = [fitted.response, *fitted.model.angles, *fitted.model.linear]
    levels = fitted.model.categories
    groups = [Covariate(x, values[x].to_numpy()[order], list(own)) for x, own in levels.items()]
    names = [name for name in names if name not in levels]
    columns = [
        Column(name, values[name].to_numpy()[order], name in fitted.columns.units, not place)
        for place, name in enumerate(names)
    ]
    zeros = [context.zeros(name, index)[order] for name in names]
    scatter = [context.covariate(name, index[order]) for name in context.scatter]
    return Readings(columns, zeros, scatter, timeline, groups)


def steered(fitted: Fitted, keep: float) -> Fitted | None:
    """The same data, with the robust fit started from a plain rotation, if that blames fewer rows.

    Over a short arc a curve can bend to an outlier at one end, and blame that row's neighbours.
    """
    solution, rows = fitted.canonical
    if not (
        fitted.unit
        and len(fitted.model.angles) == 1
        and not fitted.model.linear
        and fitted.nobs < FEWEST_FOR_TAILS
    ):
        return None
    values, fit = fitted.columns.values, solution.trimmed(keep)
    gap = np.empty(fitted.nobs)
    gap[rows] = values[fitted.response] - values[fitted.model.angles[0]]
    gap = difference(gap, middle(gap, True), True)
    scale = max(spread(gap), float(fit.scale))
    odd, masked = np.abs(gap) > 4 * scale, fit.kept & (np.abs(gap) > 8 * scale)
    if scale > 4 * fit.scale or not masked.any() or odd.sum() > np.sum(~fit.kept):
        return None
    again = replace(fitted)
    again.canonical.solution.trusted = ~odd
    return None if again.canonical.solution.trimmed(keep).kept[masked].any() else again


def survey_of(fitted: Fitted, readings: Readings, procedure: Procedure) -> Survey:
    solution, rows = fitted.canonical
    keep = procedure.statistic.relied_on
    return Survey(solution, rows[readings.order], readings, keep, procedure.alpha)


def textbook(fitted: Fitted, procedure: Procedure) -> Detection:
    """Under the procedure's law, and in the order of the user's rows."""
    solution, rows = fitted.basis(procedure.statistic)
    found, back = detect(solution, procedure), np.argsort(rows)
    by_row = {name: getattr(found.verdict, name)[rows] for name in Verdict._fields[:4]}
    return Detection(
        found.verdict._replace(**by_row),
        found.sizes[:, rows],
        found.flagged[rows],
        found.residual[rows],
        np.full(fitted.nobs, found.scale),
        [step._replace(row=int(back[step.row])) for step in found.steps],
        found.stopped,
    )


class Adapted(NamedTuple):
    detection: Detection
    episodes: list[events.Event]
    rest: Fitted | None  # the rows that were judged one by one, if enough were left


def adapted(fitted: Fitted, procedure: Procedure, survey: Survey) -> Adapted:
    """The verdict when the survey has found something. Worked out in order of time."""
    readings, n, ordinary = survey.readings, fitted.nobs, survey.ordinary
    single = ~(survey.stuck_rows | survey.shifted | survey.excused)
    resid, scale = np.full((2, n), np.nan)
    if survey.mean is not None:
        resid = survey.residuals(survey.mean)
    statistic, p_value, cutoff = np.zeros(n), np.ones(n), -ndtri(procedure.alpha / 2 / n)

    rest = None
    with suppress(InputError):  # too few rows are left, or they fit exactly
        candidate = fitted.without(~readings.restored(single), "in an event")
        procedure.statistic.check_rows(fitted.model, candidate.nobs, simulated=False)
        candidate.check_deletion()
        rest = candidate
    if ordinary and ordinary.learned and single.any():
        resid, scale = survey.departed(resid), survey.spread_out(ordinary.marginal)
        verdict = on_chances(survey.spread_out(ordinary.chances)[single], procedure.alpha)
        statistic[single], p_value[single] = verdict.statistic, verdict.p_value
        cutoff = verdict.cutoffs[0]
    elif rest:
        found = textbook(rest, procedure)
        theirs = (np.cumsum(readings.restored(single)) - 1)[readings.order][single]
        statistic[single], p_value[single] = (x[theirs] for x in found.verdict[:3:2])
        resid[single], scale[:], cutoff = (
            found.residual[theirs],
            found.scale[0],
            found.verdict.cutoffs[0],
        )

    spare = list(_spare_vanes(fitted, readings, single)) if survey.shifts else []
    episodes = [events.of_stuck(run) for run in survey.stuck]
    episodes += [events.of_shift(shift, readings, spare, single) for shift in survey.shifts]
    for episode in episodes:  # each of its rows is as sure as the whole
        rows = slice(episode.start, episode.stop)
        p_value[rows] = np.minimum(p_value[rows], max(episode.p_value, 1e-300))
        statistic[rows] = np.maximum(-ndtri(p_value[rows] / 2 / n), 1.001 * cutoff)
    statistic, p_value, resid, scale = map(readings.restored, (statistic, p_value, resid, scale))
    verdict = Verdict(statistic, np.full(n, cutoff), p_value, statistic, np.array([cutoff]))
    flagged = verdict.flagged & ~(np.abs(resid) < procedure.smallest)
    return Adapted(
        Detection(verdict, statistic[None], flagged, resid, scale, [], ""), episodes, rest
    )


def _spare_vanes(fitted: Fitted, readings: Readings, steady: Array) -> Iterator[Column]:
    """Other columns of the table that, read in the response's units, follow it."""
    response = readings.columns[0]
    for other in fitted.context.covariates(fitted.index[readings.order], _MOST_OTHERS):
        if fitted.unit and other.categories is None:
            values = other.values / fitted.per_radian
            gap = (response.values - values)[steady & ~np.isnan(values)]
            if (
                len(gap)
                and np.ptp(np.nan_to_num(values)) > 0.3
                and np.cos(gap - middle(gap, True)).mean() > 0.6
            ):
                yield Column(other.name, values, True)
