"""From a file to a verdict: the one path that the command line, the report and uploads take."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ._display import Page
from ._errors import InputError, unwarned
from ._fit import fit
from ._outliers import Outliers
from ._reading import find_column, read_table, spreadsheet_safe
from ._reading.source import Source
from ._summary import outliers_page

_READING = ("name", "encoding", "sep", "decimal", "header", "skip", "keep_lines", "sheet")
_FITTING = ("model", "response", "angles", "linear", "units", "order", "terms", "missing")


@dataclass
class Analysis:
    """`settings` are the arguments of `read_table`, `fit` and `Fit.outliers` together, and `id`.

    None, or an empty value, leaves one at its default. The reader's `keep` is called `keep_lines`.
    """

    source: Source
    settings: dict[str, Any]
    data: pd.DataFrame = field(init=False)
    found: Outliers = field(init=False)
    names: pd.Series | None = field(init=False)  # the `id` column

    def __post_init__(self) -> None:
        self.settings = {k: v for k, v in self.settings.items() if v not in (None, "", [], {})}
        if not self.settings.keys() >= {"response", "angles"}:
            raise InputError("Name the column of the response, and at least one of the angles.")
        self.data = self._read()
        rest = {k: v for k, v in self.settings.items() if k not in (*_READING, *_FITTING, "id")}
        self.names = None
        if "id" in self.settings:  # as written: 0012 is a name, not twelve
            column = find_column(self.data, self.settings["id"])
            is_text = self.data[column].dtype.kind == "O"
            self.names = (self.data if is_text else self._read(as_text=True))[column].fillna("")
        with unwarned():
            self.found = fit(self.data, **self._chosen(_FITTING)).outliers(**rest)

    def _chosen(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {k.removesuffix("_lines"): v for k, v in self.settings.items() if k in keys}

    def _read(self, as_text: bool = False) -> pd.DataFrame:
        return read_table(self.source, **self._chosen(_READING), as_text=as_text)

    @property
    def notes(self) -> list[str]:
        """What was decided in reading the file and its columns."""
        return [*self.data.attrs["notes"], *self.found.fit._columns.notes]

    def page(self) -> Page:
        return outliers_page(self.found, self.names)

    def as_csv(self) -> str:
        """Every row of the user's file as it was written, with the verdict added."""
        rows = self._read(as_text=True)
        added = self.found.table.astype({"flagged": "boolean"}).reindex(rows.index)
        added = added.assign(dropped=self.found.fit.dropped)
        added.insert(0, "row", rows.index)
        while rows.columns.isin(added.columns).any():
            added = added.add_prefix("circkit_")
        table = spreadsheet_safe(pd.concat([rows, added], axis=1))
        return str(table.to_csv(index=False, lineterminator="\n"))

    def as_json(self) -> dict[str, Any]:
        found, fitted = self.found, self.found.fit

        def plain(values: Any) -> Any:
            """With None for NaN and the infinities, which JSON does not have."""
            values = values.astype(object).mask(values.isna() | values.isin([float("inf")]), None)
            return values.to_dict("records") if values.ndim == 2 else values.to_dict()

        rows = found.table.loc[found.flagged].drop(columns="flagged")
        if self.names is not None:
            rows.insert(0, "id", self.names)
        return {
            "format": 1,
            "verdict": found.verdict,
            "n_used": fitted.nobs,
            "dropped": fitted.dropped.index.tolist(),
            "flagged": found.flagged,
            "params": plain(fitted.params),
            "std_errors": plain(fitted.bse),
            "rows": plain(rows.reset_index(names="row")),
            "steps": plain(found.steps),
            "model": fitted.model,
            "units": fitted.units,
            "settings": found.settings,
            "warnings": found.warnings,
            "notes": [*self.notes, *fitted._estimates.notes],
        }
