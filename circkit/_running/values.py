"""Values as people type them: in a shell, after papermill's -p, or in a text box.

Each parser takes text or a ready value, and returns a ready value, which it would leave as it is.
It raises ValueError, with what it wanted, for anything else.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?"
_SEVERAL_NUMBERS = re.compile(rf"{_NUMBER}(?:(?:[,;]?\s+|;){_NUMBER})+|[^,]+(?:,[^,]+){{2,}}", re.I)
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_LEADING_CODE = rf"(?:{_NUMBER},|-[\d.]+\s|99[9.]*\s)\s*"  # but `10 m dir` is a column


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def each(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def items(typed: str, separators: str = ",") -> list[str]:
    """The parts of `a, b` or of `["a", 'b']`. A quoted part may hold a separator."""
    inner = re.sub(r"^[\[({](.*)[\])}]$", r"\1", typed.strip())
    parts = re.findall(rf"""(?:"[^"]*"|'[^']*'|[^{separators}])+""", inner)
    return [re.sub(r"""^(["'])(.*)\1$""", r"\2", part.strip()) for part in parts if part.strip()]


def text(value: Any) -> str:
    if not isinstance(value, str | numbers.Real):
        raise ValueError("one value")
    return str(value)


def word(value: Any) -> str:
    return text(value).strip()


def column(value: Any) -> str:
    return text(value)


def time(value: Any) -> str | bool:
    """A column, or whether the rows are a series."""
    said = {"yes": True, "true": True, "no": False, "false": False}
    return said.get(str(value).strip().casefold(), text(value))


def columns(value: Any) -> list[str]:
    """Only the table can tell whether `[a, b]` is one name or two: see `Analysis`."""
    return [text(name) for name in each(value)]


def number(value: Any) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(found := float(value)):
            return found
    except (TypeError, ValueError):
        pass
    raise ValueError("a number")


def whole(value: Any) -> int:
    if isinstance(value, bool) or not re.fullmatch(r"\s*[-+]?\d+\s*", str(value)):
        raise ValueError("a whole number")
    return int(value)


def order(value: Any) -> int | str:
    try:
        return "auto" if str(value).strip().casefold() == "auto" else whole(value)
    except ValueError:
        raise ValueError("a whole number, or auto") from None


def _spread(value: Any) -> list[Any]:
    return [
        x for one in each(value) for x in (items(one, r",;\s") if isinstance(one, str) else [one])
    ]


def wholes(value: Any) -> list[int]:
    try:
        return [whole(one) for one in _spread(value)]
    except ValueError:
        raise ValueError("whole numbers, such as 3 or 1,2") from None


def lines(value: Any) -> int | list[int]:
    """One bare number is a count of lines; anything else lists them."""
    try:
        return (
            whole(value)
            if not _is_list(value) and str(value).strip().isdecimal()
            else wholes(value)
        )
    except ValueError:
        raise ValueError("a count, such as 3, or line numbers, such as 7,9") from None


def cutoff(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    try:
        return [number(one) for one in _spread(value)]
    except ValueError:
        return word(value)


def codes(value: Any) -> list[str]:
    """Each code, or COLUMN=CODE.

    `99,9` is one code, with a decimal comma, and so is `no data`; `99, 999` is two. A column's
    codes run on to a semicolon or to the next column: `DPD=99, 999; -1`.
    """
    if isinstance(value, Mapping):
        return [_owned(text(name), code) for name in value for code in _plain_codes(value[name])]
    found = []
    for one in map(word, each(value)):
        if one.startswith("{") and one.endswith("}"):
            pairs = re.findall(rf"({_QUOTED}|[^,:]*):\s*(\[.*?\]|{_QUOTED}|[^,]+),?\s*", one[1:-1])
            found += codes({_unquoted(name): _unquoted(given) for name, given in pairs})
        elif not re.search(r"\w.*=.*\S", one):
            found += _plain_codes(one)
        elif one.startswith("[") and one.endswith("]") and "]=" not in one:
            found += codes(items(one))
        else:
            parts = re.findall(rf"(?:{_QUOTED}|\[.*?\]|[^;])+", one)
            found += [code for part in parts for code in _column_codes(part.strip())]
    return list(dict.fromkeys(found))


def by_column(typed: list[str]) -> dict[str, list[str]]:
    """What `codes` gave, as the argument `missing`. The key "" stands for every column."""
    found: dict[str, list[str]] = {}
    for one in typed:
        owned = re.fullmatch(rf"({_QUOTED}|[^=]*\w[^=]*)=(.+)", one)
        name, code = owned.groups() if owned else ("", one)
        found.setdefault(_unquoted(name), []).append(code)
    return found


def _unquoted(typed: str) -> str:
    return typed.strip()[1:-1] if re.fullmatch(_QUOTED, typed.strip()) else typed.strip()


def _owned(name: str, code: str) -> str:
    awkward = re.search("[;=]", name) or re.match(_LEADING_CODE, name)
    return f'"{name}"={code}' if awkward else f"{name}={code}" if name else code


def _column_codes(typed: str) -> list[str]:
    """`999 DPD=99, 9 Wind Dir=0`: a code for every column, two for DPD, and one for Wind Dir."""
    if "=" not in typed:
        return _plain_codes(typed) if typed else []
    if leading := re.match(_LEADING_CODE, typed):
        return [leading[0].strip(", "), *_column_codes(typed[leading.end() :])]
    if re.fullmatch(_QUOTED, typed):
        return _column_codes(typed[1:-1])
    if not (pair := re.fullmatch(rf"({_QUOTED}|[^=]+?)\s*=\s*(.+)", typed, re.S)):
        raise ValueError("codes, or COLUMN=CODE")
    own = rf"\[.*?\]|{_QUOTED}|{_NUMBER}(?:[,\s]+{_NUMBER})*(?![^,\s])|[^,\s]+"
    several = re.fullmatch(rf"({own})[,\s]+(.+=.+)", pair[2])
    given, rest = several.groups() if several else (pair[2], "")
    return codes({_unquoted(pair[1]): _unquoted(given)}) + _column_codes(rest)


def _plain_codes(value: Any) -> list[str]:
    found = []
    for one in map(word, each(value)):
        if one.startswith("[") and one.endswith("]"):
            found += items(one) + [one] * (not re.search(r"[\d,'\"]", one))  # [NA] may be a code
        else:
            several = _SEVERAL_NUMBERS.fullmatch(one)
            found += [one] if not several else _several_codes(one)
    return found


def _several_codes(typed: str) -> list[str]:
    return re.split(r"[,;]?\s+|;", typed) if re.search(r"[;\s]", typed) else typed.split(",")


def units(value: Any) -> Any:
    """One name or period, or a mapping by column. Its key "" stands for every other angle."""
    if isinstance(value, Mapping):
        return {text(name): word(unit) for name, unit in value.items()}
    found: dict[str, str] = {}
    for one in map(word, each(value)):
        if one.startswith("{"):
            parts = ["=".join(items(pair, ":")) for pair in re.split(r",", one.strip("{}"))]
        else:
            parts = items(one, ",;") if one.count("=") > 1 or one.endswith("]") else [one]
        for name, _, unit in (part.rstrip("; ").rpartition("=") for part in parts):
            if not name and " " in unit.strip() and " of " not in unit:
                raise ValueError("one name or period, or COLUMN=UNITS")
            if found.setdefault(name.strip(), unit.strip()) != unit.strip():
                raise ValueError(
                    "one name or period, or COLUMN=UNITS for each if it is given twice"
                )
    return found[""] if list(found) == [""] else found
