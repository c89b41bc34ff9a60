"""The columns of a fit as they were taken, one after another."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._reading.context import Covariate, Timeline
from ..angles import Array
from .evidence import EVIDENT
from .series import Series


class Column(NamedTuple):
    name: Hashable
    values: Array  # radians for an angle
    circular: bool
    response: bool = False


@dataclass
class Readings:
    """Arrays are in the order of the `timeline`, or of the table if there is none."""

    columns: Sequence[Column]  # the response, then the predictors
    zeros: Sequence[Array]  # for each of those, where the table has a plain 0
    scatter: Sequence[Covariate]
    timeline: Timeline | None
    groups: Sequence[Covariate] = ()  # the predictors that are categories

    def __post_init__(self) -> None:
        self.n = len(self.columns[0].values)
        self.order = self.timeline.order if self.timeline else np.arange(self.n)
        self.series = Series.timed(self.timeline.elapsed) if self.timeline else None

    def restored(self, values: Array) -> Array:
        """In the order of the table."""
        back = np.empty_like(values)
        back[self.order] = values
        return back

    @cached_property
    def inertia(self) -> float:
        """The largest evident lag-1 correlation among the predictors, or of a lone response."""
        if not self.series:
            return 0.0
        columns = self.columns[1:] or self.columns
        scores = (np.exp(1j * c.values) if c.circular else c.values for c in columns)
        return max(lag1 * (z > EVIDENT) for lag1, z in map(self.series.persistence, scores))

    @property
    def wanders(self) -> bool:
        """Whether this is a lone series that keeps to no mean, such as one vane's."""
        return len(self.columns) == 1 and not self.groups and self.inertia > 0.5

    @property
    def in_order(self) -> bool:
        """Whether the rows are known to be a series, and are not merely in some order."""
        return self.timeline is not None and bool(self.timeline.source or self.inertia)
