"""A high-breakdown fit for any of the models: trimming, then reweighting.

1. Fit many smallest possible subsets, in the hope that some are free of outliers.
2. From each, refit the `keep` share of rows that lie closest (concentration steps), and take the
   fit whose kept rows have the least loss: least trimmed squares, on the chord for angles.
3. Trimming discards good rows too. Take back every row whose studentised prediction error is
   ordinary, refit, and repeat until the set of rows settles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from ..angles import Array
from .arrays import ROUNDING, spaced

if TYPE_CHECKING:
    from .base import Model
    from .laws import Law

KEEP = 0.75
ORDINARY = 3.0  # in normal standard deviations; widened to Student's t for few rows
_FINALISTS = 3
_PASSES = 8


@dataclass(frozen=True)
class Trimmed:
    kept: Array  # (..., n): the rows of the final fit
    errors: Array  # (..., n): prediction errors, each divided by its own sqrt(1 + h)
    scale: Array  # (...): the standard deviation of ordinary errors
    radius: Array  # (...): the largest error that counted as ordinary
    mean: Callable[..., Array]  # the fitted response, at these rows or at another design

    def spread(self, law: Law) -> float:
        """The spread under `law` of a single data set's ordinary errors."""
        estimate = law.spread(self.errors[self.kept], float(self.radius))
        return max(estimate, 0.8 * float(self.scale))  # the scale may rest on its floor


def trim(
    model: Model,
    design: Array,
    response: Array,
    keep: float = KEEP,
    floor: float = 0.0,
    first: Array | None = None,
) -> Trimmed:
    """Fit robustly. `floor` is the least scale that the data's rounding allows.

    Reweighting starts from the rows `first`, if they are given, and not from the closest.
    """
    n, p = response.shape[-1], model.size
    given, design = design, model.conditioned(design, design)
    level = 0.0 if model.circular else np.median(response, axis=-1, keepdims=True)
    response = response - level
    spread = 1.0 if model.circular else np.abs(response).mean(-1, keepdims=True)
    least = np.maximum(floor, ROUNDING * spread)

    rows = spaced(n, max(600, 20 * p))
    coef = _search(model, design[..., rows], response[..., rows], keep)
    kept = _closest(model.losses(coef, design, response), _count(n, p, keep))[0][..., 0, :]
    coef, kept = coef[..., 0, :, :], kept if first is None else first

    cut = float(stdtrit(n - p, ndtr(ORDINARY)))
    for turn in range(_PASSES):
        coef, errors, variance = model.held_out(design, response, kept, coef)
        errors = errors / np.sqrt(variance)
        size = np.abs(errors)
        if turn == 0:
            scale = np.median(size, axis=-1, keepdims=True) / ndtri(0.75)
        else:
            square = np.sum(errors**2, -1, where=kept, keepdims=True) / kept.sum(-1, keepdims=True)
            scale = np.sqrt(square / _truncated_moments(cut)[0])
        scale = np.maximum(scale, least)
        radius = np.maximum(cut * scale, _kth(size, _count(n, p, 0.5)))
        ordinary = size <= radius
        if turn == _PASSES - 1 or (turn and np.array_equal(ordinary, kept)):
            break
        kept = ordinary
    mean = partial(_mean, model, coef, given, level)
    return Trimmed(kept, errors, scale[..., 0], radius[..., 0], mean)


def _mean(
    model: Model, coef: Array, own: Array, level: Array | float, design: Array | None = None
) -> Array:
    return model.mean(coef, model.conditioned(own if design is None else design, own)) + level


def fewest_rows(model: Model) -> int:
    """Below this a subset can be fitted so closely that the other rows all look wrong."""
    return 2 * model.size + 2


def degrees_of_freedom(n: int, model: Model) -> float:
    """Those of the robust scale: cutting off the tails loses a known share of the information."""
    second, fourth = _truncated_moments(ORDINARY)
    return (n - 1 - model.size) * (fourth - second**2) / 2


def rounding_floor(model: Model, response: Array) -> float:
    """The scatter that rounding alone gives a difference of two readings; 0 if none is seen.

    Two vanes that are logged to 10° can agree exactly in most rows. The scale would then be
    zero, and every difference of a single step an outlier.
    """
    values = np.sort(np.angle(response) if model.circular else response)
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-9 * np.ptp(values)]
    if not 2 <= len(gaps) < 0.9 * len(values):
        return 0.0
    steps = gaps / gaps.min()
    on_grid = np.mean(np.abs(steps - steps.round()) < 0.02) > 0.9 and np.median(steps) < 2.5
    return float(gaps.min() / math.sqrt(6)) if on_grid else 0.0


def _truncated_moments(cut: float) -> tuple[float, float]:
    """Second and fourth moments of a standard normal that is cut off at ±`cut`."""
    edge = 2 * math.exp(-(cut**2) / 2) / math.sqrt(math.tau) / (2 * ndtr(cut) - 1)
    second = 1 - cut * edge
    return second, 3 * second - cut**3 * edge


def _count(n: int, p: int, keep: float) -> int:
    """How many rows to keep: never so few that the fit could pass through most of them."""
    return min(n, max(math.ceil(keep * n), (n + p + 2) // 2))


def _kth(values: Array, count: int) -> Array:
    return np.partition(values, count - 1, axis=-1)[..., count - 1 : count]


def _closest(losses: Array, count: int) -> tuple[Array, Array]:
    """The `count` rows of least loss under each fit, and their total loss."""
    parted = np.partition(losses, count - 1, axis=-1)
    return losses <= parted[..., count - 1 : count], parted[..., :count].sum(-1)


@lru_cache(maxsize=8)
def _subsets(n: int, p: int, keep: float) -> Array:
    """All the rows, then so many subsets of p that several are clean at any contamination."""
    # Past a dozen terms no affordable number would do, so the time is not spent.
    count = int(np.clip(6 / keep**p, 16, 120)) if p <= 12 else 32
    ranks = np.random.default_rng(0).random((count, n)).argsort(-1)
    return np.concatenate([np.ones((1, n), bool), ranks < p])


def _search(model: Model, design: Array, response: Array, keep: float) -> Array:
    """The least trimmed squares fit, (..., 1, c, p)."""
    n = response.shape[-1]
    count = _count(n, model.size, keep)
    subsets = _subsets(n, model.size, keep)
    coef = model.improve(design, response, subsets, None)
    use, loss = _closest(model.losses(coef, design, response), count)
    for steps, survivors in ((1, _FINALISTS), (4, 1)):
        for _ in range(steps):
            coef = model.improve(design, response, use, coef)
            use, loss = _closest(model.losses(coef, design, response), count)
        best = np.argsort(loss, axis=-1, kind="stable")[..., :survivors, None]
        coef = np.take_along_axis(coef, best[..., None], axis=-3)
        use = np.take_along_axis(use, best, axis=-2)
    return coef
