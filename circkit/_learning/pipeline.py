"""The default detector, from coarse faults to fine ones. Each stage sees what the earlier leave.

1. Stuck readings, and calm: a flat-line test (stuck.py, calm.py).
2. Levels: change points by PELT (changepoints.py), each put down to a sensor (levels.py).
3. The deviation curve: robust Fourier regression (deviation.py).
4. Each row's scale: a log-linear model (scale.py).
5. Episodes: a scan for short shifts (episodes.py), and a CUSUM for noisy periods (noise.py).
6. Spikes: each row against its neighbours (spikes.py), under Student's t with a ceiling (tails.py).

There are two looks at the data. In the first nothing may depend on the direction, so that a fault
which came with a new wind direction is set aside before a curve can bend to it.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._reading.context import Covariate
from ..angles import Array
from . import (
    calm,
    constants,
    deviation,
    episodes,
    levels,
    noise,
    reference,
    scale,
    spikes,
    stuck,
    tails,
)
from .levels import Levels, consensus
from .record import Event, Record
from .reference import Channels
from .robust import among_all, covered, difference, mad_scale, median, student_loss
from .smoothing import Additive, Basis, of_angles, of_covariate
from .tails import Tails

DIRECTION = "the direction"  # that several sensors agree on


class Comparison(NamedTuple):
    """A channel against the rest. Arrays have every row, with NaN where it could not be judged."""

    resid: Array  # without its levels and its deviation curve
    scale: Array  # of `resid`
    z: Array  # the error by which a single row is judged, over the scale of such errors
    z_scale: Array
    tails: Tails
    periods: list[Event]  # short shifts, and noisy periods
    sources: tuple[Hashable, ...]  # what the scale depends on
    autocorrelation: float


class Sensor(NamedTuple):
    levels: Levels
    curve: Additive
    compared: Comparison

    @property
    def learned(self) -> bool:
        """Whether it needs anything that the textbook test does not allow for."""
        found = self.compared
        shape = self.curve.terms or found.sources or self.levels.slight
        return bool(shape or found.tails.clear or found.autocorrelation)


class Diagnosis(NamedTuple):
    stuck: list[Event]
    calm: Array  # the rows in which a column is at rest, and was not judged
    channels: Channels
    sensors: list[Sensor]  # one for each of `channels.judged`; none if too little was left


class TooLittle(Exception):  # noqa: N818
    """Too few rows are left to learn from, or they agree exactly."""


def diagnose(record: Record, model: reference.Model, alpha: float) -> Diagnosis:
    speed = calm.relative_speed(record)
    periods, stuck_rows, resting = stuck.find(record, speed, alpha)
    channels = reference.channels(record, model, stuck_rows | resting | record.repeats)
    look = _Look(record, speed, model.solution.floor, alpha / len(channels.judged))
    try:
        first = look.levels(channels.values)
        rough = [look.compare(channels, first, j) for j in channels.judged]
        sound = [~np.isnan(x.resid) & ~covered(record.n, x.periods) for x in rough]

        if channels.fitted:
            channels, curve = look.model_and_curve(model, channels, first, rough[0].scale, sound[0])
            curves = [curve]
        else:
            curves = [
                look.curve(channels, first, j, rough[j].scale, sound[j]) for j in channels.judged
            ]
        bends = np.zeros(channels.values.shape)
        bends[channels.judged] = [curve.values for curve in curves]

        # One of several sensors' curves shows in each of the others' too, and must count once.
        second = look.levels(channels.values - bends * (1 - (len(curves) > 1) / len(bends)))
        sensors = [
            Sensor(second[j], curves[j], look.compare(channels, second, j, curves[j], sound[j]))
            for j in channels.judged
        ]
    except TooLittle:
        sensors = []
    return Diagnosis(periods, resting.any(0), channels, sensors)


class _Look:
    """Stages 2 to 6, with what they all need. `floor` is the scatter that rounding alone gives."""

    def __init__(self, record: Record, speed: Array, floor: float, alpha: float) -> None:
        self.record, self.speed, self.floor, self.alpha = record, speed, floor, alpha
        self.circular = record.columns[0].circular
        self.has_levels = record.timeline is not None and not record.wanders
        self.named = [of_covariate(covariate) for covariate in record.scatter]
        # Coarse readings pile up on a few residuals, which would look like a peak with long tails.
        self.dither = np.random.default_rng(0).uniform(-1, 1, record.n) * floor * np.sqrt(1.5)

    def levels(self, values: Array) -> list[Levels]:
        if not self.has_levels:
            return levels.none(values)
        return levels.find(values, self.circular, self.floor, self.alpha)

    def _sides(self, channels: Channels, found: list[Levels], j: int) -> tuple[Array, Array]:
        """Channel j and the consensus of the others, both without their levels."""
        aligned = channels.values - [level.offset for level in found]
        return aligned[j], consensus(aligned, j, self.circular)

    def _predictors(self, channels: Channels, direction: Array) -> list[Basis]:
        """What a deviation curve and a scale may depend on."""
        several = len(channels.judged) > 1
        found = [of_angles(DIRECTION, direction)] if several else []
        for j, (name, values, circular, _) in enumerate(self.record.columns):
            if j and not (several and j in channels.sensors):
                numbers = Covariate(name, values)
                found.append(of_angles(name, values) if circular else of_covariate(numbers))
        return found + [of_covariate(group) for group in self.record.groups]

    def curve(
        self, channels: Channels, found: list[Levels], j: int, widths: Array, use: Array
    ) -> Additive:
        own, others = self._sides(channels, found, j)
        resid = difference(own, others, self.circular) + self.dither
        if np.isnan(resid[use]).any():
            raise TooLittle
        bases = self._predictors(channels, others)
        return deviation.learn(resid, self.circular, widths, use, found[j].offset, bases)

    def model_and_curve(
        self,
        model: reference.Model,
        channels: Channels,
        found: list[Levels],
        widths: Array,
        use: Array,
    ) -> tuple[Channels, Additive]:
        """The user's model as the reference, and the deviation from it.

        A robust fit that cannot bend enough gives up on the steepest part, and may even wind round
        the circle another way. So the plain fit is tried too, and the closer of the two is taken.
        """
        offset, tries = found[0].offset, []
        for robust in (True, False):
            fitted = model.fit(use, offset, robust) - np.median(offset)
            curve = self.curve(channels.with_fit(fitted), found, 0, widths, use)
            left = difference(channels.values[0] - offset, fitted + curve.values, self.circular)[
                use
            ]
            left = difference(left, median(left, self.circular), self.circular) / widths[use]
            if robust or tries[0][2].terms or not curve.terms:  # else outliers have bent it
                tries.append((left, channels.with_fit(fitted), curve))
        unit = min(mad_scale(left) for left, _, _ in tries) + 1e-100
        return min(tries, key=lambda x: student_loss(x[0] / unit).sum())[1:]

    def compare(
        self,
        channels: Channels,
        found: list[Levels],
        j: int,
        curve: Additive | None = None,
        sound: Array | None = None,
    ) -> Comparison:
        """The first look; or, given the curve and the rows that it found `sound`, the second."""
        record, circular = self.record, self.circular
        own, others = self._sides(channels, found, j)
        rows = np.flatnonzero(~np.isnan(own - others))
        exact = difference(own - (curve.values if curve else 0), others, circular)[rows]
        resid = exact + self.dither[rows]
        use = np.ones(len(rows), bool) if sound is None else sound[rows]
        unit = 1 if circular else np.nanstd(own)
        if use.sum() < constants.FEWEST_ROWS or mad_scale(resid[use]) < 1e-6 * unit:
            raise TooLittle

        # 4. The scale, as the conditions foretell it.
        moving = (own[rows], others[rows]) if self.has_levels and record.persistence > 0.5 else ()
        named = [basis.only(rows) for basis in self.named]
        named += [scale.movement(moving, circular)] if moving else []
        bases = [basis.only(rows) for basis in self._predictors(channels, others)] if curve else []
        expected = local = scale.learn(resid, use, named, bases, self.floor)

        # 5. Episodes, against the scale that the neighbours foretell.
        windy = self.speed[rows] >= constants.STRONG_SPEED
        level, phi, periods = np.zeros(len(rows)), 0.0, list[Event]()
        if record.timeline is not None:
            level, phi = spikes.shared_level(resid, expected.values, use)
            local = scale.local(
                resid, difference(resid, level, circular), circular, expected, use, phi
            )
            shifts = (
                episodes.find(resid, circular, local.values, self.alpha) if self.has_levels else []
            )
            far = noise.far_rows(
                episodes.removed(resid, shifts, circular), circular, expected.values, moving, windy
            )
            periods = noise.find(far, resid, circular, shifts, self.alpha)
            use = use & ~covered(len(rows), periods)
            if use.sum() < constants.FEWEST_ROWS:
                raise TooLittle

        # 6. Spikes.
        errors, widths = difference(resid, level, circular), local.values
        if circular:
            widths = scale.bounded(local, errors, windy)
        widths = np.hypot(np.maximum(widths, self.floor), curve.error[rows] if curve else 0)
        # The von Mises distribution has about the tails of Student's t on 5/σ² degrees of freedom.
        usual = circular * float(np.median(expected.values)) ** 2 / 5
        distribution = tails.learn((errors / widths)[use], usual, bool(local.terms))
        z, marginal = spikes.standardised(exact, level, circular, widths, use)
        arrays = np.full((4, record.n), np.nan)
        arrays[:, rows] = exact, marginal, z, widths
        return Comparison(*arrays, distribution, among_all(periods, rows), tuple(local.terms), phi)
