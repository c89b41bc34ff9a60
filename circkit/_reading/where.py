"""`where=`: comparisons joined by `and`. The text is parsed, and never evaluated."""

import operator
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base.display import listed
from .._base.errors import InputError
from ..angles import Array
from .codes import Missing
from .columns import select
from .names import find_column
from .times import read_times

_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS |= {"≤": operator.le, "≥": operator.ge}
_EQUAL = {"==": True, "=": True, "!=": False, "≠": False}
_QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
_FORM = "Write comparisons joined by and, such as: speed > 3 and station == 'North'."


def chosen_rows(data: pd.DataFrame, where: Any, missing: Missing) -> Array:
    """A row in which a compared column has no value is not chosen."""
    if not isinstance(where, str):
        raise InputError(f"where must be text, not a {type(where).__name__}. {_FORM}")
    keep = np.ones(len(data), bool)
    for clause in _split(where, r"\s(?:and|&&?)\s")[::2]:
        parts = _split(clause, "<=|>=|==|!=|[<>=≤≥≠]")
        if len(_split(clause, r"\sor\s|\|")) > 1 or len(parts) not in (3, 5) or not all(parts):
            raise InputError(f"where cannot read {clause!r}. {_FORM}")
        for left, sign, right in zip(parts[:-2:2], parts[1::2], parts[2::2], strict=True):
            keep &= _compared(data, left, sign, right, missing)
        if not keep.any():
            raise InputError(f"No row is left by where={where!r}. {_seen(data, parts)}")
    return keep


def _split(text: str, mark: str) -> list[str]:
    """The parts, with the marks between them. A mark in quotation marks is none."""
    parts, start = [], 0
    for found in re.finditer(rf"(?<!\w)(?:{_QUOTED})|({mark})", text, re.I):
        if found[1]:
            parts += [text[start : found.start()].strip(), found[1].strip()]
            start = found.end()
    return [*parts, text[start:].strip()]


def _bare(word: str) -> str:
    return word[1:-1] if re.fullmatch(_QUOTED, word) else word


def _column(data: pd.DataFrame, left: str, right: str) -> tuple[Hashable, str, bool]:
    """The column, the value, and whether they came the other way round."""
    try:
        return find_column(data, _bare(left)), _bare(right), False
    except InputError as error:
        try:
            return find_column(data, _bare(right)), _bare(left), True
        except InputError:
            raise InputError(f"In where: {error}") from None


def _compared(data: pd.DataFrame, left: str, sign: str, right: str, missing: Missing) -> Array:
    name, text, turned = _column(data, left, right)
    column, value = _alike(data, name, text, missing, ordered=sign in _SIGNS)
    if sign in _EQUAL:
        return (((column == value) == _EQUAL[sign]) & column.notna()).to_numpy(bool, na_value=False)
    return _SIGNS[sign](*((value, column) if turned else (column, value))).to_numpy(
        bool, na_value=False
    )


def _alike(
    data: pd.DataFrame, name: Hashable, text: str, missing: Missing, ordered: bool
) -> tuple[pd.Series, Any]:
    """The column and the value as things of one kind: times, numbers or text."""
    column = data[name]
    if times := read_times(column):
        if not re.match(r"\d{4}(-|$)", text) or pd.isna(
            moment := pd.to_datetime(text, errors="coerce")
        ):
            raise InputError(
                f"{name!r} holds times. In where, write one as 2024-03-01 10:30, not {text!r}."
            )
        return times.clock, moment.tz_localize(None)
    if column.dtype.kind == "b":
        return column, text.casefold() in ("true", "1", "yes")
    number = pd.to_numeric(text.replace("−", "-"), errors="coerce")
    if not pd.isna(number):
        try:
            return select(data, [], [name], missing=missing).values[name].reindex(
                data.index
            ), number
        except InputError:
            if ordered:
                raise
    elif column.dtype.kind in "iuf" or ordered:
        raise InputError(
            f"In where, {name!r} is compared with {text!r}, which is not a number. {_FORM}"
        )
    return column.astype(str).str.strip().where(column.notna()), text


def _seen(data: pd.DataFrame, parts: list[str]) -> str:
    name = _column(data, parts[0], parts[2])[0]
    column = data[name].dropna()
    if column.dtype.kind in "iufM" and len(column):
        return f"{name} runs from {column.min()} to {column.max()}."
    return f"{name} has {listed([repr(x) for x in column.unique()]) or 'no values'}."
