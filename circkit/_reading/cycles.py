"""Times as angles: the place of a moment in its day, week or year."""

import re
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from .._base.errors import InputError
from ..angles import Array, Unit
from .cells import MISSING_WORDS, Numbers, UnreadableCell
from .codes import is_usual_code
from .findings import listed, missing_cure, units_cure
from .times import Times, read_times

CALENDAR = ("week", "year", "months")
_CYCLES = {24: "hours", 7: "week", 168: "week"}  # by a period given in days or in hours
_CYCLES |= dict.fromkeys([365, 366, 8760, 8766, 8784], "year")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_CLOCK_NAME = re.compile(r"(?:.*[\s_])?(?:time|clock|hour|hr|zeit|uhrzeit|heure|hora|ora)", re.I)


def cycle_of(unit: Unit) -> str | None:
    """The cycle of the calendar that a unit spans, if any."""
    return unit.called if unit.called in CALENDAR else _CYCLES.get(int(unit.period))


def timestamps_in(column: pd.Series, no_value: Collection[str]) -> Times | None:
    """The column's dates, whether typed, written out, or run together as in 202403011030."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        if not (values[:1000] > 1.8e7).any():
            return None
        form = _COMPACT.get(len(f"{np.nanmedian(values):.0f}"))
        text = column.map("{:.0f}".format, na_action="ignore")
        dates = pd.to_datetime(text, format=form, errors="coerce") if form else column[:0]
        return Times(dates, dates) if dates.count() >= 0.9 * column.count() else None
    if column.dtype.kind != "M":
        text = column.astype(str).str.strip()
        column = text.mask(
            column.isna() | text.isin(MISSING_WORDS) | text.str.casefold().isin(no_value)
        )
    times = read_times(column)
    if times and (unread := (times.clock.isna() & column.notna()).to_numpy()).any():
        first = int(unread.argmax())
        raise UnreadableCell(first, str(column.iloc[first]), column[unread].nunique())
    return times


def place_in_cycle(name: Hashable, times: Times, unit: Unit | None, settled: bool) -> Numbers:
    """The time of day, unless `unit` spans a week or a year. It is the clock on the wall."""
    cycle, clock = unit and cycle_of(unit), times.clock.dt

    def numbers(part: pd.Series) -> Array:
        return part.to_numpy(float, na_value=np.nan)

    day = numbers((times.clock - clock.normalize()).dt.total_seconds()) / 86400
    if unit is None or cycle not in CALENDAR:
        if not settled and times.clock.nunique() > 1 and not np.nanmax(day):
            raise InputError(
                f"Column {name!r} has dates but no time of day. For the time of year, use "
                f"{units_cure('year', name)}; for the day of the week, 'week'."
            )
        return Numbers(24 * day, "timestamps", Unit.parse("hours"), plain=False)
    if times.ambiguous:
        raise InputError(
            f"The dates in {name!r} could have the day or the month first, and the time of "
            f"{'week' if cycle == 'week' else 'year'} depends on it. Write them as 2024-03-31."
        )
    if cycle == "week":
        share = (numbers(clock.day_of_week) + day) / 7
    elif cycle == "year":
        share = (numbers(clock.day_of_year) - 1 + day) / (365 + numbers(clock.is_leap_year))
    else:  # the first of January is 1, as the name January is
        part = (numbers(clock.day) - 1 + day) / numbers(clock.days_in_month)
        share = (numbers(clock.month) + part) / 12 % 1
    return Numbers(share * unit.period, "timestamps", unit, plain=False)


def _packed(values: Array, places: int) -> tuple[Array, Array]:
    """Hours from digits run together, and which values are such times."""
    with np.errstate(invalid="ignore"):
        hours, valid = values // 100**places, (values >= 0) & (values % 1 == 0)
        for place in range(1, places + 1):
            part = values // 100 ** (places - place) % 100
            hours, valid = hours + part / 60**place, valid & (part < 60)
    return hours, valid & (hours <= 24)


def unpack_clock(name: Hashable, values: Array, unit: Unit, settled: bool) -> None:
    """Turn 130 into 1.5, in place. Codes such as 9999 stay, to be set aside like any other."""
    hours, valid = _packed(values, len(unit.notation) // 2 - 1)
    wrong = np.isfinite(values) & ~valid & ~is_usual_code(values)
    if settled and wrong.any() and np.nanmax(values) <= 24:  # the fit's own data, in hours
        return
    if wrong.any():
        few = len(np.unique(values[wrong])) == 1
        raise InputError(
            f"Column {name!r} cannot be in {unit.notation.upper()}: {listed(values[wrong])} is no "
            "time of day. If other columns are the times, give the units by column"
            + (f"; if it is a code, use {missing_cure(name, values[wrong])}." if few else ".")
        )
    values[valid] = hours[valid]


def refuse_packed_clock(name: Hashable, values: Array) -> None:
    """Ask, if numbers that are too large for hours would all be times of day."""
    values = values[np.isfinite(values)]
    if values.max(initial=0) <= (100 if _CLOCK_NAME.fullmatch(str(name)) else 720):
        return
    values = values[~is_usual_code(values)]
    least = 100 if _CLOCK_NAME.fullmatch(str(name)) else 400
    for places, notation in enumerate(("hhmm", "hhmmss"), 1):
        if len(np.unique(values[values >= least])) > 2 and _packed(values, places)[1].mean() > 0.97:
            raise InputError(
                f"Column {name!r} reaches {values.max():g}, and looks like times of day written "
                f"as {notation.upper()}. If so, use {units_cure(notation, name)}; if not, give "
                "its units."
            )
