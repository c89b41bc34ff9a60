"""Decision rules: from a statistic to flagged rows. All of them work on batches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, real_number, whole_number
from .._base.limits import MAX_REPLICATES
from .._statistics import Measured
from ..angles import Array


class Verdict(NamedTuple):
    """All (..., n), but for `cutoffs` (..., c). A row is flagged when statistic > cutoff."""

    statistic: Array
    cutoff: Array
    p_value: Array
    strength: Array  # orders the rows, the most suspect being the largest
    cutoffs: Array

    @property
    def flagged(self) -> Array:
        return self.statistic > self.cutoff


class Rule(ABC):
    @abstractmethod
    def judge(self, measured: Measured) -> Verdict: ...


@dataclass(frozen=True)
class Fixed(Rule):
    """Cut-offs that are given, one for each column.

    A row is flagged when any column exceeds its cut-off, or, if `share` is set, when more than
    that share of them do. `scaled` cut-offs are multiples of the statistic's scale.
    """

    cutoffs: Array
    share: float | None = None
    scaled: bool = False

    def judge(self, measured: Measured) -> Verdict:
        scale = measured.scale if self.scaled else np.ones_like(measured.scale)
        cutoffs = self.cutoffs * scale[..., None]
        ratios = measured.sizes / cutoffs[..., None]
        strength = ratios.max(-2)
        if self.share is None:
            worst = ratios.argmax(-2)
            statistic = np.take_along_axis(measured.sizes, worst[..., None, :], -2)[..., 0, :]
            cutoff = np.take_along_axis(cutoffs, worst, -1)
        else:
            statistic, cutoff = np.mean(ratios > 1, axis=-2), np.full(strength.shape, self.share)
        return Verdict(statistic, cutoff, np.full(strength.shape, np.nan), strength, cutoffs)


class Simulated(Rule):
    """Cut-offs that a clean data set exceeds, in any row or column, with chance `alpha`.

    Each column's own percentile makes the columns comparable; one common factor then sets the
    joint rate. With `observed` among the samples that give those percentiles, it is exchangeable
    with them, and the test is exact for any number of replicates.
    """

    def __init__(self, null: Measured, alpha: float, observed: Measured | None = None) -> None:
        extra = np.empty((null.sizes.shape[1], 0))
        if observed is not None:
            extra = observed.sizes.max(-1, keepdims=True) / observed.scale
        own, joint = np.empty(len(extra)), np.zeros(len(null.scale))
        for column, sizes in enumerate(null.sizes[..., 0].T):
            peaks = sizes / null.scale
            own[column] = np.quantile(np.append(peaks, extra[column]), 1 - alpha)
            joint = np.maximum(joint, peaks / own[column])
        joint.sort()
        factor = critical(joint, alpha)
        self.null, self.fixed = joint / factor, Fixed(own * factor, scaled=True)

    def judge(self, measured: Measured) -> Verdict:
        verdict = self.fixed.judge(measured)
        return verdict._replace(p_value=p_values(self.null, verdict.strength))


def critical(null: Array, alpha: float) -> float:
    """The value of the sorted sample `null` beyond which `p_values` are at most `alpha`."""
    return float(null[-math.floor(alpha * (len(null) + 1) + 1e-9)])


def p_values(null: Array, observed: Array) -> Array:
    """The share of samples at least as large, counting the observed one: never zero."""
    return (1 + len(null) - np.searchsorted(null, observed)) / (1 + len(null))


def checked_level(alpha: Any, replicates: Any, simulated: bool = True) -> None:
    """Refuse a level that so many replicates cannot resolve."""
    if not 0 < real_number("alpha", alpha) <= 0.5:
        raise InputError(f"alpha is a chance above 0 and up to 0.5, such as 0.05, not {alpha!r}.")
    whole_number("replicates", replicates, 1, MAX_REPLICATES)
    if simulated and alpha * (replicates + 1) < 1 - 1e-9:
        raise InputError(
            f"{replicates:,} replicates are too few for alpha = {alpha:g}: no row could ever be "
            f"flagged. Use at least {math.ceil(1 / alpha) - 1:,}."
        )


def own_cutoffs(cutoff: Any, columns: list[str]) -> Fixed:
    """The user's numbers: one for all columns, or one each, in order or by name."""
    wanted = f"Give one positive number, or one for each of: {', '.join(columns)}."
    if isinstance(cutoff, Mapping) or hasattr(cutoff, "to_dict"):
        named = dict(cutoff)
        if len(columns) == 1 and "cutoff" in named:  # a row of `simulate_cutoffs`
            named[columns[0]] = named["cutoff"]
        if absent := [name for name in columns if name not in named]:
            raise InputError(f"cutoff has no value for {absent[0]}. {wanted}")
        cutoff = [named[name] for name in columns]
    try:
        cutoffs = np.broadcast_to(np.asarray(cutoff, dtype=float), len(columns))
    except (TypeError, ValueError):
        raise InputError(f"cutoff={cutoff!r} cannot be used. {wanted}") from None
    if not np.all(np.isfinite(cutoffs) & (cutoffs > 0)):
        raise InputError(f"cutoff={cutoff!r} cannot be used. {wanted}")
    return Fixed(cutoffs)
