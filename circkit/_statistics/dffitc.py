"""DFFITc (Alkasadi et al. 2019): a row's pull on its own fitted value."""

import numpy as np

from .._models import Model, Solution
from .._models.least_squares import LeastSquares
from ..angles import Array
from .base import Statistic


class Dffitc(Statistic):
    """sqrt(h) r/s_(i) for cos v and for sin v. The larger in size is the row's statistic."""

    name = "dffitc"
    title = "DFFITc"
    pooled = True
    sees_curve = True
    invariant = False

    def columns(self, model: Model) -> list[str]:
        return ["cos", "sin"]

    def values(self, solution: Solution) -> Array:
        assert isinstance(solution, LeastSquares)
        return np.sqrt(solution.leverage)[..., None, :] * solution.deleted_t
