"""A Sphinx extension that reads circkit's plain docstrings as they look in `help`."""

import re
from typing import Any

from sphinx.application import Sphinx

_ENTRY = re.compile(r"(\w+(?:, \w+)*): (.*)")
_MADE_FOR_YOU = re.compile(r"\bstate\b")


def as_rst(lines: list[str]) -> list[str]:
    """`name: meaning` becomes a definition, and an indented paragraph an example."""
    result: list[str] = []
    for paragraph in re.split(r"\n\s*\n", "\n".join(lines).strip("\n")):
        rows = paragraph.splitlines()
        if rows and re.match(r"\s|>>>|\w+ = ", rows[0]):
            result += ["::", "", *(f"    {row}" for row in rows), ""]
            continue
        in_entry = False
        for row in rows:
            if (entry := _ENTRY.fullmatch(row)) and (in_entry or not row[0].isupper()):
                result += ["", f"``{entry[1]}``", f"    {_escaped(entry[2])}"]
                in_entry = True
            elif in_entry and row.startswith(" "):
                result.append(f"    {_escaped(row.strip())}")
            else:
                result += [""] * in_entry + [_escaped(row.strip())]
                in_entry = False
        result.append("")
    return result


def _escaped(text: str) -> str:
    def mend(part: re.Match[str]) -> str:
        return rf"\ `{part[1]}`\ " if part[1] else "\\" + part[0]

    return re.sub(r"`([^`]+)`|[*|_\\`]", mend, text)


def _docstring(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    lines[:] = as_rst(lines)


def _signature(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str, None] | None:
    """Results are returned by calls, so their constructors are not shown."""
    return ("", None) if what == "class" and _MADE_FOR_YOU.search(signature or "") else None


def _skip(app: Sphinx, what: str, name: str, obj: Any, skip: bool, options: Any) -> bool | None:
    """A dataclass's fields are in its signature, and its docstring explains them."""
    described = callable(obj) or hasattr(obj, "__get__")
    return True if what == "class" and not described else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("autodoc-skip-member", _skip)
    app.connect("autodoc-process-signature", _signature)
