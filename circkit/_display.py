"""One description of a result, shown as text in a terminal and as HTML in Jupyter."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def number(value: Any) -> str:
    """A table cell: four significant figures for a float, and no exponent in the usual range."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating):
        return "" if value is None or value is pd.NA else str(value)
    if np.isnan(value):
        return "–"
    return f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e12 else f"{value + 0:.4g}"


def listed(items: Sequence[Any], most: int = 12) -> str:
    """1, 2 and 3; or the first few, and how many more."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Caution(str):
    """A paragraph that the reader should not skip."""


class Page:
    """Paragraphs and tables. Whatever they hold is escaped: a column's name stays text."""

    def __init__(self, *parts: str | pd.DataFrame, title: str = "") -> None:
        self.title = title
        self.parts = [part for part in parts if len(part)]

    def __repr__(self) -> str:
        shown = [self.title] if self.title else []
        for part in self.parts:
            if isinstance(part, pd.DataFrame):
                shown.append(_cells(part).to_string())
            else:
                prefix = "Caution: " if isinstance(part, Caution) else ""
                shown.append(textwrap.fill(prefix + part, 96, break_on_hyphens=False))
        return "\n\n".join(shown)

    def __contains__(self, text: str) -> bool:
        return text in repr(self)

    def _repr_html_(self) -> str:
        shown = [f"<p><strong>{html.escape(self.title)}</strong></p>"] if self.title else []
        for part in self.parts:
            if isinstance(part, pd.DataFrame):
                with pd.option_context("display.max_colwidth", None):
                    shown.append(_cells(part).to_html(border=0))
            elif isinstance(part, Caution):
                style = "border-left: 4px solid #E69F00; padding-left: 0.7em"
                shown.append(f'<p style="{style}"><b>Caution.</b> {html.escape(part)}</p>')
            else:
                shown.append(f"<p>{html.escape(part)}</p>")
        # These classes tell MathJax that a $ in here starts no formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(shown)}</div>'


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    cells = table.astype(object).map(number)
    if cells.index.nlevels == cells.columns.nlevels == 1:  # saves a nearly empty header line
        return cells.rename_axis(index=None, columns=cells.index.name)
    return cells


class Printable(ABC):
    """A result that shows its summary when printed."""

    @abstractmethod
    def summary(self) -> Page: ...

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
