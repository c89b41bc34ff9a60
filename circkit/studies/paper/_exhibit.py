"""A part of the paper, both as it is shown in the notebook and as files."""

import io
from collections.abc import Sequence

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from ..._base.display import Page, Picture, Words
from .._study import as_csv
from ._latex import document, float_figure, float_table

_STEM = "paper"


class Exhibit(Page):
    """`files` has the content of each of its files, by what follows "paper" in the file's name."""

    def __init__(self, heading: str) -> None:
        super().__init__()
        self.heading, self.latex = heading, ""
        self.files: dict[str, str | bytes] = {}

    def add_table(
        self, name: str, rows: pd.DataFrame, shown: Sequence[pd.DataFrame], caption: str,
        words: bool = False,
    ) -> None:  # fmt: skip
        """`rows` go to the CSV file, and the pieces `shown` to the page and the LaTeX file."""
        self.parts += [caption, *(Words(piece) if words else piece for piece in shown)]
        self.files[f"_{name}.csv"] = as_csv(rows)
        self.files[f"_{name}.tex"] = float_table(shown, caption, name, words)
        self.latex += f"\\input{{{_STEM}_{name}.tex}}\n"

    def add_figure(self, name: str, figure: Figure, caption: str) -> None:
        picture, pdf = Picture.of(figure, caption), io.BytesIO()
        with mpl.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
        self.parts.append(picture)
        self.files[f"_{name}.pdf"] = pdf.getvalue()
        self.latex += float_figure(f"{_STEM}_{name}.pdf", picture.caption, name)


def files(*exhibits: Exhibit) -> dict[str, str | bytes]:
    """Their files for `Study.save`, and a LaTeX document that sets them all."""
    whole = document((exhibit.heading, exhibit.latex) for exhibit in exhibits)
    return {k: v for exhibit in exhibits for k, v in exhibit.files.items()} | {"_all.tex": whole}
