"""One run of a study: its settings, its calls to the engine, and its tidy table."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from tqdm import tqdm

from .._display import Page, Words, counted
from .._errors import InputError, whole_number
from .._models import model_named
from .._printed import PRINTED
from .._scenario import Scenario
from .._simulation import simulate_cutoffs, simulate_power
from .._statistics import METHODS, statistic_named
from .._workers import Workers
from .folder import Folder
from .parameters import declared, parsed, several
from .show import text

T = TypeVar("T")
CSV_FORMAT = 1
_LONG_CELL = 10_000  # replicates
_SWEPT = ("sigma", "sigma2", "kappa", "n")
_OPTIONS = {field.name for statistic in METHODS.values() for field in fields(statistic)}
# In a study `alpha` is the level of the test, so the dm curve's α goes by another name.
_CONSTANTS = {
    {"alpha": "dm_alpha"}.get(field.name, field.name): field.name for field in fields(Scenario)
}


class Study:
    """`values` holds the notebook's parameters, among anything else: pass it `globals()`."""

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        given = {key: values.get(key, found.default) for key, found in declared(name).items()}
        output, cache = Path(str(given.pop("output"))).expanduser(), given.pop("cache")
        self.name, self.folder = name, Folder(output, name)
        self.values = {key: parsed(value) for key, value in given.items()}
        self.folder.check(".csv")
        workers = Workers(self["n_jobs"], self["scheduler"])
        self.engine: dict[str, Any] = {
            "seed": whole_number("seed", self["seed"], 0),
            "n_jobs": workers.n_jobs,
            "scheduler": workers.scheduler and str(workers.scheduler),
            "progress": whole_number("replicates", self["replicates"] or 1, 1) > _LONG_CELL,
            "cache": Path(str(cache)).expanduser() if cache else output / "cache",
        }
        if "model" in self.values:
            model_named(self["model"])
            if self["method"] is not None:
                self.methods()  # so that a grid is refused before any of it has run

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def several(self, name: str, default: Any = None) -> list[Any]:
        value = self.values.get(name)
        return several(name, default if value is None else value)

    def methods(self, default: Sequence[str] | None = None) -> list[str]:
        """The methods asked for; failing that `default`, or the one in the model's first paper."""
        papers = [method for model, method in PRINTED if model == self["model"]]
        methods = self.several("method", default or papers[0])
        for method in methods:
            statistic_named(method, self["model"])
        used = {name for method in methods for name in self.options(method)}
        for name in _OPTIONS - used:
            if self.values.get(name) is not None:
                raise InputError(f"{name} is no option of {' or '.join(methods)}. Leave it out.")
        return methods

    def options(self, method: str, **defaults: Any) -> dict[str, Any]:
        """Those of the parameters, and of `defaults`, that are options of this method."""
        given = {name: value for name, value in self.values.items() if value is not None}
        chosen = defaults | given
        return {f.name: chosen[f.name] for f in fields(METHODS[method]) if f.name in chosen}

    def scenarios(self, noise: Mapping[str, Any] = {}, **fixed: Any) -> list[Scenario]:
        """Every combination of noise and n. `noise` serves if neither σ nor κ was given."""
        given = {
            theirs: self.values[ours]
            for ours, theirs in _CONSTANTS.items()
            if self.values.get(ours) is not None
        }
        given |= fixed if given.keys() & {"sigma", "kappa"} else {**noise, **fixed}
        swept = {name: several(name, given[name]) for name in _SWEPT if name in given}
        return [
            Scenario(**given | dict(zip(swept, values, strict=True)))
            for values in itertools.product(*swept.values())
        ]

    def each(self, cells: Sequence[T], label: str = "") -> Iterable[T]:
        """The cells of a sweep, with a progress bar unless each is long enough to have its own."""
        if self.engine["progress"]:
            return cells
        return tqdm(cells, desc=label or self.name, unit=" cells", delay=2, leave=False)

    def cutoffs(self, scenario: Scenario, method: str, **settings: Any) -> pd.DataFrame:
        """`simulate_cutoffs`, with a row for each level and coefficient."""
        settings = {"replicates": self["replicates"]} | settings
        wide = simulate_cutoffs(scenario, method, **self.engine, **settings)
        names = list(wide.columns[: wide.shape[1] // 2])
        rows = [
            (alpha, method if name == "cutoff" else name, row[name], row[f"{name}_se"])
            for alpha, row in wide.iterrows()
            for name in names
        ]
        table = pd.DataFrame(rows, columns=["alpha", "statistic", "cutoff", "cutoff_se"])
        return self.labelled(table, scenario, method, settings)

    def power(self, scenario: Scenario, method: str, **settings: Any) -> pd.DataFrame:
        """`simulate_power`, with its settings as columns."""
        settings = {"replicates": self["replicates"]} | settings
        table = simulate_power(scenario, method, **self.engine, **settings)
        return self.labelled(table.reset_index(), scenario, method, settings)

    def labelled(
        self, table: pd.DataFrame, scenario: Scenario, method: str, settings: dict[str, Any]
    ) -> pd.DataFrame:
        """`table`, after a column for every setting that produced it."""
        design = asdict(scenario)
        labels = {"model": scenario.model, "method": method}
        labels |= {ours: design[theirs] for ours, theirs in _CONSTANTS.items()}
        labels |= settings | {"seed": self["seed"]}
        columns = {
            name: _cell(value)
            for name, value in labels.items()
            if value is not None and name not in table
        }
        return pd.concat([pd.DataFrame(columns, index=table.index), table], axis=1)

    def settings(self, table: pd.DataFrame) -> Page:
        """The values that were used, the paper's included."""
        known = declared(self.name)
        used = {
            name: "; ".join(dict.fromkeys(map(text, table[name].dropna())))
            for name in known
            if name in table
        }
        rows = {"value": used, "meaning": {name: known[name].meaning for name in used}}
        return Page(Words(pd.DataFrame(rows)))

    def save(self, table: pd.DataFrame) -> Page:
        csv = table.assign(format=CSV_FORMAT).to_csv(index=False, lineterminator="\n")
        path = self.folder.write(".csv", csv)
        return Page(f"{path.name} has all {counted(len(table))}, with the parameters as columns.")


def joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The cells of a sweep as one table. Where only some have a σ₂, the others' is their σ."""
    table = pd.concat(parts, ignore_index=True)
    return table.fillna({"sigma2": table["sigma"]}) if "sigma2" in table else table


def _cell(value: Any) -> Any:
    """Several numbers go in one cell, with spaces between them."""
    return " ".join(map(text, value)) if isinstance(value, list | tuple) else value
