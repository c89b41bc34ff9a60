"""The statistics, and the table of which suits which model."""

from .._base.errors import InputError, unknown
from .base import Measured, Statistic
from .covratio import Covratio
from .dfbetac import Dfbetac
from .dffitc import Dffitc
from .dmce import Dmce
from .knn import Knn
from .robust import Robust

SUITS: dict[type[Statistic], tuple[str, ...]] = {
    Robust: ("js", "mcrm", "dm", "jw"),
    Dfbetac: ("js", "mcrm"),
    Dffitc: ("js", "mcrm"),
    Covratio: ("js", "mcrm", "dm"),
    Dmce: ("js", "mcrm", "dm"),
    Knn: ("jw",),
}
METHODS = {statistic.name: statistic for statistic in SUITS}


def methods_for(model: str) -> list[str]:
    return [statistic.name for statistic, models in SUITS.items() if model in models]


def statistic_named(method: str, model: str) -> type[Statistic]:
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, methods_for(model))
    if method not in methods_for(model):
        raise InputError(
            f"Method {method!r} does not suit the {model} model: it is defined for "
            f"{', '.join(SUITS[METHODS[method]])}. For {model}, choose from: "
            f"{', '.join(methods_for(model))}."
        )
    return METHODS[method]


__all__ = ["METHODS", "Measured", "Robust", "Statistic", "methods_for", "statistic_named"]
