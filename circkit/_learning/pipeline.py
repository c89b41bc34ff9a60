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

from .._models.arrays import ROUNDING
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

    @classmethod
    def of_nothing(cls, n: int) -> "Comparison":
        """Where too few rows are left to learn from, or they agree exactly."""
        unknown = np.full(n, np.nan)
        return cls(unknown, unknown, unknown, unknown, Tails(np.inf, 1), [], (), 0.0)

    @property
    def sound(self) -> Array:
        """The rows that were judged, and are in no period."""
        return ~np.isnan(self.resid) & ~covered(len(self.resid), self.periods)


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


def diagnose(record: Record, model: reference.Model, alpha: float) -> Diagnosis:
    speed = calm.relative_speed(record)
    periods, stuck_rows, resting = stuck.find(record, speed, alpha)
    channels = reference.channels(record, model, stuck_rows | resting | record.repeats)
    stages = _Stages(record, model, speed >= constants.STRONG_SPEED, alpha / len(channels.judged))

    first = stages.levels(channels.values)
    rough = [stages.compare(channels, first, j) for j in channels.judged]

    channels, curves = stages.curves(channels, first, rough)
    bends = np.zeros(channels.values.shape)
    bends[channels.judged] = [curve.values for curve in curves]
    if len(curves) > 1:  # each sensor's curve shows in the others' too, and must count once
        bends *= 1 - 1 / len(curves)

    second = stages.levels(channels.values - bends)
    sensors = [
        Sensor(second[j], curves[j], stages.compare(channels, second, j, curves[j], rough[j]))
        for j in channels.judged
    ]
    judged = any(sensor.compared.sound.any() for sensor in sensors)
    return Diagnosis(periods, np.asarray(resting.any(0)), channels, sensors * judged)


class _Stages:
    """Stages 2 to 6, with what they all need to know of the record."""

    def __init__(self, record: Record, model: reference.Model, windy: Array, alpha: float) -> None:
        self.record, self.model, self.windy, self.alpha = record, model, windy, alpha
        self.circular, self.floor = record.columns[0].circular, model.solution.floor
        self.has_levels = record.timeline is not None and not record.wanders
        self.named = [of_covariate(covariate) for covariate in record.scatter]
        # Coarse readings pile up on a few residuals, which would look like a peak with long tails.
        # Dither with the variance of their rounding smooths that out. Its stream is one that no
        # simulation of the readings would share.
        uniform = np.random.default_rng(list(b"dither")).uniform(-1, 1, record.n)
        self.dither = uniform * self.floor * np.sqrt(1.5)

    def levels(self, values: Array) -> list[Levels]:
        if not self.has_levels:
            return levels.constant(values, self.circular)
        return levels.find(values, self.circular, self.floor, self.alpha)

    def curves(
        self, channels: Channels, found: list[Levels], rough: list[Comparison]
    ) -> tuple[Channels, list[Additive]]:
        """The deviation curves. A lone reference first gives way to the user's model.

        A robust fit that cannot bend enough gives up on the steepest part, and may even wind round
        the circle another way. So the plain fit is tried too, and the closer of the two is taken.
        """
        if not (channels.fitted and rough[0].sound.any()):
            return channels, [self._curve(channels, found, *x)[0] for x in enumerate(rough)]
        fits = (self.model.fit(rough[0].sound, found[0].offset, robust) for robust in (True, False))
        robust, plain = (channels.with_fit(fitted) for fitted in fits)
        (curve, left), (other, other_left) = (
            self._curve(x, found, 0, rough[0]) for x in (robust, plain)
        )
        unit = min(mad_scale(left), mad_scale(other_left)) + 1e-100
        closer = student_loss(other_left / unit).sum() < student_loss(left / unit).sum()
        bent_by_outliers = other.terms and not curve.terms
        return (plain, [other]) if closer and not bent_by_outliers else (robust, [curve])

    def _curve(
        self, channels: Channels, found: list[Levels], j: int, rough: Comparison
    ) -> tuple[Additive, Array]:
        """With what it leaves of the sound rows, in scales."""
        own, others = self._sides(channels, found, j)
        resid, use = difference(own + self.dither, others, self.circular), rough.sound
        if not use.any() or np.isnan(resid[use]).any():  # the model could not be fitted
            return Additive(np.zeros(len(use)), {}, np.zeros(len(use))), np.zeros(1)
        bases = self._predictors(channels, others)
        curve = deviation.learn(resid, self.circular, rough.scale, use, found[j].offset, bases)
        left = (resid - curve.values)[use]
        return curve, difference(left, median(left, self.circular), self.circular) / rough.scale[
            use
        ]

    def compare(
        self,
        channels: Channels,
        found: list[Levels],
        j: int,
        curve: Additive | None = None,
        rough: Comparison | None = None,
    ) -> Comparison:
        """Stages 4 to 6. The second look has a `curve`, and learns from the first's sound rows."""
        record, circular = self.record, self.circular
        own, others = self._sides(channels, found, j)
        rows = np.flatnonzero(~np.isnan(own - others))
        exact = difference(own - (curve.values if curve else 0), others, circular)[rows]
        resid, windy = exact + self.dither[rows], self.windy[rows]
        use = rough.sound[rows] if rough else np.ones(len(rows), bool)
        least = ROUNDING * (1 if circular else np.nanstd(channels.whole[0]))
        if use.sum() < constants.FEWEST_ROWS or mad_scale(resid[use]) <= least:
            return Comparison.of_nothing(record.n)

        # 4. The scale, as the conditions foretell it.
        floor = max(self.floor, least)
        moving = (own[rows], others[rows]) if self.has_levels and record.persistence else ()
        named = [basis.only(rows) for basis in self.named]
        named += [scale.movement(moving, circular)] if moving else []
        bases = [basis.only(rows) for basis in self._predictors(channels, others)] if curve else []
        expected = local = scale.learn(resid, use, named, bases, floor)

        # 5. Episodes, against the scale that the neighbours foretell.
        level, phi, periods = np.zeros(len(rows)), 0.0, list[Event]()
        if record.timeline is not None:
            level, phi = spikes.shared_level(resid, expected.values, use)
            local = scale.local(resid, level, circular, expected, use, phi)
            if self.has_levels:
                periods = episodes.find(resid, circular, local.values, self.alpha)
            left = episodes.removed(resid, periods, circular)
            far = noise.far_rows(left, circular, expected.values, moving, windy)
            periods = noise.find(far, resid, circular, periods, self.alpha)
            use = use & ~covered(len(rows), periods)
            if use.sum() < constants.FEWEST_ROWS:
                return Comparison.of_nothing(record.n)

        # 6. Spikes.
        errors = difference(resid, level, circular)
        widths = scale.bounded(local, errors, windy) if circular else local.values
        widths = np.hypot(np.maximum(widths, floor), curve.error[rows] if curve else 0)
        # The von Mises distribution has about the tails of Student's t on 5/σ² degrees of freedom.
        usual = circular * float(np.median(expected.values)) ** 2 / 5
        distribution = tails.learn((errors / widths)[use], usual, bool(local.terms))
        z, marginal = spikes.standardised(exact, level, circular, widths, use)

        def spread(values: Array) -> Array:
            everywhere = np.full(record.n, np.nan)
            everywhere[rows] = values
            return everywhere

        return Comparison(
            resid=spread(exact),
            scale=spread(marginal),
            z=spread(z),
            z_scale=spread(widths),
            tails=distribution,
            periods=among_all(periods, rows),
            sources=tuple(local.terms),
            autocorrelation=record.persistence if record.wanders else phi,
        )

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
