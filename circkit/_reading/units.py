"""Which units a column of angles has, and which of its values are no direction at all."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from .._base.display import counted
from .._base.errors import InputError
from ..angles import PERIODS, TURN, Array, Unit
from .cells import Numbers, in_both_precisions

DEGREES_BEYOND = 24.0  # no column of radians or hours goes further
_WORDS = {
    "degrees": r"(?:[°º˚]|deg(?:ree)?s?\.?)(?:[ _]?(?:[tmn]|true|mag|magnetic|north|east))?",
    "radians": r"rad(?:ian)?s?",
    "hours": r"h|hrs?|hours?",
}
_NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999]
_USUAL_CODES = in_both_precisions([*_NINES, 999.25, 6999, 7999, 8888, 32767, 32768, 65535])
_OTHER_CODES = in_both_precisions([9, 9.9, 9.99, 9.999, 77, 88, 400, 500, 555, 666, 777, 888, 990])


@dataclass
class Findings:
    """What the checks have to say about the chosen columns."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unusable: list[tuple[Array, str]] = field(default_factory=list)  # a mask of rows, and why


def named_units(word: str) -> str | None:
    """The angular units that a cell of a unit row names, such as `degT` or `[rad]`."""
    word = word.strip(" ()[]").casefold()
    return next((units for units, form in _WORDS.items() if re.fullmatch(form, word)), None)


def units_in_name(name: Hashable) -> str | None:
    """The units that end a column's name: `dir (deg)`, `dir_rad`, `dir°`, `hour`."""
    text = str(name).strip()
    if bracketed := re.search(r"[(\[]([^()\[\]]*)[)\]]$", text):
        return named_units(bracketed[1])
    last = re.split(r"[\s_./,]|(?=[°º˚])", text)[-1]
    return named_units(last) if len(last) > 1 or not last.isascii() else None


def settle(
    name: Hashable, column: Numbers, declared: Unit | None, stated: str | None, found: Findings
) -> Unit:
    """The column's unit: the user's, else the one that the table states, else degrees by size."""
    size = np.abs(column.values[np.isfinite(column.values)])
    if not size.size:
        raise InputError(f"Column {name!r} has no values. Choose another column.")
    if column.units:
        own = Unit.parse(column.units)
        if declared and declared != own and (column.plain or column.notation == "degree signs"):
            raise InputError(
                f"Column {name!r} is declared as {declared.name}, but its {column.notation} "
                f"show {own.name}. Leave the units out, or give them by column."
            )
        found.notes.append(f"{name} is in {own.name}, as its {column.notation} show.")
        return own

    size = size[~np.isin(size, _USUAL_CODES)]
    top = size.max(initial=0)
    said = Unit.parse(stated) if stated else None
    unit = declared or said or _by_size(name, size)
    if not declared:
        reason = "the table states" if said else f"its values beyond ±{DEGREES_BEYOND:g} show"
        found.notes.append(f"{name} is in {unit.name}, as {reason}.")
    elif said and said != declared:
        clash = f"Column {name!r} is declared as {unit.name}, but the table states {said.name}"
        overflows = np.sum(size > 1.5 * min(said.period, unit.period)) > 0.1 * size.size
        if overflows and said.period > unit.period:
            raise InputError(f"{clash}, and its values reach {top:g}. Use units={said.name!r}.")
        # Values too large for the stated unit bear the user out: np.degrees keeps a table's attrs.
        (found.notes if overflows else found.warnings).append(
            f"{clash}. It was read as {unit.name}."
        )
    if unit.name == "degrees" and size.size and _looks_like_radians(size):
        found.warnings.append(
            f"Column {name!r} was read as degrees, but its values lie within a few degrees of "
            "zero. If they are radians, use units='radians'."
        )
    return unit


def _looks_like_radians(size: Array) -> bool:
    return bool(np.mean(size <= 1.5 * TURN) >= 0.95)


def _by_size(name: Hashable, size: Array) -> Unit:
    """Degrees, if values beyond 24 are more than a stray code among radians or hours."""
    large = size[(size > DEGREES_BEYOND) & (size <= 720)]
    if not large.size:
        doubt = f"none of its angles goes beyond ±{DEGREES_BEYOND:g}"
    elif np.mean(size <= 1.5 * TURN) >= 0.9 or (
        large.min() == large.max() > 2 * DEGREES_BEYOND and size.size - large.size >= 5
    ):
        doubt = f"its few large values ({listed(large)}) may be codes or slips"
    else:
        return Unit(PERIODS["degrees"])
    raise InputError(
        f"The units of {name!r} are not stated, and {doubt}. Are they degrees, radians or hours? "
        "Say which with units= (--units on the command line)."
    )


def screen(name: Hashable, values: Array, unit: Unit, found: Findings) -> Unit:
    """Set aside codes, refuse values that cannot be in this unit, and see if it is signed."""
    period, finite = unit.period, np.isfinite(values)
    size = np.where(finite, np.abs(values), 0)
    codes = np.zeros(len(values), bool)
    outside = size > 1.05 * period
    if outside.any():
        codes[outside] = _codes_outside(name, size[outside], unit, int(finite.sum()))

    negative = finite & (values < 0) & ~codes
    if negative.any() and size[negative].min() == (only := size[negative].max()):
        if only in _USUAL_CODES:  # -99 where no other angle is negative
            codes |= negative
            found.warnings.append(
                f"{-only:g} is the only negative value in {name!r}, so it was taken for a "
                f"missing-value code. If it is a direction, write it as {period - only:g}."
            )
        elif negative.sum() > 1 and only in (1, 9) and values[finite & ~codes].max() > period / 2:
            found.warnings.append(_likely_code(name, values[negative]))

    if codes.any():
        set_aside(name, values, codes, found)
        odd = codes & ~np.isin(size, _USUAL_CODES)
        (found.warnings if odd.any() else found.notes).append(
            f"{name} has {listed(values[codes])} in {counted(codes.sum(), 'row')}: "
            f"taken as missing, not as a direction in {unit.name}."
        )
    kept = values[finite & ~codes]
    if (top := np.abs(kept).max(initial=0)) > period * (1 + 1e-9):
        wrapped = f"{name} reaches {top:g}, past one turn in {unit.name}; such values were wrapped."
        if top > period * (1.5 if period == TURN else 1.05):  # sums of radians are often left so
            found.warnings.append(f"{wrapped} Check the units, and give any code as missing=.")
        else:
            found.notes.append(wrapped)
    below = np.count_nonzero(kept < 0)
    return Unit(period, signed=bool(below and below >= np.count_nonzero(kept > period / 2)))


def _codes_outside(name: Hashable, size: Array, unit: Unit, rows: int) -> Array:
    """Which of these values past one turn are codes, and not angles that were left unwrapped."""
    far = size > (DEGREES_BEYOND if unit.period == TURN else 2 * unit.period)
    codelike = np.isin(size, _USUAL_CODES) | np.isin(size, _OTHER_CODES)
    strays = size[far & ~codelike]
    distinct, share = len(np.unique(strays)), strays.size / rows
    if (distinct > 1 and share > 0.1) or (distinct > 3 and share > 0.005):  # too varied for codes
        degrees = unit.period < 360 and np.median(strays) <= 360
        cure = "They look like degrees: use units='degrees'" if degrees else "Check the units"
        raise InputError(
            f"Column {name!r} cannot be in {unit.name}: one turn is {unit.period:.4g}, and it has "
            f"values of size {listed(strays)}. {cure}, or give any codes as missing=."
        )
    unwrapped = len(np.unique(size[~far & ~codelike])) >= 3
    return far | (np.isin(size, _USUAL_CODES) if unwrapped else codelike)


def usual_codes(values: Array, unit: Unit) -> Array:
    """Where 999 and its like stand more than two turns from zero."""
    return (np.abs(values) > 2 * unit.period) & np.isin(np.abs(values), _USUAL_CODES)


def set_aside(name: Hashable, values: Array, codes: Array, found: Findings) -> None:
    distinct = np.unique(values[codes])
    for code in distinct[:10]:
        found.unusable.append((values == code, f"{name} is {code:g}, which is no direction"))
    if len(distinct) > 10:
        found.unusable.append((codes, f"{name} is far outside the circle"))


def check_linear(name: Hashable, values: Array, found: Findings) -> None:
    """Warn of a usual code that stands well apart from the rest of a linear column."""
    values = values[np.isfinite(values)]
    suspect = np.isin(np.abs(values), _USUAL_CODES) | (np.abs(values) > 1e30)
    if not suspect.any() or suspect.all():
        return
    codes, low, high = values[suspect], values[~suspect].min(), values[~suspect].max()
    apart = (codes > 2 * high - low) | (codes < 2 * low - high) | ((codes < 0) & (low >= 0))
    if apart.any():
        found.warnings.append(_likely_code(name, codes[apart]))


def _likely_code(name: Hashable, codes: Array) -> str:
    return (
        f"{name} has {listed(codes)} in {counted(len(codes), 'row')}, which looks like a "
        f"missing-value code but was used as a value. To leave such rows out, use "
        f"missing=[{listed(codes)}] (--missing on the command line)."
    )


def listed(values: Array | list[int]) -> str:
    """The first few distinct values, for a message."""
    distinct = np.unique(values)
    return ", ".join(f"{v:.7g}" for v in distinct[:6]) + (", ..." if len(distinct) > 6 else "")
