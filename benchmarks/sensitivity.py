"""Halve and double each of the detector's constants: python benchmarks/sensitivity.py [NAME ...]

Each cell is the worst of the five records in sites.py, on fewer trials.
"""

import sys
from unittest.mock import patch

import faults
import peers
import sites
from common import header, row
from joblib import Parallel, delayed

from circkit._learning import constants

TRIALS = 4
CASES = {
    "Healthy": "Healthy rows flagged",
    "No speed": "The same, without the speed",
    "180°": "A spike of 180°",
    "90°": "A spike of 90°",
    "20°, 18 rows": "20° for 18 rows",
    "Stuck": "Stuck for 36 rows",
    "Week": "10° for a week, dated and sized",
    "Steps": "Each of three 15° steps, likewise",
    "Noise": "Noise of 25° for 3 days",
}


def worst(name: str, factor: float) -> list[str]:
    usual, cells = getattr(constants, name), []
    value = round(usual * factor + 0.01) if isinstance(usual, int) else usual * factor
    with patch.object(constants, name, value):
        for case in CASES.values():
            scores = [sites.score(peers.circkit, x, case, TRIALS) for x in faults.RECORDS]
            cells.append(sites.cell(case, max(scores) if case in sites.WHOLE else min(scores)))
    return ["As set" if factor == 1 else f"{name} × {factor:g}", *cells]


if __name__ == "__main__":
    names = sys.argv[1:] or [name for name in vars(constants) if name.isupper()]
    changes = [(names[0], 1.0), *((name, factor) for name in names for factor in (0.5, 2))]
    header("Constant", *CASES)
    for cells in Parallel(-1, return_as="generator")(delayed(worst)(*x) for x in changes):
        row(cells)
