"""Every reason to doubt a verdict, in plain words."""

from collections.abc import Iterator

import numpy as np

from .._base.display import counted, spans
from .._decisions import assumptions
from .._decisions.printed import printed_for
from .._learning import doubts
from .._learning.series import runs
from .._state import Judged
from ..angles import Array
from .event_words import amount, period

_MOST_OTHERS = 60  # columns that are tried as an explanation of the scatter


def urgent(found: Judged) -> list[str]:
    """What the caller must hear even without printing the result."""
    cautions, procedure = [], found.procedure
    if procedure.source == "published":
        cautions.append(printed_for(found.fitted.model.name, procedure.statistic.name).caution)
    if found.found.stopped:
        cautions.append(
            f"The procedure stopped early: {found.found.stopped}. "
            "Method 'robust' judges all rows at once."
        )
    return cautions


def cautions(found: Judged) -> list[str]:
    repeated = list(_repeated(found))
    return [
        *(
            found.fitted.columns.warnings
            if found.ordinary and found.readings.wanders
            else found.fitted.warnings
        ),
        *urgent(found),
        *repeated,
        *_assumed(found, bool(repeated)),
        *_stranded(found),
        *_unjudged(found),
        *_which_side(found),
        *_other_column(found),
    ]


def _rows(found: Judged, chosen: Array) -> str:
    """Of a mask in order of time."""
    return spans(found.fitted.index[found.readings.restored(chosen)], 30)


def _assumed(found: Judged, explained: bool) -> list[str]:
    if found.rest is None:
        left = found.fitted.nobs - found.in_episode.sum()
        return [f"Too little is left to judge the other {counted(left)}."] if left else []
    (solution, rows), ordinary = found.rest.canonical, found.ordinary
    flagged = found.flagged[found.fitted.index.isin(found.rest.index)]
    allowed_for = {"breakdown"} if explained else set()
    if ordinary:
        allowed_for |= {"tails"} | ({"autocorrelation"} if ordinary.memory else set())
        allowed_for |= (
            {"spread"} if ordinary.sources or ordinary.departure or ordinary.memory else set()
        )
        allowed_for |= {"width"} if found.readings.wanders else set()
    keep = found.procedure.statistic.relied_on
    return assumptions.check(solution, found.procedure.law, flagged, keep, rows, allowed_for)


def _repeated(found: Judged) -> Iterator[str]:
    use = ~found.in_episode[found.readings.order]
    use = use & ~found.survey.excused if found.survey else use
    for column in found.readings.columns:
        rows = doubts.commonest(column, use, 1 - found.procedure.statistic.relied_on)
        if rows is not None:
            value = found.fitted.data[column.name].to_numpy()[found.readings.order][rows][0]
            find = (
                "Name the column of times with time=, so that a stuck period can be found"
                if found.procedure.learns
                else "The default method, with no errors=, finds a stuck period"
            )
            yield (
                f"{column.name} reads exactly {amount(found.fitted, value, column.name)} in "
                f"{rows.mean():.0%} of the rows, as a stuck sensor or a code for calm would. The "
                f"fit cannot withstand so many, and the verdict may be wrong. {find}; or leave "
                f"those rows out with missing={{{column.name!r}: [{value:.10g}]}}."
            )


def _stranded(found: Judged) -> Iterator[str]:
    flagged = found.flagged[found.readings.order]
    for column in found.readings.columns[1:]:
        rows = doubts.stranded(column)
        if rows is not None and not flagged[rows].all():
            yield (
                f"Rows {_rows(found, rows)} have nearly one value of {column.name}, far from every "
                "other row's. The curve can bend to pass through them, so they cannot be checked. "
                f"See whether {column.name} was stuck."
            )


def _unjudged(found: Judged) -> Iterator[str]:
    if not (survey := found.survey):
        return
    if (calm := survey.excused & ~found.in_episode[found.readings.order]).any():
        starts, stops = runs(calm)
        longest = int(np.argmax(stops - starts))
        yield (
            f"Not judged: {counted(int(calm.sum()))} in {counted(len(starts), 'spell')} of what "
            "looks like calm, when a direction reads 0 or no column moves. The longest is "
            f"{period(found, starts[longest], stops[longest])}. "
            "A logger that has frozen looks the same."
        )
    if survey.ordinary and survey.circular and (series := found.readings.series):
        loose = doubts.adrift(survey.ordinary, series.only(survey.studied))
        places = np.flatnonzero(survey.studied)[loose or slice(0)]
        if len(places) and found.flagged[found.readings.order][places].mean() < 0.5:
            yield (
                f"The columns have next to nothing to do with each other "
                f"{period(found, places[0], places[-1] + 1)}, so no fault could show there. That "
                "may be a long calm, or a vane that swings free."
            )


def _which_side(found: Judged) -> Iterator[str]:
    for event in found.episodes:
        if event.kind == "shift" and event.start < 5 and event.stop > found.fitted.nobs / 5:
            yield (
                "The level that most rows have was taken as right. The data cannot say whether "
                f"the fault is instead the change {period(found, event.stop, found.fitted.nobs)}."
            )


def _other_column(found: Judged) -> Iterator[str]:
    fit, survey = found.fitted, found.survey
    if survey and survey.ordinary and not fit.context.scatter:
        labels = fit.index[found.readings.order][survey.studied]
        count = min(_MOST_OTHERS, len(fit.context.others))
        name = doubts.helpful(survey.ordinary, fit.context.covariates(labels, count), count)
        if name is not None:
            yield (
                f"The scatter clearly depends on {name!r}, which was not used. For a surer "
                f"verdict, add scatter=[{name!r}] (--scatter on the command line)."
            )
