"""What the study notebooks of release d075873 import. Users have copies of them.

They passed all their parameters to a `Study`, and left the sweep to a module's `simulate`. Here
that runs the cells that make the sweep in today's notebook, so there is no second copy of it.
"""

import sys
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import nbformat

from . import studies
from .studies._parameters import declared, template


class Study(studies.Study):
    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self.values = {key: values.get(key, found.default) for key, found in declared(name).items()}
        run = ("replicates", "seed", "n_jobs", "scheduler", "output", "cache")
        super().__init__(name, **{key: self.values[key] for key in run})


def _simulate(study: Study) -> Any:
    for cell in nbformat.read(template(study.name), as_version=4).cells:
        if "sweep" in cell.metadata.get("tags", ()):
            exec(cell.source, study.values)
    return study.values["table"]


def _module(module: Any, **changed: Any) -> SimpleNamespace:
    return SimpleNamespace(**vars(module) | {"simulate": _simulate} | changed)


def _alarms_figure(study: Study, table: Any) -> Any:
    return studies.false_alarms.figure(table, study.values["scenarios"], study.values["chosen"])


def _reproduction(study: Study) -> studies.Reproduction:
    return studies.Reproduction(study, study.values["papers"], study.values["holderness"])


cutoffs, masking, power = map(_module, (studies.cutoffs, studies.masking, studies.power))
false_alarms = _module(studies.false_alarms, figure=_alarms_figure)
reproduction: Any = SimpleNamespace(Reproduction=_reproduction)
sys.modules[f"{__name__}.reproduction"] = reproduction
