"""The four regression models, on arrays with any number of leading batch axes."""

from .._base.errors import unknown
from .base import Estimates, Model, Solution
from .dm import DownsMardia
from .js import JammalamadakaSarma
from .jw import JohnsonWehrly
from .mcrm import MultipleCircular

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (JammalamadakaSarma, MultipleCircular, DownsMardia, JohnsonWehrly)
}


def model_named(name: str) -> type[Model]:
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]


__all__ = ["MODELS", "Estimates", "Model", "Solution", "model_named"]
