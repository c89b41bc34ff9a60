"""COVRATIO (Rambli et al. 2015; Ibrahim et al. 2013): a row's effect on the fit's precision."""

import numpy as np

from .._models import Model, Solution
from ..angles import Array
from .base import Statistic


class Covratio(Statistic):
    """|det COV_(i)/det COV − 1|: of the estimates for dm, of the residuals for js and mcrm."""

    name = "covratio"
    title = "COVRATIO"
    iterative = True
    sees_curve = True

    def values(self, solution: Solution) -> Array:
        return np.abs(solution.covariance_ratio() - 1)[..., None, :]

    def refits(self, model: Model) -> bool:
        return not model.closed_form
