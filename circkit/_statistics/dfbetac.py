"""DFBETAc (Alkasadi et al. 2018; Ramlee et al. 2024): a row's pull on each coefficient."""

from dataclasses import dataclass

import numpy as np

from .._base.errors import unknown
from .._models import Model, Solution
from .._models.least_squares import LeastSquares, squares
from ..angles import Array
from .base import Statistic


@dataclass(frozen=True)
class Dfbetac(Statistic):
    """Δ_ij/(s_(i) sqrt(C_jj)), with C = (UᵀU)⁻¹ and Δ_i = C u_i r_i.

    That is the papers' equation, and the "standard" scale. Their printed numbers are on the
    "published" scale: divided again by sqrt(C_jj) as it is without the row.
    """

    scale: str = "standard"

    name = "dfbetac"
    title = "DFBETAc"
    sees_curve = True
    invariant = False

    def __post_init__(self) -> None:
        if self.scale not in ("standard", "published"):
            raise unknown("scale", self.scale, ("standard", "published"))

    def columns(self, model: Model) -> list[str]:
        return model.names

    def values(self, solution: Solution) -> Array:
        assert isinstance(solution, LeastSquares)
        c = squares(solution.whitener.mT)[..., None]
        pull = (solution.whitener.mT / np.sqrt(c)) @ solution.basis  # C u / sqrt(C_jj)
        if self.scale == "published":
            pull /= np.sqrt(c * (1 + pull**2 / (1 - solution.leverage)[..., None, :]))
        values = solution.deleted_t[..., :, None, :] * pull[..., None, :, :]
        return values.reshape(*values.shape[:-3], -1, solution.n)
