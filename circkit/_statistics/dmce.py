"""DMCE (Abuzaid et al. 2013): a row's effect on the mean circular error."""

import numpy as np

from .._models import Model, Solution
from ..angles import Array
from .base import Statistic


class Dmce(Statistic):
    """|MCE − MCE_(i)|, with MCE = 1 − mean cos(v − v̂)."""

    name = "dmce"
    title = "DMCE"

    def values(self, solution: Solution) -> Array:
        return np.abs(solution.error[..., None] - solution.deleted_error())[..., None, :]

    def scale_of(self, solution: Solution) -> Array:
        return solution.error

    def refits(self, model: Model) -> bool:
        return True
