"""Rows that the data cannot vouch for, and a column that would help to judge them."""

from collections.abc import Hashable, Iterable

import numpy as np

from .._models.arrays import spaced
from .._reading.context import Covariate
from ..angles import TURN, Array
from .evidence import CLEAR, MOST_ROWS
from .ordinary import Ordinary
from .readings import Column
from .series import Series, runs
from .shapes import Axis, best_shape

_FEWEST = 3  # rows at one spot; fewer cannot hide each other
_WORTHWHILE = 0.03  # the share of the variation in the errors' size that a column must explain


def commonest(column: Column, use: Array, share: float) -> Array | None:
    """The rows of one direction, if it has more than `share` of them and no other comes close."""
    if not column.circular or use.sum() < 20:
        return None
    values, counts = np.unique(column.values[use], return_counts=True)
    second = np.sort(counts)[-2] if len(counts) > 1 else 0
    found = counts.max() > max(share * use.sum(), 5 * second)
    return use & (column.values == values[counts.argmax()]) if found else None


def stranded(column: Column) -> Array | None:
    """A tight group of rows far from all the others, which a curve can bend to pass through."""
    n, order = (
        len(column.values),
        np.argsort(column.values % TURN if column.circular else column.values),
    )
    values = (column.values % TURN if column.circular else column.values)[order]
    if column.circular:
        gaps, far = np.diff(values, append=values[0] + TURN), TURN / 16
    else:
        far = float(np.subtract(*np.quantile(values, [0.75, 0.25])))
        gaps = np.diff(values, append=np.inf)
    cuts = np.flatnonzero(gaps > far) if far > 0 else np.array([], int)
    for before, last in zip(np.roll(cuts, 1), cuts, strict=True):
        places = (before + 1 + np.arange((last - before) % n)) % n
        tight = len(places) >= _FEWEST and gaps[places[:-1]].sum() < far / 20 * min(
            4, len(places) / 3
        )
        spread_out = len(np.unique(values.round(6))) > max(
            10, 2 * len(cuts)
        )  # not a few set levels
        if tight and len(places) <= n / 2 and spread_out and len(cuts) <= 8:
            return np.isin(np.arange(n), order[places])
    return None


def adrift(ordinary: Ordinary, series: Series) -> slice | None:
    """The longest stretch in which two angles that mostly agree are unrelated."""
    size, n = np.abs(ordinary.resid), len(ordinary.resid)
    loose = series.around(1.0 * (size > TURN / 8), np.ones(n, bool), 18) > 0.45
    starts, stops = runs(loose)
    if not len(starts) or np.quantile(size, 0.4) > TURN / 36:
        return None
    longest = int(np.argmax(stops - starts))
    ordinarily = np.quantile(np.delete(stops - starts, longest), 0.9) if len(starts) > 3 else 0
    long = stops[longest] - starts[longest] >= max(100, 4 * ordinarily)
    return slice(starts[longest], stops[longest]) if long else None


def helpful(ordinary: Ordinary, others: Iterable[Covariate], count: int) -> Hashable | None:
    """Of `count` other columns, the one that best explains scatter that is still unexplained."""
    rows = spaced(len(ordinary.errors), MOST_ROWS)
    size = np.abs(ordinary.errors[rows])
    scores = np.minimum(size / ordinary.scale[rows], 3.5) ** (2 / 3)
    logs, ones = np.log(size + 0.1 * np.median(ordinary.scale)), np.ones(len(rows))
    best, most = None, _WORTHWHILE
    for covariate in others:
        axis = Axis.of(covariate._replace(values=covariate.values[rows]))
        if best_shape([axis], scores, ones, ones[None], 10).chance * count < CLEAR / 2:
            groups = np.unique(
                axis.places // (1 if covariate.categories else 24), return_inverse=True
            )[1]
            share = np.var((np.bincount(groups, logs) / np.bincount(groups))[groups]) / logs.var()
            if share > most:
                best, most = covariate.name, share
    return best
