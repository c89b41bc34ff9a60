"""What the notebooks in notebooks/studies call. docs/studies.md shows how to write your own.

A notebook makes its scenarios and calls `simulate_cutoffs` or `simulate_power` itself. A `Study`
gathers the results and keeps the folder, and a module for each study draws its tables and charts.
"""

from . import cutoffs, false_alarms, masking, paper, power
from ._methods import methods
from ._parameters import STUDIES, given, grid, several
from ._reproduction import Reproduction
from ._study import Study

__all__ = [
    "STUDIES",
    "Reproduction",
    "Study",
    "cutoffs",
    "false_alarms",
    "given",
    "grid",
    "masking",
    "methods",
    "paper",
    "power",
    "several",
]
