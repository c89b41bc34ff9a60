"""What each reading is compared with: other sensors, the fitted model, or its own neighbours."""

from typing import NamedTuple

import numpy as np

from .._models import Solution, trimmed
from .._models.arrays import spaced
from ..angles import Array, unit_vectors
from . import constants
from .changepoints import block_length
from .record import Record
from .robust import difference, four_neighbours, mad_scale, median


def tracking(a: Array, b: Array) -> int:
    """1 if two angles follow one direction, −1 if they do so in opposite senses, and else 0.

    It compares changes, and so is not misled by a shift in either.
    """
    for lag in (min(block_length(len(a)), len(a) // 2), len(a) // 6 + 1):  # for a slow direction
        rows = spaced(len(a) - lag, constants.MOST_ROWS)
        ours, theirs = (difference(x[rows + lag], x[rows], True) for x in (a, b))
        limit = constants.TRACKING * mad_scale(ours[~np.isnan(theirs)])
        for sign in (1, -1):
            if mad_scale(difference(ours, sign * theirs, True)) < limit:
                return sign
    return 0


class Model(NamedTuple):
    """The user's model. `rows` says where each of the record's rows is in the solution, or −1."""

    solution: Solution
    rows: Array
    keep: float

    def fit(self, use: Array, shifts: Array, robust: bool = True) -> Array:
        """Fitted to the response minus `shifts`, in the rows `use`; NaN if those are too few."""
        part, whole, usual = self.solution, self.solution, np.median(shifts)
        model, chosen = whole.model, np.flatnonzero(use & (self.rows >= 0))
        if len(chosen) < whole.n or whole.n > constants.MOST_ROWS or np.ptp(shifts):
            chosen = chosen[spaced(len(chosen), constants.MOST_ROWS)]
            design, seen = whole.design[:, self.rows[chosen]], whole.response[self.rows[chosen]]
            if len(chosen) < trimmed.fewest_rows(model) or not model.determined(design):
                return np.full(len(use), np.nan)
            shifts = (shifts - usual)[chosen]
            part = model.solve(
                design, seen * unit_vectors(-shifts) if model.circular else seen - shifts
            )
            part.floor = whole.floor
        if robust:
            mean = part.trimmed(self.keep).mean(whole.design)
        else:
            mean = model.mean(part.coef, whole.design)
        mean = np.angle(mean) if model.circular else mean
        return np.where(self.rows >= 0, mean[self.rows] - usual, np.nan)


class Channels(NamedTuple):
    """Series that should agree: three sensors or more, or else the response and one reference."""

    values: Array  # (channels, n), with NaN where a reading cannot be used
    whole: Array  # the same with the stuck and the calm readings
    sensors: dict[int, int]  # the response and the columns that track it: each one's `tracking`
    fitted: bool  # whether the reference is, in the end, the user's model

    @property
    def judged(self) -> range:
        """The channels that are each compared with the rest."""
        return range(len(self.values) if len(self.values) > 2 else 1)

    def with_fit(self, fitted: Array) -> "Channels":
        whole = np.array([self.whole[0], fitted])
        return self._replace(values=np.where(np.isnan(self.values), np.nan, whole), whole=whole)


def _sensors(record: Record, usable: Array) -> dict[int, int]:
    """The response, and the angles that track it.

    One that is dead for most of the record may not show whether it does. It is given the benefit
    of the doubt if two others track each other, so that those are still compared.
    """
    angles = [j for j, column in enumerate(record.columns) if column.circular]
    if 0 not in angles:
        return {0: 1}
    dead = [j for j in angles if np.isnan(usable[j]).mean() > 0.5]
    anchor = next((j for j in angles if j not in dead), 0) if 0 in dead else 0
    signs = {j: 1 if j == anchor else tracking(usable[anchor], usable[j]) for j in angles}
    if np.count_nonzero([*signs.values()]) > 1:
        signs |= {j: 1 for j in dead if not signs[j]}
    return {j: sign * signs[0] for j, sign in signs.items() if sign} if signs[0] else {0: 1}


def channels(record: Record, model: Model, unusable: Array) -> Channels:
    """For the first look. Two sensors are compared directly: a model could bend to a fault."""
    raw = np.array([column.values for column in record.columns])
    usable = np.where(unusable, np.nan, raw)
    sensors = _sensors(record, usable)
    signs, places = np.array([*sensors.values()])[:, None], list(sensors)
    if len(sensors) > 2 and record.is_series:
        return Channels(signs * usable[places], signs * raw[places], sensors, False)
    if record.wanders:
        expected = running_median(usable[0], record.after_gap)
        return Channels(
            np.array([usable[0], expected]), np.array([raw[0], expected]), sensors, False
        )
    complete = np.asarray(~np.isnan(usable).any(0) & (model.rows >= 0))
    if len(sensors) == 2:
        other = sensors[places[1]] * raw[places[1]]
        other = other + median((raw[0] - other)[complete], True)
    else:
        other = model.fit(complete, np.zeros(record.n))
    whole = np.array([raw[0], other])
    return Channels(np.where(complete, whole, np.nan), whole, sensors, True)


def running_median(radians: Array, after_gap: Array) -> Array:
    """What a lone series should read, by the four rows around each (as in a Hampel filter).

    A row at a lasting turn has one side to agree with, and is no further off than from that side.
    """
    known, expected = ~np.isnan(radians), np.full(len(radians), np.nan)
    own, stretch = radians[known], np.cumsum(after_gap)[known].astype(float)
    around = np.where(four_neighbours(stretch) == stretch[:, None], four_neighbours(own), np.nan)
    apart = np.abs(difference(around, own[:, None], True)).T
    nearer_side = np.fmin(np.fmax(*apart[:2]), np.fmax(*apart[2:]))
    jump = np.clip(difference(own, median(around, True), True), -nearer_side, nearer_side)
    expected[known] = own - np.nan_to_num(jump)
    return expected
