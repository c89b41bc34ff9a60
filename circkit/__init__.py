"""Outlier detection in circular regression.

Public names load on first use, so that `circkit --help` does not wait for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import CirckitWarning, InputError

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import angles, datasets, plots, published, widgets
    from ._fit import Fit, fit
    from ._outliers import Outliers
    from ._reading import read_table
    from ._scenario import Scenario
    from ._simulation import simulate_cutoffs, simulate_power

_SUBMODULES = ("angles", "datasets", "plots", "published", "widgets")
_HOMES = {
    "Fit": "_fit",
    "fit": "_fit",
    "Outliers": "_outliers",
    "read_table": "_reading",
    "Scenario": "_scenario",
    "simulate_cutoffs": "_simulation",
    "simulate_power": "_simulation",
}

__all__ = [
    "CirckitWarning",
    "Fit",
    "InputError",
    "Outliers",
    "Scenario",
    "angles",
    "datasets",
    "fit",
    "plots",
    "published",
    "read_table",
    "simulate_cutoffs",
    "simulate_power",
    "widgets",
]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module 'circkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
