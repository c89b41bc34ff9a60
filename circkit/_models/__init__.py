"""The regression models, on arrays with any number of leading batch axes."""

from collections.abc import Sized

from .._base.errors import unknown
from .base import Estimates, Model, Solution
from .dm import DownsMardia
from .fl import FisherLee
from .js import JammalamadakaSarma
from .jw import JohnsonWehrly
from .mcrm import MultipleCircular
from .mean import Mean
from .offset import Offset

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        JammalamadakaSarma,
        MultipleCircular,
        DownsMardia,
        JohnsonWehrly,
        Offset,
        Mean,
        FisherLee,
    )
}


def default_model(angles: Sized, linear: Sized) -> str:
    return "js" if len(angles) else "fl" if len(linear) else "mean"


def model_named(name: str) -> type[Model]:
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]


__all__ = ["MODELS", "Estimates", "Model", "Solution", "default_model", "model_named"]
