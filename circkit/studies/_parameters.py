"""A study's parameters: what its notebook declares, and values as they are typed in a shell."""

import ast
import itertools
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.files import bundled

STUDIES = ("cutoffs", "power", "masking", "false_alarms", "reproduction", "paper")
_WORDS = {"none": None, "null": None, "true": True, "false": False}


class Declared(NamedTuple):
    default: Any
    meaning: str


def template(study: str) -> Path:
    return bundled("notebooks") / "studies" / f"{study}.ipynb"


def declared(study: str) -> dict[str, Declared]:
    """The notebook's parameters cell. nbformat and papermill would take seconds to import."""
    cells = json.loads(template(study).read_bytes())["cells"]
    (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
    lines = re.findall(r"^(\w+) = (.+?)(?:  # (.*))?$", "".join(cell["source"]), re.MULTILINE)
    return {name: Declared(ast.literal_eval(value), meaning) for name, value, meaning in lines}


def parsed(value: Any) -> Any:
    """Text such as "[20, 50]", "20,50", "[dfbetac, robust]" or "none" as the value it spells."""
    if not isinstance(value, str):
        return value.tolist() if hasattr(value, "tolist") else value
    text = value.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        found = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        bracketed = text.startswith("[") and text.endswith("]")
        inner = text[1:-1] if bracketed else text
        if bracketed or ("," in inner and "[" not in inner):
            return [parsed(item) for item in inner.split(",") if item.strip()]
        return text
    if isinstance(found, float) and abs(found) == float("inf"):
        return text
    return list(found) if isinstance(found, tuple) else found


def given(**values: Any) -> dict[str, Any]:
    """Those of the values that are not None. Text, as papermill's -p gives it, is parsed."""
    return {name: found for name, value in values.items() if (found := parsed(value)) is not None}


def several(value: Any, name: str = "A list") -> list[Any]:
    """A list parameter, which may be text or a single value. Repeats are dropped."""
    value = parsed(value)
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f"{name} is empty: give one value, or several.")
    return [item for place, item in enumerate(values) if item not in values[:place]]


def grid(**lists: Any) -> list[dict[str, Any]]:
    """Every combination of the values, with the last varying fastest. None is left out."""
    axes = {name: several(value, name) for name, value in given(**lists).items()}
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
