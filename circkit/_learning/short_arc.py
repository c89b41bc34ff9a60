"""Over a short arc, a robust curve can bend to an outlier at one end and blame its neighbours."""

import numpy as np

from .._models import Solution
from ..angles import Array
from . import constants
from .record import Record
from .robust import difference, mad_scale, median


def restarted(record: Record, solution: Solution, rows: Array, keep: float) -> Solution | None:
    """The same data, with the robust fit started from a plain rotation, if that blames fewer."""
    if [c.circular for c in record.columns] != [True, True] or record.groups:
        return None
    if solution.n >= constants.FEWEST_FOR_TAILS:
        return None
    fit, gap = solution.trimmed(keep), np.empty(solution.n)
    gap[rows] = (record.columns[0].values - record.columns[1].values)[record.places]
    gap = difference(gap, median(gap, True), True)
    limit = constants.ORDINARY * max(mad_scale(gap), fit.scale)
    odd, masked = np.abs(gap) > limit, fit.kept & (np.abs(gap) > constants.MARGIN * limit)
    if mad_scale(gap) > constants.ORDINARY * fit.scale or odd.sum() > np.sum(~fit.kept):
        return None
    again = solution.model.solve(solution.design, solution.response)
    again.floor, again.trusted = solution.floor, ~odd
    return again if masked.any() and not again.trimmed(keep).kept[masked].any() else None
