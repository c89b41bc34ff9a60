"""The tables that the five papers print, and the decision rules that go with them.

A printed table holds only for the predictors that its authors simulated. These are here to
reproduce the papers; for your own data, use the calibrated cut-offs that are the default.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._base.errors import InputError, unknown
from ._decisions.printed import SHARES, table
from ._decisions.rules import Fixed, own_cutoffs
from ._statistics import Measured

__all__ = ["dfbetac_rule", "table"]


def dfbetac_rule(statistics: pd.DataFrame, cutoffs: ArrayLike, model: str) -> pd.DataFrame:
    """The papers' rule: count the coefficients past their cut-offs, and flag a large share.

    `statistics` has a column for each coefficient, on the published scale.
    """
    if model not in SHARES:
        raise unknown("model", model, SHARES)
    sizes = statistics.abs().to_numpy(dtype=float).T
    if np.isnan(sizes).any():
        raise InputError("The statistics have missing values, which cannot be counted.")
    rule = Fixed(own_cutoffs(cutoffs, list(statistics.columns)).cutoffs, SHARES[model])
    verdict = rule.judge(Measured(sizes, np.ones(())))
    count = np.rint(verdict.statistic * len(sizes)).astype(int)
    columns = {"count": count, "share": verdict.statistic, "flagged": verdict.flagged}
    return pd.DataFrame(columns, index=statistics.index)
