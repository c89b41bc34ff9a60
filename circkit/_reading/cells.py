"""What the text of a cell means: a number, an angle in some notation, or no value."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.errors import InputError
from ..angles import Array

Missing = str | float | Iterable[str | float] | None

_NO_VALUE = "NA N/A n.a. NaN -NaN <NA> NaT null None missing MM VRB calm - -- --- – — . ?"
_SHEET_ERRORS = "#N/A #DIV/0! #VALUE! #NUM! #REF! #NV"
MISSING_WORDS = frozenset(
    spelling
    for word in ["", *_NO_VALUE.split(), *_SHEET_ERRORS.split()]
    for spelling in (word, word.lower(), word.upper(), word.capitalize())
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
COMPASS = {point: 22.5 * i for i, point in enumerate(_POINTS.split())}
_TO_ASCII = {ord("−"): ord("-")} | {0xFEE0 + code: code for code in range(33, 127)}  # full-width

_NUMBER = re.compile(r"[-+]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand, or just over one
_DEGREES = re.compile(r"(\S+?) ?(?:[°º˚]|deg(?:rees?)?)T?", re.I)
_SEXAGESIMAL = re.compile(
    r"([-+]?)(\d+)[°º˚] ?([0-5]?\d(?:\.\d+)?)['′] ?(?:([0-5]?\d(?:\.\d+)?)[\"″])?"
)
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}(?:[ T][-+:.\w ]*)?")


class UnreadableCell(Exception):
    """Text where a number belongs. The caller knows the row's label and words the message."""

    def __init__(self, position: int, text: str) -> None:
        self.position, self.text = position, text
        self.ambiguous = bool(_EITHER.fullmatch(text))


@dataclass(frozen=True)
class Codes:
    """The user's own marks for a missing value."""

    words: frozenset[str] = frozenset()
    numbers: tuple[float, ...] = ()

    @classmethod
    def parse(cls, missing: Missing) -> "Codes":
        if missing is None:
            return cls()
        given = list(missing) if pd.api.types.is_list_like(missing) else [missing]  # type: ignore[arg-type]
        if isinstance(missing, dict) or not all(isinstance(c, str | numbers.Real) for c in given):
            raise InputError(f"missing is a list of codes such as [99, 'ERR'], not {missing!r}.")
        words = frozenset(_tidy(str(code)).casefold() for code in given)
        return cls(words, tuple(float(w.replace(",", ".")) for w in words if _NUMBER.fullmatch(w)))

    def found_in(self, values: Array) -> Array:
        return np.isin(values, in_both_precisions(self.numbers))


@dataclass(frozen=True)
class Numbers:
    """A column as floats, with NaN for no value."""

    values: Array
    notation: str | None = None  # "degree signs", "compass points" or "clock times"
    plain: bool = True  # some cells are bare numbers

    @property
    def units(self) -> str | None:
        return self.notation and ("hours" if self.notation == "clock times" else "degrees")


def in_both_precisions(codes: Iterable[float]) -> Array:
    """99.9 as it is in float64, and as it is after a stay in float32."""
    exact = np.array(list(codes), float)
    return np.concatenate([exact, exact[np.abs(exact) < 1e38].astype(np.float32)])


def kind(cell: str) -> str:
    """One of "empty", "missing", "compass", "value" (a number, date or time) and "text"."""
    cell = _tidy(cell)
    if cell in MISSING_WORDS:
        return "missing" if cell else "empty"
    if any(p.fullmatch(_bare(cell)) for p in (_NUMBER, _DATE, _CLOCK, _GROUPED, _SEXAGESIMAL)):
        return "value"
    return "text" if _compass(cell) is None else "compass"


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], set[str]]:
    """The marks that are surely decimal in these cells, and those that may group thousands."""
    sure: set[str] = set()
    unsure: set[str] = set()
    for cell in map(_bare, map(_tidy, cells)):
        if _NUMBER.fullmatch(cell):
            (unsure if _EITHER.fullmatch(cell) else sure).update(m for m in ".," if m in cell)
    return sure, unsure


def read_numbers(column: pd.Series, codes: Codes, decimal: str = ".") -> Numbers:
    """Convert a column of text or mixed objects, reading each distinct cell once."""
    try:
        where, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        where, distinct = pd.factorize(column.map(str))
    cells = np.asarray(distinct, dtype=object)
    sample = [_tidy(cell) for cell in cells[:2000] if isinstance(cell, str)]
    if decimal_marks(sample)[0] == {","}:
        decimal = ","
    grouped = (_GROUPED.fullmatch(cell) for cell in sample if not _EITHER.fullmatch(cell))
    thousands = {match[1] for match in grouped if match}

    values = np.full(len(cells) + 1, np.nan)  # factorize gives -1, the last place, for a gap
    if decimal == "." and not thousands and pd.api.types.infer_dtype(cells) == "string":
        values[:-1] = pd.to_numeric(cells, errors="coerce")
    plain, notation = not np.isnan(values).all(), None
    for i in np.flatnonzero(np.isnan(values[:-1])):
        text = _tidy(str(cells[i]))
        if text in MISSING_WORDS or text.casefold() in codes.words:
            continue
        if isinstance(cells[i], numbers.Real):
            values[i], plain = cells[i], True
            continue
        value, written = _read(text, decimal, thousands)
        clash = notation and written and (notation == "clock times") != (written == "clock times")
        if value is None or clash:
            raise UnreadableCell(int(np.argmax(where == i)), text)
        values[i], plain, notation = value, plain or not written, notation or written
    return Numbers(values[where], notation, plain)


def _read(text: str, decimal: str, thousands: set[str]) -> tuple[float | None, str | None]:
    """The value of one cell, or None, and its notation."""
    bare = _bare(text)
    notation = "degree signs" if bare != text else None
    either = _EITHER.fullmatch(bare)
    if either and either[1] not in thousands:
        return (float(bare.replace(",", ".")) if either[1] == decimal else None), notation
    if match := _GROUPED.fullmatch(bare):
        return float(bare.replace(match[1], "").replace(",", ".")), notation
    if _NUMBER.fullmatch(bare):
        return float(bare.replace(",", ".")), notation
    if match := _SEXAGESIMAL.fullmatch(text):
        return float(f"{match[1]}1") * _sixtieths(*match.group(2, 3, 4)), "degree signs"
    if match := _CLOCK.fullmatch(text):
        hours = _sixtieths(*match.group(1, 2, 3))
        if match[4] and hours < 13:
            hours = hours % 12 + 12 * (match[4] in "pP")
        return (hours if hours <= 24 else None), "clock times"
    return _compass(text), "compass points"


def _sixtieths(*parts: str | None) -> float:
    return sum(float(part or 0) / 60**place for place, part in enumerate(parts))


def _compass(text: str) -> float | None:
    return COMPASS.get(re.sub(r"ORTH|OUTH|AST|EST|(?<=\w)[- ](?=\w)", "", text.upper()))


def _tidy(text: str) -> str:
    """Without padding, typographic forms of signs and digits, or a spreadsheet's leading quote."""
    return " ".join((text if text.isascii() else text.translate(_TO_ASCII)).split()).removeprefix(
        "'"
    )


def _bare(text: str) -> str:
    match = _DEGREES.fullmatch(text)
    return match[1] if match else text
