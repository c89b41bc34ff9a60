"""The user's own table: the command line's `detect`, with menus."""

import base64
import html
import os
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd

from .._analysis import Analysis
from .._display import Caution, Page, Part, listed
from .._errors import InputError, real_number, unknown, whole_number
from .._limits import MAX_ORDER
from .._models import MODELS
from .._outliers import Outliers
from .._reading import find_column, read_table
from .._statistics import methods_for
from ..angles import PERIODS
from ..plots import curve, index
from ._base import Panel, as_html, button, labelled, row, show

_AUTOMATIC = ("work it out", "")
_READING = ("sheet", "encoding", "sep", "decimal", "header", "skip", "keep_lines", "missing")
_COLUMNS = ("response", "angles", "linear", "id")
_CHOICES = ("model", "response", "units", "angles", "linear", "id", "method", "min_residual")
_FURTHER = ("units_by_column", "order", "terms", "alpha")
_PREVIEW = (5, 30)  # rows and columns
# Jupyter drops a larger upload without telling the kernel, so this always stands by the button.
_LIMIT = 'Up to 10 MB. For a larger file, give its path: ck.widgets.upload("mast.csv")'


def _controls() -> dict[str, Any]:
    def menu(label: str, *options: Any) -> Any:
        return labelled(w.Dropdown, label, options=options)

    def text(label: str, hint: str) -> Any:
        return labelled(w.Text, label, placeholder=hint, continuous_update=False)

    def number(kind: Any, label: str, value: float, low: float, high: float, step: float) -> Any:
        return labelled(kind, label, value=value, min=low, max=high, step=step)

    separators = [(name, name) for name in ("comma", "semicolon", "tab", "spaces", "|")]
    return {
        "file": w.FileUpload(description="Upload a file", layout={"width": "180px"}),
        "sheet": text("sheet", "its name, or position from 1"),
        "encoding": text("encoding", "such as cp1250"),
        "sep": menu("separator", _AUTOMATIC, *separators),
        "decimal": menu("decimal mark", _AUTOMATIC, ("point", "."), ("comma", ",")),
        "header": text("header line", "its number; 0 for none"),
        "skip": text("skip lines", "such as 1 2 7"),
        "keep_lines": text("keep lines", "that are data after all"),
        "missing": text("missing codes", "such as -99 n/a"),
        "model": menu("model", *((f"{name}: {kind.title}", name) for name, kind in MODELS.items())),
        "response": menu("response"),
        "units": menu("units", ("as the file says", ""), *((name, name) for name in PERIODS)),
        "angles": labelled(w.SelectMultiple, "angles", rows=5),
        "linear": labelled(w.SelectMultiple, "linear", rows=5),
        "id": menu("name rows by"),
        "method": menu("method"),
        "min_residual": number(w.BoundedFloatText, "min. residual", 0, 0, 1e12, 1),
        "units_by_column": text("column units", "time=hours; vane=400"),
        "order": number(w.BoundedIntText, "order", 1, 1, MAX_ORDER, 1),
        "terms": menu("terms", ("published", ""), ("full", "full")),
        "alpha": number(w.BoundedFloatText, "level α", 0.05, 0.001, 0.5, 0.01),
    }


class Upload(Panel):
    """data: the table as it was read. found: the `Outliers` on show. Either may be None."""

    name = "upload"
    size = (9, 3.6)

    def __init__(self, path: str | os.PathLike[str] | None, settings: dict[str, Any]) -> None:
        super().__init__(_controls())
        self.data: pd.DataFrame | None = None
        self.found: Outliers | None = None
        self._analysis: Analysis | None = None
        self._source: Any = path
        self._name, self._unreadable = Path(path or "").name, ""
        self.reading = w.HTML(layout={"max_width": "900px"})
        self.export, self.download = button("Export as CSV", self._export), w.HTML()

        def group(names: tuple[str, ...]) -> Any:
            return row(*(self.controls[name] for name in names))

        def folded(title: str, names: tuple[str, ...]) -> Any:
            return w.Accordion([group(names)], titles=[title], layout={"max_width": "900px"})

        self._overrides = folded("Read the file another way", _READING)
        self._choices = w.VBox([group(_CHOICES), folded("More settings", _FURTHER)])
        self._exporting = row(self.export, self.download)
        self.widget.children = (
            row(self.controls["file"], w.Label(_LIMIT)),
            *(self.reading, self._overrides, self._choices),
            *(self.message, self.image, self._exporting),
        )
        with self._holding():
            self._start(settings)
        self._refresh()

    def _start(self, settings: dict[str, Any]) -> None:
        names = [name for name in self.controls if name != "file"]
        for name in settings.keys() - set(names):
            raise unknown("setting", name, names)
        for name in names:  # in this order, since one control decides what the next may hold
            if name == "model":
                self._read()
            if settings.get(name) is not None:
                self._set(name, settings[name])
            if name == "model":
                self._adapt(name)

    def _set(self, name: str, value: Any) -> None:
        control = self.controls[name]
        if name == "skip" and not pd.api.types.is_list_like(value):  # a count, as for `read_table`
            value = range(1, whole_number(name, value, 0, 1000) + 1)
        several = list(value) if pd.api.types.is_list_like(value) else [value]
        if name in _COLUMNS:
            if self.data is None:
                raise InputError(self._unreadable or f"To start with {name}=, give a file too.")
            several = [find_column(self.data, column) for column in several]
            value = several if isinstance(control, w.SelectMultiple) else several[0]
        elif isinstance(control, w.Text):
            value = " ".join(map(str, several))
        elif isinstance(control, w.Dropdown):
            known = [each[1] if isinstance(each, tuple) else each for each in control.options]
            if value not in known:
                raise unknown(name, value, filter(None, known))
        else:
            check = whole_number if isinstance(control, w.BoundedIntText) else real_number
            check(name, value, control.min, control.max)
        control.value = value

    def _adapt(self, name: str) -> None:
        if name == "file" and self._value("file"):
            (file,) = self._value("file")
            self._source, self._name = bytes(file["content"]), file["name"]
            # What was said of one file would misread the next without a word.
            for stale in (*_READING, "units", "units_by_column"):
                self.controls[stale].value = ""
        if name in ("file", *_READING):
            self._read()
        if name == "model":
            kind, method = MODELS[self._value("model")], self._value("method")
            self.controls["method"].options = methods = methods_for(kind.name)
            self.controls["method"].value = method if method in methods else methods[0]
            for control, suits in self._optional.items():
                show(self.controls[control], suits)

    @property
    def _optional(self) -> dict[str, bool]:
        """Whether the model has a use for each of these controls."""
        kind = MODELS[self._value("model")]
        return {
            "linear": not kind.circular,
            "order": kind.closed_form,
            "terms": bool(kind.term_choices),
        }

    def _reading(self) -> dict[str, Any]:
        """The reader's settings, as an `Analysis` takes them."""
        given = {name: self._value(name) for name in _READING}
        given |= {name: given[name].strip() for name in ("sheet", "encoding")}
        for name in ("header", "skip", "keep_lines"):
            words = given[name].replace(",", " ").split()
            if not all(map(str.isdecimal, words)) or (name == "header" and len(words) > 1):
                label = self.controls[name].description
                raise InputError(f"'{label}' takes line numbers, such as 3, not {given[name]!r}.")
            given[name] = [int(word) for word in words]
        given["header"] = given["header"][0] if given["header"] else None
        given["missing"] = [word.rstrip(",;") for word in given["missing"].split()]
        return {k: v for k, v in {"name": self._name, **given}.items() if v not in (None, "", [])}

    def _read(self) -> None:
        self.data, self._unreadable = None, ""
        if self._source is None:
            return
        try:
            settings = {k.removesuffix("_lines"): v for k, v in self._reading().items()}
            self.data = read_table(self._source, **settings)
        except InputError as error:
            self._unreadable = str(error)
            return
        names = list(self.data.columns)
        for name in _COLUMNS:
            control, chosen = self.controls[name], self._value(name)
            if isinstance(control, w.SelectMultiple):
                control.options = names
                control.value = [column for column in chosen if column in names]
            else:
                control.options = [("–", ""), *((column, column) for column in names)]
                control.value = chosen if chosen in names else ""

    def _units(self) -> Any:
        common, named = self._value("units"), {}
        for item in filter(str.strip, self._value("units_by_column").split(";")):
            column, equals, units = item.rpartition("=")
            if not equals:
                raise InputError(f"Write column units as COLUMN=UNITS, not {item.strip()!r}.")
            named[find_column(self.data, column.strip())] = units.strip()
        circular = MODELS[self._value("model")].circular
        angular = [*self._value("angles"), *([self._value("response")] if circular else [])]
        units = {column: named.get(column, common) for column in angular}
        return {column: unit for column, unit in units.items() if unit}

    def _draw(self) -> list[Part]:
        self._analysis = self.found = None
        self.figure.clear()
        if self._unreadable:
            raise InputError(self._unreadable)
        if self.data is None:
            return ["Upload a text table or a workbook."]
        if not (self._value("response") and self._value("angles")):
            return ["Choose the response, and one or more angles (hold Ctrl or ⌘ for several)."]
        self.message.value = as_html(Page("Working…"))
        chosen = {name: self._value(name) for name in (*_CHOICES, "order", "terms", "alpha")}
        chosen |= {name: list(chosen[name]) for name in ("angles", "linear")}
        chosen |= {name: None for name, suits in self._optional.items() if not suits}
        analysis = Analysis(self._source, self._reading() | chosen | {"units": self._units()})
        left, right = self.figure.subplots(1, 2)
        self.figure.subplots_adjust(0.08, 0.19, 0.98, 0.9, wspace=0.22)
        curve(analysis.found, ax=left)
        index(analysis.found, ax=right)
        self._analysis, self.found, page = analysis, analysis.found, analysis.page()
        return [f"{page.title}.", *page.parts]

    def _paint(self) -> None:
        parts: list[Part] = []
        if self.data is not None:
            stated = self.data.attrs["units"]
            units = [
                f"In {unit}: {listed([name for name in stated if stated[name] == unit])}."
                for unit in dict.fromkeys(stated.values())
            ]
            rows, columns = _PREVIEW
            preview = self.data.iloc[:rows, :columns].astype(object).fillna("")
            notes = self._analysis.notes if self._analysis else [*self.data.attrs["notes"], *units]
            parts = [" ".join(notes), preview.map(_cell)]
            if self.data.shape[1] > columns:
                parts.append(f"The preview stops at column {columns}; the menus have them all.")
        self.reading.value = as_html(Page(*parts, title=self._name)) if parts else ""
        self.download.value = ""
        show(self._overrides, self._source is not None)
        show(self._choices, self.data is not None)
        for widget in (self.image, self._exporting):
            show(widget, self._analysis is not None)
        super()._paint()

    def _export(self, _: Any) -> None:
        """A link and not a file on the server, so that nothing there can be overwritten."""
        if self._analysis is None:
            return
        try:
            content = base64.b64encode(self._analysis.as_csv().encode()).decode()
        except InputError as error:
            self.download.value = as_html(Page(Caution(error)))
            return
        name = html.escape(f"{Path(self._name).stem}-outliers.csv")
        self.download.value = (
            f'<a download="{name}" href="data:text/csv;base64,{content}" '
            f'style="text-decoration: underline">Download {name}</a>: your rows, with the verdict.'
        )


def _cell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)[:40]


def upload(path: str | os.PathLike[str] | None = None, **settings: Any) -> Upload:
    """Upload a table, pick its columns, units, model and method, and see the flagged rows.

    path: a file to start with, instead of uploading one.
    settings: starting values of the controls, such as response="buoy", angles=["radar"].
    """
    return Upload(path, settings)
