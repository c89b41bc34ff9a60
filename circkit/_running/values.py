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
    """`99,9` is one code, with a decimal comma, and so is `no data`; `99, 999` is two."""
    found = []
    for one in map(word, each(value)):
        if one.startswith("[") and one.endswith("]"):
            found += items(one) + [one] * (not re.search(r"[\d,'\"]", one))  # [NA] may be a code
        else:
            several = _SEVERAL_NUMBERS.fullmatch(one)
            found += [one] if not several else _several_codes(one)
    return list(dict.fromkeys(found))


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
            if not name and " " in unit.strip():
                raise ValueError("one name or period, or COLUMN=UNITS")
            if found.setdefault(name.strip(), unit.strip()) != unit.strip():
                raise ValueError(
                    "one name or period, or COLUMN=UNITS for each if it is given twice"
                )
    return found[""] if list(found) == [""] else found
