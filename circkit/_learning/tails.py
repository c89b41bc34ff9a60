"""Heavy tails: Student's t, fitted by maximum likelihood and cut off at the ceiling.

Extremes cannot say whether they are tails or outliers. But true tails thin out steadily from the
ordinary rows, and outliers gather or leave a gap. So the fit stops where the thinning does.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, chdtrc, gammaln, ndtr, stdtr

from ..angles import Array
from . import constants
from .robust import mad_scale

_HEAVINESS = np.linspace(0, 0.6, 31)[:, None] + 1e-4  # 1/df: the grid on which the fit is made
_WIDTHS = np.geomspace(0.5, 1.5, 56)


class Tails(NamedTuple):
    """The distribution of an error over its scale: `width` times Student's t."""

    df: float
    width: float
    clear: bool = False  # the tails are significantly heavier than the textbook's

    def chances(self, z: Array) -> Array:
        """Of an error so large. Past the ceiling only the normal distribution's tail is left."""
        grid = np.linspace(0, constants.CEILING, 481)
        beyond = 2 * stdtr(self.df, -grid / self.width)
        within = np.maximum((beyond - beyond[-1]) / (1 - beyond[-1]), 1e-300)
        size = np.abs(z)
        found = np.exp(np.interp(size, grid, np.log(within)))
        return np.maximum(found, 2 * ndtr(-size) * (size > constants.SUSPECT))

    def limit(self, chance: float) -> float:
        """The size of error, in scales, that has this chance."""
        grid = np.linspace(0, constants.CEILING, 481)
        return float(np.interp(-chance, -self.chances(grid), grid))


def learn(z: Array, usual: float, predicted: bool) -> Tails:
    """`usual` is the 1/df that the textbook's distribution has already.

    If the scales were `predicted`, their errors make tails, and no further evidence is asked for.
    """
    size = np.abs(_lighter_side(z))
    unit = float(mad_scale(size[size < constants.ORDINARY * mad_scale(size)])) + 1e-100
    size = np.sort(size / unit)
    edges = 2 * 1.5 ** np.arange(6)
    counts = np.diff(np.searchsorted(size, edges))
    thinning = np.append(counts[1:] <= constants.THINNING * counts[:-1], False)
    last = int(thinning.argmin())
    # A group of outliers in the next band spills into this one. Such a band has too many rows even
    # for tails that lose only half of theirs from each band to the next.
    here, further = counts[last], counts[last + 1 : last + 2].sum()
    gathered = bdtrc(further - 1, here + further, 1 / 3) < constants.EVENT_SHARE
    limit = min(edges[max(1, last + 1 - int(gathered))], constants.CEILING)
    inside = size[size <= limit]
    seen = limit > constants.ORDINARY  # whether any of the tail is among the rows that are fitted
    if seen and inside[-1] > constants.ORDINARY:
        inside, limit = inside[:-1], inside[-1]  # one outlier must not make the tails heavy
    likelihood, null = _likelihood(inside, limit), int(np.abs(_HEAVINESS - usual).argmin())
    profile = likelihood.max(1)
    clear = chdtrc(1, 2 * (profile[null:].max() - profile[null])) / 2 < constants.SIGNIFICANCE
    if len(z) < constants.FEWEST_FOR_TAILS or not (clear or predicted and seen):
        row, clear = null, False
    else:  # heavier than the estimate by its standard error
        row = max(null, np.flatnonzero(profile > profile.max() - 0.5)[-1])
    return Tails(1 / _HEAVINESS[row, 0], unit * _WIDTHS[likelihood[row].argmax()], bool(clear))


def _lighter_side(z: Array) -> Array:
    """Tails are symmetric. If one side has far more large errors, those are a group of outliers."""
    limit = constants.HUBER * mad_scale(z)
    fewer, more = sorted([np.sum(z > limit), np.sum(z < -limit)])
    lopsided = bdtrc(more - 1, more + fewer, 0.5) < constants.EVENT_SHARE / 2
    if not (lopsided and more > constants.MARGIN * fewer):
        return z
    return z[z <= 0] if np.sum(z > limit) == more else z[z >= 0]


def _likelihood(size: Array, limit: float) -> Array:
    """On the grid (heaviness, width), for sizes that are truncated at `limit`."""
    counts, edges = np.histogram(size, np.sinh(np.linspace(0, np.arcsinh(limit), 61)))
    centres, df = (edges[1:] + edges[:-1]) / 2, 1 / _HEAVINESS
    height = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(np.sqrt(df) * _WIDTHS)
    shape = np.log1p((centres / _WIDTHS[:, None]) ** 2 / df[..., None]) @ counts
    return len(size) * (height - np.log(2 * stdtr(df, limit / _WIDTHS) - 1)) - (df + 1) / 2 * shape
