"""The options that `detect` and `report` share, and their way back to a command line."""

import argparse
from collections.abc import Mapping
from typing import Any

from ._errors import InputError

_FLAGS = {"angles": "--angle", "keep_lines": "--keep-line"}


def _flag(name: str) -> str:
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")


def _numbers(text: str, kind: type = float) -> list[Any]:
    return [kind(part) for part in text.split(",") if part.strip()]


def cutoff(text: str) -> Any:
    try:
        return _numbers(text)
    except ValueError:
        return text


def neighbours(text: str) -> list[int]:
    return _numbers(text, int)


def lines(text: str) -> int | list[int]:
    return _numbers(text, int) if "," in text else int(text)


_REPEATED: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
_OPTIONS: dict[str, dict[str, tuple[str, dict[str, Any]]]] = {
    "the model": {
        "model": (
            "js (default), mcrm or dm for an angular response; jw for a linear one",
            {"default": "js"},
        ),
        "response": ("the column to explain", {"required": True, "metavar": "COLUMN"}),
        "angles": ("an angular predictor; repeat for more", {**_REPEATED, "required": True}),
        "linear": ("a linear predictor, for jw; repeat for more", _REPEATED),
        "units": (
            "degrees, radians, hours or a period; repeat as COLUMN=UNITS for one column each. "
            "Needed unless the file settles it",
            {"action": "append"},
        ),
        "order": ("the highest harmonic (default 1)", {"type": int}),
        "terms": ("for mcrm: published (default) or full", {}),
    },
    "the decision": {
        "method": ("robust (default), dfbetac, dffitc, covratio, dmce or knn", {}),
        "alpha": (
            "the chance that a clean file has any row flagged (default 0.05)",
            {"type": float},
        ),
        "min_residual": (
            "ignore residuals smaller than this, in the response's units",
            {"type": float, "metavar": "SIZE"},
        ),
        "cutoff": (
            "calibrated (default), simulated, approximate, published, or numbers such as 3,2.5",
            {"type": cutoff},
        ),
        "errors": (
            "the law of clean errors: vonmises (default) or projected_normal",
            {"metavar": "LAW"},
        ),
        "replicates": ("simulated data sets (default 2000)", {"type": int, "metavar": "N"}),
        "seed": ("of the simulation (default 0)", {"type": int}),
        "keep": (
            "for robust: the share of rows relied on (default 0.75)",
            {"type": float, "metavar": "SHARE"},
        ),
        "scale": ("for dfbetac: standard (default) or published", {}),
        "k": ("for knn: the neighbours to try (default 1,2,3)", {"type": neighbours}),
    },
    "the file (each is worked out unless given)": {
        "id": ("show flagged rows by this column, such as a timestamp", {"metavar": "COLUMN"}),
        "missing": (
            "a further code for no value; repeat for more",
            {**_REPEATED, "metavar": "CODE"},
        ),
        "sheet": ("a workbook's sheet, by name or position from 1", {}),
        "encoding": ("such as cp1250", {}),
        "sep": ("the separator: one character, tab or spaces", {}),
        "decimal": ("the decimal mark: . or ,", {"metavar": "MARK"}),
        "header": ("the line with the column names; 0 for none", {"type": int, "metavar": "LINE"}),
        "skip": (
            "ignore this many lines at the top, or the lines listed: 7,9 (or 7, for one)",
            {"type": lines, "metavar": "LINES"},
        ),
        "keep_lines": (
            "take this line as data, whatever it looks like; repeat for more",
            {**_REPEATED, "type": int, "metavar": "LINE"},
        ),
    },
}
_ALL = {name: how for group in _OPTIONS.values() for name, (_, how) in group.items()}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a text table or a workbook; - for standard input")
    for title, options in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for name, (text, how) in options.items():
            group.add_argument(_flag(name), dest=name, help=text, **how)


def settings_of(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as an `Analysis` takes them."""
    settings = {name: value for name in _ALL if (value := getattr(args, name)) is not None}
    if units := settings.get("units"):
        named = dict(item.rsplit("=", 1) for item in units if "=" in item)
        plain = {item for item in units if "=" not in item}
        if len(plain) > 1:
            raise InputError("--units is given twice. For one column each, use COLUMN=UNITS.")
        if named and plain:
            angular = [*args.angles, args.response]
            named = {
                name: next(iter(plain))
                for name in angular
                if name.casefold() not in map(str.casefold, named)
            } | named
        settings["units"] = named or plain.pop()
    return settings


def command_line(settings: Mapping[str, Any]) -> list[str]:
    """The inverse of `settings_of`."""
    words = []
    for name, how in _ALL.items():
        value = settings.get(name)
        if value is None:
            continue
        if isinstance(value, Mapping):
            value = [f"{column}={units}" for column, units in value.items()]
        several = isinstance(value, list | tuple)
        items = [str(item) for item in value] if several else [str(value)]
        if several and how.get("action") != "append":
            items = [",".join(items) + ("," if name == "skip" and len(items) == 1 else "")]
        for item in items:
            words += [f"{_flag(name)}={item}"] if item.startswith("-") else [_flag(name), item]
    return words
