"""The door: the chosen columns of a table become float64, with angles in radians."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._errors import unknown
from ..angles import Unit

Units = str | float | Mapping[Any, str | float] | None


@dataclass(frozen=True)
class Columns:
    """The usable rows of the chosen columns, and an account of the rest."""

    values: pd.DataFrame  # the angles in radians, then the linear columns; the caller's index
    units: dict[Hashable, Unit]  # one entry for each angle column
    dropped: pd.Series  # why each row was left out, by the caller's label
    notes: tuple[str, ...] = ()  # what was decided, in plain sentences
    warnings: tuple[str, ...] = ()  # what looks wrong; the caller raises these as warnings


def select(
    data: pd.DataFrame,
    angles: Sequence[Hashable],
    linear: Sequence[Hashable] = (),
    units: Units = None,
    missing: Sequence[str | float] = (),
) -> Columns:
    """Convert the named columns. `values` has them in the order given, under the table's names."""
    for name in [*angles, *linear]:
        if name not in data.columns:
            raise unknown("column", name, data.columns)
    found = {
        name: Unit.parse(units[name] if isinstance(units, Mapping) else units or "degrees")
        for name in angles
    }
    values = data[[*angles, *linear]].astype(float)
    for name, unit in found.items():
        values[name] /= unit.per_radian
    gaps = values.isna().any(axis=1)
    return Columns(values[~gaps], found, pd.Series("missing", index=data.index[gaps]))
