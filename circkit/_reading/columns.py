"""The door: the chosen columns of a table become float64, with angles in radians."""

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, unknown
from ..angles import Array, Unit
from .cells import Codes, Missing, Numbers, UnreadableCell, read_numbers
from .units import Findings, check_linear, screen, set_aside, settle, units_in_name, usual_codes

Units = str | float | Unit | Mapping[Any, str | float | Unit] | None


@dataclass(frozen=True)
class Columns:
    """The usable rows of the chosen columns, and an account of the rest."""

    values: pd.DataFrame  # the angles in radians, then the linear columns; the caller's index
    units: dict[Hashable, Unit]  # one entry for each angle column
    dropped: pd.Series  # why each row was left out, by the caller's label
    notes: tuple[str, ...] = ()  # what was decided, in plain sentences
    warnings: tuple[str, ...] = ()  # what looks wrong; the caller raises these as warnings


def select(
    data: pd.DataFrame,
    angles: Sequence[Hashable],
    linear: Sequence[Hashable] = (),
    units: Units = None,
    missing: Missing = (),
) -> Columns:
    """Convert the named columns. `values` has them in the order given, under the table's names.

    Units given as a `Unit` were settled earlier, by a fit, and are not questioned again.
    """
    names = _resolve(data, [*angles, *linear])
    declared = _by_column(data, names[: len(angles)], units)
    codes, found, settled = Codes.parse(missing), Findings(), {}
    block = np.empty((len(names), len(data)))
    for name, values in zip(names, block, strict=True):
        column = _numbers(data, name, codes, angular=name in declared)
        values[:] = column.values
        if codes.numbers:
            coded = codes.found_in(values)
            found.unusable.append((coded, f"{name} has a code given as missing"))
            values[coded] = np.nan
        found.unusable.append((np.isnan(values), f"{name} is missing"))
        found.unusable.append((np.isinf(values), f"{name} is infinite"))
        if name in declared:
            column = Numbers(values, column.notation, column.plain)
            stated = _stated_units(data, name)
            settled[name] = _to_radians(name, column, declared[name], stated, found)
        else:
            check_linear(name, values, found)

    cause = np.full(len(data), -1, np.int32)
    for number, (rows, _) in reversed(list(enumerate(found.unusable))):
        cause[rows] = number
    out = cause >= 0
    reasons = np.array([reason for _, reason in found.unusable], object)[cause[out]]
    dropped = pd.Series(reasons, index=data.index[out], name="reason", dtype=object)
    block, index = (block[:, ~out], data.index[~out]) if len(dropped) else (block, data.index)
    table = pd.DataFrame(block.T, index=index, columns=names, copy=False)
    return Columns(table, settled, dropped, tuple(found.notes), tuple(found.warnings))


def find_column(data: pd.DataFrame, name: Hashable) -> Hashable:
    """The table's own name for a column, forgiving letter case, spaces and bracketed units."""
    if not isinstance(name, Hashable):
        raise InputError(f"Give a column by its name, not as a {type(name).__name__}.")
    labels = data.columns.tolist()
    matches = (
        [label for label in labels if label == name]
        or [label for label in labels if str(label).strip() == str(name).strip()]
        or [label for label in labels if _folded(label) == _folded(name)]
        or [label for label in labels if _folded(_without_units(label)) == _folded(name)]
    )
    if not matches:
        raise unknown("column", name, labels)
    if len(matches) > 1:
        raise InputError(
            f"{name!r} fits {len(matches)} columns: {', '.join(map(repr, matches))}. "
            "Give the exact name, or rename the columns so that they differ."
        )
    return matches[0]


def _folded(name: Hashable) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


def _without_units(name: Hashable) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", str(name))


def _resolve(data: pd.DataFrame, wanted: list[Hashable]) -> list[Hashable]:
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"The data must be a pandas DataFrame, not a {type(data).__name__}. "
            "Read a file with ck.read_table(path), or wrap columns in pandas.DataFrame(...)."
        )
    if not data.index.is_unique:
        label = data.index[data.index.duplicated()].tolist()[0]
        raise InputError(
            f"The index has the label {label!r} more than once, so a flagged row could not be "
            "told from its twin. Number the rows afresh with data.reset_index()."
        )
    names = [find_column(data, name) for name in wanted]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Column {name!r} is chosen twice. Give each column one role.")
    return names


def _by_column(data: pd.DataFrame, angles: list[Hashable], units: Units) -> dict[Hashable, Any]:
    """What the user declared for each angle column, or None."""
    if not isinstance(units, Mapping):
        return dict.fromkeys(angles, units)
    declared = {name: units.get(name) for name in angles}
    if None in declared.values():  # then a key may be one of these columns, loosely spelt
        for key, unit in units.items():
            name = find_column(data, key)
            if name in declared and declared[name] is None:
                declared[name] = unit
    return declared


def _stated_units(data: pd.DataFrame, name: Hashable) -> str | None:
    stated = data.attrs.get("units")
    word = stated.get(name) if isinstance(stated, Mapping) else None
    try:
        Unit.parse(word)  # type: ignore[arg-type]
    except InputError:  # absent, or another program's idea of units
        return units_in_name(name)
    return word


def _numbers(data: pd.DataFrame, name: Hashable, codes: Codes, angular: bool) -> Numbers:
    column = data[name]
    if column.dtype.kind in ("iuf" if angular else "iufb"):
        return Numbers(column.to_numpy(float, na_value=np.nan))
    if column.dtype.kind in "Mm" and angular:
        if column.dtype.kind == "M":
            column = column.dt.tz_localize(None)  # the clock on the wall, whatever the season
            column = column - column.dt.normalize()
        hours = column.dt.total_seconds().to_numpy(float, na_value=np.nan) / 3600
        return Numbers(hours % 24, "clock times", plain=False)
    if column.dtype.kind in "Mmbc":
        raise InputError(
            f"Column {name!r} holds {column.dtype} values, which are not "
            f"{'angles' if angular else 'plain numbers'}. Convert it to numbers first."
        )
    try:
        numbers = read_numbers(column, codes, data.attrs.get("decimal", "."))
    except UnreadableCell as cell:
        label, text = data.index[[cell.position]].tolist()[0], cell.text[:60]
        if cell.ambiguous:
            mark = "," if "," in text else "."
            raise InputError(
                f"Row {label} of {name!r} has {text!r}, where {mark!r} may mark decimals or "
                f"thousands. Read the file with decimal={mark!r}, or remove the thousands marks."
            ) from None
        raise InputError(
            f"Row {label} of {name!r} has {text!r}, which is not "
            f"{'an angle like the rest' if angular else 'a number'}. Correct it, or if it means "
            f"no value, use missing=[{text!r}] (--missing on the command line)."
        ) from None
    if not angular and numbers.notation in ("compass points", "clock times"):
        raise InputError(f"Column {name!r} holds {numbers.notation}. Use it as an angle.")
    return numbers


def _to_radians(
    name: Hashable, column: Numbers, declared: Any, stated: str | None, found: Findings
) -> Unit:
    """Convert the column's values in place, and return the unit in which they were written."""
    values: Array = column.values
    if isinstance(declared, Unit):
        unit = declared
        written = Unit.parse(column.units) if column.units else unit
        set_aside(name, values, usual_codes(values, written), found)
    else:
        declared = None if declared is None else Unit.parse(declared)
        unit = written = screen(name, values, settle(name, column, declared, stated, found), found)
    past = np.isfinite(values) & (np.abs(values) >= written.period)
    values[past] = np.fmod(values[past], written.period)  # 360 is exactly 0
    values /= written.per_radian
    return unit
