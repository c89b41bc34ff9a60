"""What else a table says about the rows of a fit: when they were taken, and in what conditions."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from ..angles import Array
from .categories import MOST_CATEGORIES
from .columns import Columns, find_column, select
from .times import Times, read_times

_PARTS = {
    "year": "year|yy|yyyy|yr",
    "month": "month|mm|mo",
    "day": "day|dd|dy",
    "hour": "hour|hh|hr",
    "minute": "minute|min|mn|mm",
}
_COUNTS_TIME = re.compile(
    r"(?<![a-z])(t|time(stamp)?|date(time)?|epoch|years?|months?|weeks?|days?|doy|hours?|minutes?"
    r"|seconds?|elapsed|records?|rows?|index|obs|trials?|column1)(?![a-z0-9])",
    re.I,
)
_CLOCK = re.compile(r"\d\d?:\d\d")


class Timeline(NamedTuple):
    """Rows as a series. Arrays other than `order` run in order of time."""

    order: Array  # the positions of the rows, earliest first
    elapsed: Array  # in seconds if there is a `clock`
    clock: Array | None  # datetime64, as on the wall
    source: str  # what gave the order; empty if nothing says that the table's own means anything


class Covariate(NamedTuple):
    name: Hashable
    values: Array  # numbers, or positions in `categories`; NaN where there is none
    categories: list[Any] | None = None


@dataclass(frozen=True)
class Context:
    """`time` is a column; True if the rows are in order, False if not, None to work it out."""

    table: pd.DataFrame
    whole: pd.DataFrame  # the same before `where` chose among its rows
    used: tuple[Hashable, ...]
    time: Any = None
    scatter: tuple[Hashable, ...] = ()
    missing: Any = ()

    @classmethod
    def checked(
        cls,
        table: pd.DataFrame,
        used: Sequence[Hashable],
        time: Any,
        scatter: Any,
        missing: Any,
        whole: pd.DataFrame,
    ) -> "Context":
        if isinstance(time, np.bool_):
            time = bool(time)
        if time is not None and not isinstance(time, bool) and time != table.index.name:
            time = find_column(table, time)
        names = tuple(dict.fromkeys(find_column(table, name) for name in scatter))
        if used[0] in names:
            raise InputError(
                f"The scatter cannot depend on the response {used[0]!r} itself: an outlier would "
                "excuse itself. Name a condition, such as a speed or a group."
            )
        context = cls(
            table.copy(deep=False), whole.copy(deep=False), tuple(used), time, names, missing
        )
        for name in names:
            context.covariate(name, table.index)
        if time is not None:
            _ = context._times  # a named column that cannot be read is refused now
        return context

    @property
    def beside(self) -> list[Hashable]:
        """The columns of the table that give the times, and those named as `scatter`."""
        source = self._times[0] if self._times else ""
        named = dict.fromkeys([source, *str(source).split(", "), *self.scatter])
        return [name for name in named if name in self.table]

    @property
    def others(self) -> list[Hashable]:
        """The columns that have no role."""
        taken = {*self.used, *self.beside}
        names = self.table.columns
        return [name for name in names[~names.duplicated(False)] if name not in taken]

    def covariate(self, name: Hashable, index: pd.Index) -> Covariate:
        """A column as numbers, or failing that as categories. No row is lost for a gap in it."""
        chosen = select(self.table, [], [name], missing=self.missing, categories={})
        values, categories = chosen.values[name].reindex(index).to_numpy(), chosen.levels.get(name)
        if categories is None:
            return Covariate(name, values)
        if len(categories) > min(MOST_CATEGORIES, max(2, len(index) / 3)):
            raise InputError(
                f"Column {name!r} has {len(categories):,} different values, which are not numbers "
                "and are too many for categories. Choose a column of numbers, or of a few groups."
            )
        return Covariate(name, values, list(categories))

    def covariates(self, index: pd.Index, most: int) -> Iterator[Covariate]:
        """Those of the `others` that are numbers or categories."""
        for name in self.others[:most]:
            with suppress(InputError, TypeError):
                yield self.covariate(name, index)

    def with_partial_rows(self, chosen: Columns) -> pd.DataFrame:
        """The `chosen` values, and the table's rows that have some of those columns but not all."""
        lost, read = self.table.loc[self.table.index.isin(chosen.dropped.index)], {}
        for name in chosen.values if len(lost) else ():
            unit = {name: chosen.units[name]} if name in chosen.units else {}
            levels = {name: chosen.levels[name]} if name in chosen.levels else None
            with suppress(InputError):  # it has no value in any of those rows
                numbers = [] if unit else [name]
                read[name] = select(lost, [*unit], numbers, unit, chosen.codes, levels).values[name]
        partial = pd.DataFrame(read, lost.index, chosen.values.columns, float)
        known = partial.notna()
        both = pd.concat([chosen.values, partial[known.any(axis=1) & ~known.all(axis=1)]])
        return both.iloc[np.argsort(self.table.index.get_indexer(both.index))]

    def zeros(self, name: Hashable, index: pd.Index) -> Array:
        """Where the table has a plain 0, which many loggers write for a calm."""
        return self.table[name].reindex(index).isin([0]).to_numpy()

    def timeline(self, index: pd.Index) -> Timeline | None:
        """None if the rows are no series."""
        if self.time is False or (self.time is None and not self._times and self.sorted_by):
            return None
        places = self.table.index.get_indexer(index)
        if not self._times:
            return Timeline(
                np.arange(len(places)), places.astype(float), None, "the table" * bool(self.time)
            )
        source, elapsed, clock = self._times
        elapsed = elapsed[places]
        order = np.arange(len(places))
        if np.sign(np.diff(elapsed)).sum() < 0:  # newest first, and so are rows of one moment
            order = order[::-1]
        order = order[np.argsort(elapsed[order], kind="stable")]
        wall = None if clock is None else clock[places][order]
        return Timeline(order, elapsed[order], wall, str(source))

    @cached_property
    def sorted_by(self) -> str:
        """A column, other than a count of time or of rows, that decides the order of the table."""
        for name, column in self.table.items():
            column = column.dropna()
            if column.dtype.kind == "b" or len(column) < max(4, len(self.table) / 2):
                continue
            counts = name not in self.used and bool(_COUNTS_TIME.search(str(name)))
            if not counts and _is_sorted(column, name in self.used):
                return str(name)
        return ""

    @cached_property
    def _times(self) -> tuple[Hashable, Array, Array | None] | None:
        """The source, and every row's elapsed time and clock. A row with none keeps its place."""
        if isinstance(self.time, bool):
            return None
        found = self._named() if self.time is not None else self._guessed()
        if found is None:
            return None
        source, times = found
        if isinstance(times, pd.Series):
            return source, times.ffill().bfill().to_numpy(float), None
        instants, clock = (part.ffill().bfill() for part in (times.instants, times.clock))
        elapsed = (instants - instants.iloc[0]).dt.total_seconds().to_numpy()
        return source, elapsed, None if times.ambiguous else clock.to_numpy("datetime64[us]")

    def _column(self, name: Hashable) -> pd.Series:
        return self.table[name] if name in self.table else self.table.index.to_series()

    def _named(self) -> tuple[Hashable, Any]:
        column = self._column(self.time)
        if times := self._dates(self.time):
            return self.time, times
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
        elif _is_clock(column):
            return self._guessed() or (self.time, _past_midnight(_since_midnight(column)))
        if column.dtype.kind in "iuf" and column.nunique() > 1:
            return self.time, column.astype(float).where(np.isfinite)
        example = f", such as {column.dropna().iloc[0]!r}" if column.count() else ""
        raise InputError(
            f"Column {self.time!r} holds neither dates nor numbers that advance{example}. Name a "
            "column of timestamps, or use time=True (--time yes) if the rows are in order."
        )

    def _guessed(self) -> tuple[Hashable, Any] | None:
        table = self.table.loc[:, ~self.table.columns.duplicated(False)]
        if isinstance(table.index, pd.DatetimeIndex) and (times := read_times(self._column(None))):
            return table.index.name or "the index", times
        for name in table:
            if (times := self._dates(name)) and times.instants.nunique() > 1:
                return name, times
        return _from_parts(table)

    def _dates(self, name: Hashable) -> Times | None:
        """With the time of day from another column, if these are bare dates."""
        times = read_times(self._column(name))
        if times and times.clock.equals(times.clock.dt.normalize()) and not times.clock.is_unique:
            for _, column in self.table.items():
                if _is_clock(column):
                    clock = times.clock + _since_midnight(column)
                    return Times(clock, clock, times.ambiguous)
        return times


def _is_clock(column: pd.Series) -> bool:
    first = column.head(20).dropna()
    return column.dtype.kind == "O" and len(first) > 0 and all(_CLOCK.match(str(x)) for x in first)


def _since_midnight(column: pd.Series) -> pd.Series:
    parts = column.astype(str).str.extract(r"(?i)(\d+):(\d\d)(?::([\d.]+))? ?([ap])?")
    hours, minutes, seconds = (pd.to_numeric(parts[j], errors="coerce") for j in range(3))
    hours = hours.where(parts[3].isna(), hours % 12 + 12 * parts[3].isin(["p", "P"]))
    return pd.to_timedelta(3600 * hours + 60 * minutes + seconds.fillna(0), "s")


def _past_midnight(times: pd.Series) -> pd.Series:
    seconds = times.dt.total_seconds().ffill().bfill()
    return pd.Series(np.unwrap(seconds, period=86_400), seconds.index)


def _from_parts(table: pd.DataFrame) -> tuple[Hashable, Times] | None:
    """Year, month, day, and perhaps hour and minute, each in a column of its own."""
    parts: dict[str, Hashable] = {}
    for part, spellings in _PARTS.items():
        for name in table:
            fits = re.fullmatch(spellings, str(name).lstrip("# "), re.I)
            if fits and name not in parts.values() and table[name].dtype.kind in "iuf":
                parts.setdefault(part, name)
    if not parts.keys() >= {"year", "month", "day"}:
        return None
    numbers = pd.DataFrame({part: table[name] for part, name in parts.items()})
    year = numbers["year"]
    numbers["year"] = year.where(year > 99, year + np.where(year < 70, 2000, 1900))
    clock = pd.to_datetime(numbers, errors="coerce")
    if clock.count() < 0.9 * len(clock) or clock.nunique() < 2:
        return None
    return ", ".join(map(str, parts.values())), Times(clock, clock)


def _is_sorted(column: pd.Series, in_model: bool) -> bool:
    if column.dtype.kind not in "iuf":  # groups that each come in one block
        blocks = 1 + np.count_nonzero(column.to_numpy()[1:] != column.to_numpy()[:-1])
        return bool(1 < blocks <= len(column) / 3 and blocks == column.nunique())
    steps = np.diff(column.to_numpy(float))
    if (steps.min() < 0 < steps.max()) or not steps.any():
        return False
    even = np.mean(np.isclose(steps, np.median(steps), atol=0) & (steps != 0)) > 0.8
    return in_model or not even
