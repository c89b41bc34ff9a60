"""Fisher and Lee (1992), an angle on numbers: v = μ + 2 atan(βᵀx) + ε."""

from functools import lru_cache

import numpy as np

from .._base.errors import InputError
from ..angles import Array
from .arrays import blocks, spaced
from .turning import Turning

_GLANCE, _SEARCH_ROWS = 400, 20_000  # rows


class FisherLee(Turning):
    name = "fl"
    title = "Fisher–Lee"
    orders = range(1, 2)
    takes_linear = True
    needs_angle = False

    def __post_init__(self) -> None:
        if self.angles or not self.linear:
            raise InputError(
                "The fl model takes linear predictors, and no angle. With an angle beside them, "
                "use model 'js' or 'offset'."
            )
        super().__post_init__()

    @property
    def size(self) -> int:
        return 1 + len(self.slope_names)

    @property
    def names(self) -> list[str]:
        slopes = [f"beta[{x}]" if x in ("mu", "kappa") else x for x in self.slope_names]
        return ["mu", *slopes, "kappa"]

    def design(self, angles: Array, linear: Array) -> Array:
        return np.stack(self.expanded(linear), axis=-2)

    def angle(self, theta: Array, design: Array) -> Array:
        return theta[..., :1] + 2 * np.arctan((theta[..., None, 1:] @ design)[..., 0, :])

    def slopes(self, theta: Array, design: Array) -> Array:
        steep = design * (2 / (1 + (theta[..., None, 1:] @ design) ** 2))
        return np.concatenate([np.ones(steep[..., :1, :].shape), steep], axis=-2)

    def bending(self, theta: Array, design: Array, weights: Array) -> Array:
        t = theta[..., None, 1:] @ design
        among_slopes = (design * (weights[..., None, :] * -4 * t / (1 + t * t) ** 2)) @ design.mT
        whole = np.zeros((*among_slopes.shape[:-2], self.size, self.size))
        whole[..., 1:, 1:] = among_slopes
        return whole

    def starts(self, design: Array, response: Array, use: Array, most: int) -> Array:
        """The best peaks on a grid of β, on which μ has a closed form.

        The likelihood has local maxima at every scale of β, so the grid is logarithmic, in
        coordinates in which the predictors are uncorrelated and of size 1.
        """
        n = design.shape[-1]
        found = self._peaks(design, response, use, most, spaced(n, _GLANCE))
        if n > _GLANCE and found.shape[-2] > 1:  # a glance does not settle it
            return self._peaks(design, response, use, most, spaced(n, _SEARCH_ROWS))
        return found

    def _peaks(self, design: Array, response: Array, use: Array, most: int, rows: Array) -> Array:
        x, y, use = design[..., rows], response[..., None, rows] * use[..., rows], use[..., rows]
        eye, grid = np.eye(x.shape[-2]), _grid(x.shape[-2], most > 1)
        moments = x @ x.mT / len(rows)
        betas = grid.reshape(-1, len(eye)) @ np.linalg.inv(
            np.linalg.cholesky(moments * (1 + 1e-12 * eye) + 1e-100 * eye)
        )
        sums = np.empty((*y.shape[:-1], betas.shape[-2]), complex)
        for some in blocks(betas.shape[-2], x[..., 0, :].size):
            t = betas[..., some, :] @ x
            weight = 2 / (1 + t * t)
            sums[..., some] = y @ ((weight - 1) - 1j * (weight * t)).mT  # e^(−2i atan t)
        # Of curves that fit a few rows alike, take the gentlest.
        height = np.abs(sums).reshape(*sums.shape[:-1], *grid.shape[:2])
        if most == 1:
            height = height * (1 - 0.002 * np.arange(grid.shape[1]))
        padded = np.pad(height, [(0, 0)] * (height.ndim - 1) + [(1, 1)])
        peaks = np.where((height >= padded[..., :-2]) & (height >= padded[..., 2:]), height, 0)
        count = most if most == 1 else most * min(len(eye) ** 2, 8) // 2
        peaks = peaks.reshape(sums.shape) / len(rows)
        if len(eye) == 1:  # the grid is so fine that only a near rival could end higher
            doubt = 0.01 + 3 / np.sqrt(len(rows)) * (len(rows) < design.shape[-1])
            count = min(count, (peaks > peaks.max(-1, keepdims=True) - doubt).sum(-1).max())
        best = np.argsort(-peaks, axis=-1)[..., :count]
        mu = np.angle(np.take_along_axis(sums, best, -1))[..., None]
        betas = np.broadcast_to(betas[..., None, :, :], (*sums.shape, len(eye)))
        return np.concatenate([mu, np.take_along_axis(betas, best[..., None], -2)], axis=-1)


@lru_cache(maxsize=16)
def _grid(terms: int, fine: bool) -> Array:
    """(directions, sizes, terms)."""
    if terms == 1:
        directions = np.array([[1.0], [-1.0]])
    elif terms == 2:
        turns = np.linspace(0, 2 * np.pi, 72 if fine else 16, endpoint=False)
        directions = np.column_stack([np.cos(turns), np.sin(turns)])
    else:
        half = np.random.default_rng(0).normal(size=(150 if fine else 16, terms))
        directions = np.vstack([half, -half]) / np.tile(np.linalg.norm(half, axis=1), 2)[:, None]
    sizes = (
        np.geomspace(0.01, 3000, 52 if terms == 1 else 26) if fine else np.geomspace(0.03, 30, 14)
    )
    return directions[:, None, :] * sizes[:, None]
