"""Tables whose columns already have types: Parquet, Arrow and R files, and other frames."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .source import check_columns, check_size, part_named

_MARKS = {
    "Parquet": rb"PAR1[^ -~]",
    "Arrow": rb"ARROW1\0",
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n",
}
_R_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


def as_frame(data: Any) -> pd.DataFrame:
    """A pandas frame as it is. Anything else has its rows labelled by position, from 0."""
    if isinstance(data, pd.DataFrame):
        return data
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    if hasattr(data, "to_pandas") and hasattr(data, "schema"):  # polars and Arrow
        try:
            return data.to_pandas()
        except ImportError:  # polars, without pyarrow
            data = data.to_dict(as_series=False)
    if isinstance(data, Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        try:
            return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The columns do not make a table ({error}). Give each name one array, all of "
                "one length."
            ) from None
    raise InputError(
        f"data must be a pandas DataFrame, a polars one or a dict of arrays, not "
        f"{type(data).__name__}. For a file, use circkit.read_table(path)."
    )


def typed_format(content: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, content)), None)


def read_typed(
    content: bytes, form: str, sheet: str | int | None, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, with any row names as columns, and the angular units that it states."""
    notes.append(f"Format: {form}.")
    if form != "R" and sheet is not None:
        raise InputError("It holds one table, so it has no sheets. Leave out sheet=.")
    frame = _from_r(content, sheet, notes) if form == "R" else _from_arrow(content, form)
    check_columns(frame.shape[1])
    units = frame.attrs.get("units")
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    if frame.empty:
        raise InputError("It has no rows of data.")
    return frame, units if isinstance(units, dict) else {}


def _from_arrow(content: bytes, form: str) -> pd.DataFrame:
    try:
        import pyarrow.feather
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{form} files need pyarrow, which is circkit's extra `parquet`: pip install pyarrow"
        ) from None
    try:
        if form == "Arrow":
            return pyarrow.feather.read_feather(io.BytesIO(content))
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_size(8 * about.num_rows * about.num_columns)
        check_size(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        return pd.read_parquet(io.BytesIO(content), engine="pyarrow")
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"It is a damaged {form} file ({error}). Fetch it again.") from None


def _from_r(content: bytes, sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    import rdata

    try:
        with warnings.catch_warnings(action="ignore"):  # of classes that it reads as their base
            parsed = rdata.parser.parse_data(content)
            found = rdata.conversion.convert(parsed, _r_classes(), default_encoding="utf-8")
    except Exception as error:  # the parser meets damage with whatever error comes first
        raise InputError(
            f"It cannot be read as an R file ({type(error).__name__}: {error}). "
            "Save the table from R with write.csv."
        ) from None
    objects = found if isinstance(found, dict) else {"": found}
    tables = {str(k): table for k, x in objects.items() if (table := _r_table(x)) is not None}
    if not tables:
        raise InputError("It holds no data frame or matrix. Save one from R with saveRDS.")
    if sheet is None and len(tables) > 1:
        raise InputError(f"It holds several tables. Give sheet=, one of {list(tables)}.")
    name = next(iter(tables)) if sheet is None else part_named(sheet, list(tables))
    notes += [f"Table: {name!r}."] * bool(name)
    table = tables[name]
    if table.index.astype(str).str.isdecimal().all():  # R's own row numbers
        table.index = pd.RangeIndex(len(table))
    return table


def _r_table(thing: Any) -> pd.DataFrame | None:
    if isinstance(thing, pd.DataFrame):
        return thing
    if getattr(thing, "ndim", 0) != 2:
        return None
    table = thing.to_pandas() if hasattr(thing, "to_pandas") else pd.DataFrame(thing)
    names = [name if isinstance(name, str) else "" for name in table.columns]
    return table.set_axis(names, axis=1).rename_axis(index=None)


def _r_classes() -> dict[str | bytes, Callable[..., Any]]:
    """Left to itself, the library gives dates as bare numbers, and forgets circular's units."""
    from rdata.conversion import DEFAULT_CLASS_MAP

    units: dict[int, str] = {}

    def seconds(values: Any, scale: float) -> pd.TimedeltaIndex:
        return pd.to_timedelta(np.ma.filled(np.ma.asarray(values, float), np.nan) * scale, "s")

    def moments(values: Any, attrs: Mapping[str, Any]) -> Any:
        found, zone = pd.Timestamp(0, tz="UTC") + seconds(values, 1), attrs.get("tzone", [""])[0]
        with suppress(LookupError, ValueError):
            found = found.tz_convert(str(zone) or "UTC")
        return found.array

    def circular(values: Any, attrs: Mapping[str, Any]) -> Any:
        about = attrs["circularp"]
        name, axial = str(about["units"][0]), about["modulo"][0] == "pi"
        units[id(values)] = "axial" if axial and name == "degrees" else name
        return values

    def frame(columns: Any, attrs: Mapping[str, Any]) -> pd.DataFrame:
        table = DEFAULT_CLASS_MAP["data.frame"](columns, attrs)
        named = columns.items() if isinstance(columns, dict) else ()
        table.attrs["units"] = {str(k): units[id(x)] for k, x in named if id(x) in units}
        return table

    return {
        **DEFAULT_CLASS_MAP,
        "Date": lambda values, _: (pd.Timestamp(0) + seconds(values, 86400)).array,
        "POSIXct": moments,
        "difftime": lambda values, attrs: seconds(values, _R_SECONDS[attrs["units"][0]]).array,
        "circular": circular,
        "data.frame": frame,
    }
