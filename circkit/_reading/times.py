"""Timestamps written as text."""

import re
import warnings
from typing import NamedTuple

import pandas as pd
from pandas.tseries.api import guess_datetime_format

_DATE = re.compile(
    r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|\d{8}[T ]\d"
)
_WEEKDAY = re.compile(r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? ")
_ZONE = re.compile(r"(?<=\d)\s?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)$")
_PROBE = 2000  # rows on which the ways of reading a date are compared


class Times(NamedTuple):
    clock: pd.Series  # as on the wall, without a zone; NaT where a cell has no time
    instants: pd.Series  # the same with any offsets taken out, so that differences are true
    ambiguous: bool = False  # day and month could be exchanged throughout


def read_times(column: pd.Series) -> Times | None:
    """None unless at least nine in ten of the cells that have a value are dates."""
    if column.dtype.kind == "M":
        if isinstance(column.dtype, pd.ArrowDtype):  # its dates have no zone to ask for
            zone = getattr(column.dtype.pyarrow_dtype, "tz", None)
            column = column.astype(pd.DatetimeTZDtype("us", zone) if zone else "datetime64[us]")
        if column.dt.tz is None:
            return Times(column, column)
        return Times(column.dt.tz_localize(None), column.dt.tz_convert(None))
    if column.dtype.kind in "iufbcm" or not (filled := column.notna()).any():
        return None
    first = [str(cell).strip() for cell in column[filled].iloc[:20]]
    if sum(bool(_DATE.match(_WEEKDAY.sub("", cell))) for cell in first) < 0.8 * len(first):
        return None
    text = column.astype(str).str.strip().where(filled)
    if any(map(_WEEKDAY.match, first)):
        text = text.str.replace(_WEEKDAY.pattern, "", regex=True)
    zoned = any(":" in cell and _ZONE.search(cell) for cell in first)
    plain = text.str.replace(_ZONE.pattern, "", regex=True) if zoned else text
    clock, ambiguous = _dates(plain)
    if (clock.isna() & filled).any():  # loggers end a day at 24:00
        late = plain.str.contains("[ T]24:00", na=False).to_numpy(bool)
        if late.any():
            clock, ambiguous = _dates(plain.str.replace("[ T]24:00", " 00:00", regex=True))
            clock += pd.to_timedelta(late.astype(int), "D")
    if clock.count() < 0.9 * filled.sum():
        return None
    if not zoned:
        return Times(clock, clock, ambiguous)
    sign, hours, minutes = (part for _, part in text.str.extract(r"([-+])(\d\d):?(\d\d)$").items())
    offset = (60 * hours.astype(float) + minutes.astype(float)) * (1 - 2 * (sign == "-"))
    return Times(clock, clock - pd.to_timedelta(offset.fillna(0), "min"), ambiguous)


def _dates(text: pd.Series) -> tuple[pd.Series, bool]:
    """Day first or month first: whichever reads more cells, and then moves least in time."""
    cells = text.dropna()
    if re.match(r"\d{4}-\d\d-\d\d", cells.iloc[len(cells) // 2]):
        return pd.to_datetime(text, format="ISO8601", errors="coerce"), False
    probe = cells.iloc[:: max(1, len(cells) // _PROBE)]
    year_first = bool(re.match(r"\d{4}", probe.iloc[len(probe) // 2]))
    orders = [False] if year_first else _possible_orders(probe)
    readings = []
    for day_first in orders:
        dates = _by_format(probe, day_first)
        readings.append(
            (-dates.count(), dates.dropna().diff().abs().dt.total_seconds().sum(), dates)
        )
    best = min(range(len(readings)), key=lambda place: readings[place][:2])
    tied = len(readings) == 2 and readings[0][:2] == readings[1][:2]
    ambiguous = tied and not readings[0][2].equals(readings[1][2])
    return _by_format(text, orders[best]), ambiguous


def _possible_orders(cells: pd.Series) -> list[bool]:
    """Whether the day may come first. Asked for the wrong order, pandas swaps where it must."""
    parts = cells.str.extract(r"^(\d\d?)\D(\d\d?)\D").astype(float)
    first, second = (parts > 12).sum()
    return [True, False] if first == second else [bool(first > second)]


def _by_format(text: pd.Series, day_first: bool) -> pd.Series:
    """A column may have a few formats: midnight is often written without its time."""
    dates = pd.Series(pd.NaT, text.index, "datetime64[us]")
    with warnings.catch_warnings(action="ignore"):
        for _ in range(3):
            if (rest := text[dates.isna().to_numpy()].dropna()).empty:
                break
            form = guess_datetime_format(rest.iloc[len(rest) // 2], day_first)
            if form is None and len(rest) > 50 * _PROBE:  # cell by cell would take minutes
                break
            found = pd.to_datetime(
                rest, format=form or "mixed", dayfirst=day_first, errors="coerce"
            )
            dates[(dates.isna() & text.notna()).to_numpy()] = found.to_numpy("datetime64[us]")
    return dates
