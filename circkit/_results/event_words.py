"""Events, and what was learned of an instrument, in plain words."""

from collections import Counter
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from .._base.display import counted, listed
from .._learning.events import Event
from .._learning.ordinary import FAR, MOVEMENT, NEAR
from .._state import Fitted, Judged

LOG_FORMAT = 1
_KINDS = {"stuck": "stuck period", "shift": "shift", "spike": "spike"}


def amount(fit: Fitted, value: float, column: Hashable = None) -> str:
    """A value with the unit of a column, by default the response."""
    unit = fit.columns.units.get(fit.response if column is None else column)
    return unit.amount(value) if unit else f"{float(f'{value:.3g}'):g}"


def period(found: Judged, start: int, stop: int, exact: bool = False) -> str:
    """Rows start..stop in order of time: "from 26 December 2016 to the end"."""
    timeline, single = found.readings.timeline, stop - start == 1
    if timeline is None or timeline.clock is None:
        first, last = (
            f"row {found.fitted.index[found.readings.order[x]]}" for x in (start, stop - 1)
        )
        if single:
            return f"in {first}"
    else:
        a, b = (pd.Timestamp(timeline.clock[x]) for x in (start, stop - 1))
        timed = (exact or b - a < pd.Timedelta(days=7)) and (a, b) != (a.normalize(), b.normalize())
        clock = "%H:%M:%S" if a.second or b.second else "%H:%M"
        first, last = (
            f"{t:{clock}} on " * timed + f"{t.day} {t.month_name()} {t.year}" for t in (a, b)
        )
        if single:
            return f"{'at' if timed else 'on'} {first}"
        if timed and a.date() == b.date() and start > 0 and stop < found.fitted.nobs:
            first = f"{a:{clock}}"
    first, last = first if start else "the start", last if stop < found.fitted.nobs else "the end"
    return f"from {first} to {last}"


def reason(found: Judged, event: Event) -> str:
    """What happened, as the words that follow a column's name."""
    fit, size = found.fitted, found.size_of(event)
    column = fit.response if event.column == "" else event.column
    if event.kind == "stuck":
        return f"is stuck at {amount(fit, size, column)}"
    unit = fit.columns.units.get(column)
    if unit and event.kind == "shift" and abs(size) > unit.period * 170 / 360:
        return "is reversed"
    verb = "reads" if event.kind == "shift" else "spikes"
    return f"{verb} {amount(fit, abs(size), column)} {'high' if size > 0 else 'low'}"


def sentence(found: Judged, event: Event) -> str:
    fit, when = found.fitted, period(found, event.start, event.stop)
    if event.column != "":
        against = f", as {event.witness} confirms" if event.witness != "" else ""
        return f"{event.column} {reason(found, event)} {when}{against}."
    others = listed([*fit.model.angles, *fit.model.linear])
    return f"{fit.response} {reason(found, event)}{f' against {others}' * bool(others)} {when}."


def main_events(found: Judged, most: int) -> list[int]:
    """The numbers of the longest episodes. One a fiftieth as long as another is a detail."""
    events = found.events[found.events["kind"] != "spike"]
    rows = events["rows"].sort_values(ascending=False, kind="stable")
    return list(rows.index[rows >= rows.max() / 50][:most])


def headline(found: Judged) -> str:
    """For a verdict that has episodes."""
    main = main_events(found, 3)
    rest = Counter(e.kind for number, e in enumerate(found.happenings, 1) if number not in main)
    others = listed([counted(rest[kind], word) for kind, word in _KINDS.items() if rest[kind]])
    extra = int(found.table["flagged"][~found.table["event"].isin(main)].sum())
    parts = [sentence(found, found.happenings[number - 1]) for number in main]
    parts += [f"The rest of the file has {others}, with {counted(extra)} in all."] if rest else []
    return " ".join(
        [*parts, f"{len(found.labels):,} of the {found.fitted.nobs:,} rows are flagged."]
    )


def described(found: Judged, most: int) -> pd.DataFrame:
    """The longest events and then the largest spikes, for display in order of time."""
    events = found.events.assign(off=lambda table: table["size"].abs())
    shown = (
        events.sort_values(["rows", "off"], ascending=False, kind="stable").head(most).sort_index()
    )
    chosen = [found.happenings[number - 1] for number in shown.index]
    columns = {
        "column": [event.column if event.column != "" else "cannot tell" for event in chosen],
        "what": [reason(found, event).removeprefix("is ") for event in chosen],
        "when": [
            period(found, event.start, event.stop, True).partition(" ")[2] for event in chosen
        ],
        "rows": shown["rows"].map("{:,}".format),
        "p_value": shown["p_value"],
    }
    if "start" in shown:
        columns["first row"] = shown["first"]
    return pd.DataFrame(columns, shown.index)


def log(found: Judged) -> pd.DataFrame:
    fit, events = found.fitted, found.events
    either = " or ".join(map(str, [fit.response, *fit.model.angles, *fit.model.linear]))
    start, stop = ("start", "stop") if "start" in events else ("first", "last")
    columns = {
        "sensor": events["column"].mask(events["column"] == "", either),
        "start": events[start],
        "stop": events[stop],
        "reason": [f"{e.kind}: {reason(found, e).removeprefix('is ')}" for e in found.happenings],
    }
    return pd.DataFrame(columns).assign(format=LOG_FORMAT)


def learned(found: Judged) -> Iterator[str]:
    """What was taken as ordinary for this instrument."""
    fit, ordinary = found.fitted, found.ordinary
    if ordinary is None or found.survey is None:
        return

    def sized(radians: float) -> str:
        return amount(fit, float(f"{radians * fit.per_radian:.2g}"))

    for name, values in (ordinary.departure.by_column if ordinary.departure else {}).items():
        values = values - np.median(values)
        peak = int(np.abs(values).argmax())
        at = fit.data[name].to_numpy()[found.readings.order][found.survey.studied][peak]
        there = f"near {amount(fit, at, name)}" if name not in fit.model.categories else at
        yield (
            f"The readings depart smoothly from the fitted curve, by up to "
            f"{sized(abs(values[peak]))} where {name} is {there}."
        )
    if ordinary.sources:
        words: dict[Hashable, str] = {
            NEAR: "the scatter of neighbouring rows",
            MOVEMENT: "how fast the readings change",
        }
        words[FAR] = words[NEAR]
        causes = list(dict.fromkeys(words.get(name, name) for name in ordinary.sources))
        low, high = np.quantile(ordinary.marginal, [0.02, 0.98])
        yield (
            f"The scatter varies, from about {sized(low)} to {sized(high)}, with {listed(causes)}."
        )
    if ordinary.tails.heaviness:
        yield (
            "Large errors are commoner than under a normal law: the tails are those of "
            f"Student's t on about {ordinary.tails.df:.0f} degrees of freedom."
        )
    if ordinary.memory:
        yield (
            f"Neighbouring rows err together (lag-1 correlation {ordinary.memory:.2f}), so a "
            "single row is judged against the rows around it."
        )
