"""The error and the warning that users see, and the argument checks that raise them."""

import difflib
import math
import numbers
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .files import PACKAGE


def _printable(message: str) -> str:
    """A name or a cell from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], message)


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the cure."""

    def __str__(self) -> str:
        return _printable(super().__str__())


class CirckitWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package the doubt arose."""
    package, frame, level = str(PACKAGE), sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(_printable(message), CirckitWarning, stacklevel=level)


@contextmanager
def unwarned() -> Iterator[None]:
    """For callers that show a result's `warnings` themselves."""
    with warnings.catch_warnings(action="ignore", category=CirckitWarning):
        yield


def unknown(kind: str, given: Any, known: Iterable[Any]) -> InputError:
    """The error for a name that is not among `known`, offering the nearest one."""
    names = [str(name) for name in known]
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(str(given).casefold(), folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return InputError(f"Unknown {kind} {given!r}.{hint} Choose from: {listed or 'nothing'}.")


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """`value` as an int, provided that it is one from `low` to `high`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number <= high:
            return number
    span = f"of {low:,} or more" if high == math.inf else f"from {low:,} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}.")


def real_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a float, provided that it is a finite one from `low` to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
    raise InputError(f"{name} must be a number{span if low > -math.inf else ''}, not {value!r}.")
