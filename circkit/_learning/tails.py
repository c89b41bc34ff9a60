"""Heavy tails, learned from the shoulders of the distribution and not from its extremes.

Extremes cannot say whether they are tails or outliers. But true tails begin among the ordinary
rows, and outliers leave those rows normal. So Student's t is first fitted to the core alone, and
rows further out may only refine what the core has shown.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, gammaln, stdtr, stdtrit

from ..angles import Array
from .evidence import FEWEST_FOR_TAILS
from .series import spread

_CORE = 4.5  # robust standard deviations
_HEAVINESS = np.linspace(0, 0.6, 31) + 1e-4  # 1/df
_SCALES = np.geomspace(0.6, 1.5, 62)
_BINS = 100
# Twice the log likelihood ratio against the normal law: of the core, and of all the tapering rows.
_SHOWN, _CONFIRMED = 1.5, 11.0


class Tails(NamedTuple):
    scale: float
    heaviness: float  # 1/df, rounded up by its standard error; 0 for normal tails
    clear: bool = False
    df: float = np.inf  # the estimate itself


def learn(z: Array, span: float, suspected: bool, usual: float) -> Tails:
    """`z` are errors over their scales, and wild ones are spread evenly over `span` of those.

    If tails are `suspected`, because the scales are only predictions, the core's word is enough.
    `usual` is the heaviness that the assumed law has already.
    """
    unit = spread(z) + 1e-300
    z, span = z / unit, span / unit
    right, left = (int(np.sum((side * z > 2.5) & (side * z < 8))) for side in (1, -1))
    if (
        max(right, left) > 3 * min(right, left)
        and bdtrc(max(right, left) - 1, right + left, 0.5) < 0.01
    ):
        z = z[z <= 0] if right > left else z[z >= 0]  # a group on one side is no tail
    size = np.abs(z)
    valley = _valley(size)
    core = _likelihood(size, min(_CORE, valley), span)
    null = int(np.abs(_HEAVINESS - usual).argmin())
    normal = Tails(unit * _SCALES[core[null].argmax()], 0.0)
    if len(z) < FEWEST_FOR_TAILS or _ratio(core, null) < _SHOWN:
        return normal
    plausible = 2 * (core.max() - core.max(1)) < 6 + 0.002 * len(z)
    fitted = core
    for _ in range(3):
        row, column = np.unravel_index(fitted.argmax(), fitted.shape)
        reach = -_SCALES[column] * stdtrit(1 / _HEAVINESS[row], 0.025 / len(z))
        reach = np.clip(reach, 2 * _CORE, max(2 * _CORE, span / 4))
        whole = _likelihood(size, min(reach, valley), span)
        fitted = np.where(plausible[:, None], whole, -np.inf)
    reach = min(reach, valley)
    others = size[size != size[size <= reach].max()]  # one outlier must not confirm it
    clear = (
        _ratio(whole, null) > _CONFIRMED
        and _ratio(_likelihood(others, reach, span), null) > _CONFIRMED / 2.5
    )
    if not clear and not suspected:
        return normal
    profile = fitted.max(1)
    row = np.flatnonzero(2 * (profile.max() - profile) < 1)[-1]
    scale = unit * _SCALES[fitted[row].argmax()]
    return Tails(scale, _HEAVINESS[row], clear, 1 / _HEAVINESS[profile.argmax()])


def _valley(size: Array) -> float:
    """Where the rows thin out before a group of outliers, as tails never do; or infinity."""
    places = np.arange(2.75, 7.1, 0.25)
    inner, outer = (
        np.array([np.sum(np.abs(size / (place * step) - 1) < 0.18) for place in places])
        for step in (1, 1.44)
    )
    chances = np.where(outer > inner, bdtrc(outer - 1, inner + outer, 0.35), 1)
    return float(0.9 * places[chances.argmin()]) if chances.min() < 0.002 else np.inf


def _ratio(likelihood: Array, null: int) -> float:
    return float(2 * (likelihood[null:].max() - likelihood[null].max()))


def _likelihood(size: Array, reach: float, span: float) -> Array:
    """(heaviness, scale), of the sizes within `reach`, over an even background of wild rows."""
    edges = np.sinh(np.linspace(0, np.arcsinh(reach), _BINS + 1))
    counts = np.histogram(size, edges)[0]
    centres, counts = ((edges[1:] + edges[:-1]) / 2)[counts > 0], counts[counts > 0]
    far = max(reach, span / 4)  # the rows past this tell how thick the background is
    wild = np.mean(size > far) / (span / 2 - far) if span > 2.5 * far else 0.0
    df, scale = 1 / _HEAVINESS[:, None, None], _SCALES[:, None]
    height = 2 * np.exp(gammaln((df + 1) / 2) - gammaln(df / 2)) / np.sqrt(np.pi * df) / scale
    density = height * np.exp(-(df + 1) / 2 * np.log1p((centres / scale) ** 2 / df))
    inside = (2 * stdtr(df, reach / scale) - 1)[..., 0]
    return np.log(density + wild + 1e-300) @ counts - counts.sum() * np.log(inside + wild * reach)
