"""What is ordinary for some residuals: their smooth departure, their scatter and their tails."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ..angles import TURN, Array
from . import departure, scatter, tails
from .departure import Departure
from .evidence import EVIDENT, FEWEST_FOR_TAILS
from .series import Series, difference, spread
from .shapes import Axis
from .tails import Tails

NEAR, FAR, MOVEMENT = "near neighbours", "far neighbours", "movement"
_FORETOLD = 1 / 10  # the least heaviness of errors over a scale that the neighbours only foretell
_SUSPECT = 6.0  # scales; such a row is left out of what is said of its neighbours


@dataclass
class Rows:
    """What is known of the rows apart from their residuals."""

    circular: bool
    predictors: Sequence[Axis]
    named: Sequence[Axis]  # the columns given as `scatter`
    leverage: Array
    floor: float  # the scatter that rounding alone gives
    series: Series | None = None
    movement: Array | None = None  # how far the response and its fitted value have both just moved
    inertia: float = 0.0  # the predictors' lag-1 correlation


@dataclass
class Ordinary:
    resid: Array  # from the fitted curve and the departure
    errors: Array  # what a row is judged by: less the level of its neighbours, if they share one
    scale: Array  # of `errors`
    marginal: Array  # the scale of `resid`
    blind: Array  # `scale` as it would be without any sudden change of level
    df: Array
    departure: Departure | None
    sources: dict[Hashable, Array]
    tails: Tails
    memory: float  # the residuals' lag-1 correlation, if it is evident

    @property
    def learned(self) -> bool:
        return bool(self.departure or self.sources or self.tails.clear or self.memory)

    @property
    def chances(self) -> Array:
        """Of an error so large, for each row on its own."""
        return 2 * stdtr(self.df, -np.abs(self.errors) / self.scale)


def learn(resid: Array, rows: Rows) -> Ordinary:
    """A departure shows best once the scatter is known, and the scatter once it is removed."""
    first = _once(resid, rows, np.ones(len(resid)))
    return _once(resid, rows, first.marginal) if first.sources else first


def _once(resid: Array, rows: Rows, scale: Array) -> Ordinary:
    n, circular, series = len(resid), rows.circular, rows.series
    span = TURN if circular else max(2 * np.abs(resid).max(), 200 * spread(resid))
    # Coarse readings pile up on a few residuals, which would look like a sharp peak and long tails.
    blur = np.random.default_rng(0).uniform(-1, 1, n) * rows.floor * np.sqrt(1.5)
    shared = max(0.0, _memory(resid + blur, scale, series) * rows.inertia)
    curve = departure.learn(
        resid + blur, scale, rows.predictors, circular, (1 + shared) / (1 - shared)
    )
    leverage = rows.leverage
    if curve:
        resid, leverage = difference(resid, curve.values, circular), leverage + curve.leverage
    # A row near the fit has drawn it nearer; one far from it has had no say.
    pulled = np.abs(resid) < 3 * scale * spread((resid + blur) / scale)
    studentised = resid / np.sqrt(np.where(pulled, 1 - np.minimum(leverage, 0.9), 1 + leverage))

    # Judging a row by its neighbours sharpens the test, which is safe only if the tails are known.
    memory = _memory(studentised + blur, scale, series) if n >= FEWEST_FOR_TAILS else 0.0
    trusted, errors, steps = np.ones(n, bool), studentised, studentised
    found, offered = None, {NEAR, FAR, MOVEMENT}
    for _ in range(3):
        if series:
            level, absent = series.level(studentised, trusted)
            steps = _nearer(difference(studentised, level, circular), studentised)
            if memory:
                errors = difference(studentised, level * _share(level, studentised), circular)
        judged = _nearer(errors, studentised)
        features = _features((steps if memory else errors) + blur, trusted, rows) if series else {}
        # The nearest rows share a row's level, and so its error. Only further ones are evidence.
        if memory and not found and not scatter.rises(errors + blur, features[FAR]):
            offered = {MOVEMENT}
        features = {name: feature for name, feature in features.items() if name in offered}
        found = scatter.learn(errors + blur, rows.predictors, rows.named, features, span, found)
        ordinary = np.abs(judged) < _SUSPECT * np.maximum(found.scale, rows.floor)
        if (
            not (memory or found.by_source.keys() & {NEAR, FAR})
            or np.mean(ordinary != trusted) < 1e-4
        ):
            break
        trusted = ordinary

    assert found is not None
    telling = found.scale <= max(
        span / 24, np.median(found.scale)
    )  # a circle cuts wide tails short
    z = (errors + blur)[telling] / found.scale[telling]
    typical = float(np.median(found.scale))
    law = tails.learn(
        z, span / typical, bool(found.by_source), circular * (typical * spread(z)) ** 2 / 5
    )
    scale = np.maximum(found.scale * found.margin * law.scale, rows.floor)
    # A von Mises law has about the tails of a t on 5/σ² degrees of freedom.
    heaviness = max(law.heaviness, _FORETOLD if found.slopes else 0)
    df = 1 / (np.maximum(heaviness, circular * scale**2 / 5) + 1 / found.df)
    marginal = blind = scale
    if series and (
        found.slopes or memory
    ):  # a shift must not widen the scale by which it is judged
        step = np.abs(np.nan_to_num(series.steps(studentised + blur, circular), nan=np.inf))
        unmoved = np.minimum(np.abs(steps + blur), 2 * np.minimum(step, np.roll(step, -1)))
        calm = _features(unmoved, trusted, rows)
        marginal = blind = scale * np.exp(
            sum(b * (calm[x] - features[x]) for x, b in found.slopes.items())
        )
        if memory:
            marginal = scatter.learn(resid + blur, rows.predictors, rows.named, calm, span).scale
            marginal = np.maximum(marginal * spread((resid + blur) / marginal), rows.floor)
            scale = np.hypot(scale, absent * marginal)
    return Ordinary(resid, judged, scale, marginal, blind, df, curve, found.by_source, law, memory)


def _memory(resid: Array, scale: Array, series: Series | None) -> float:
    """The lag-1 correlation of the ordinary rows, if it is both evident and material."""
    if series is None:
        return 0.0
    z = (resid - np.median(resid)) / scale
    use = np.abs(z) < 3.5 * spread(z)
    lag1, evidence = series.only(use).persistence(z[use]) if use.any() else (0.0, 0.0)
    return min(lag1, 0.98) if evidence > EVIDENT and lag1 > 0.2 else 0.0


def _share(level: Array, resid: Array) -> float:
    """How much of its neighbours' level a row has."""
    limit = 4 * spread(resid)
    x, y = np.clip(level, -limit, limit), np.clip(resid, -limit, limit)
    return float(np.clip(x @ y / (x @ x + 1e-300), 0, 1))


def _nearer(errors: Array, resid: Array) -> Array:
    """A row that lies on the curve is not odd because its neighbours do not."""
    return np.where(np.abs(errors) < np.abs(resid), errors, resid)


def _features(errors: Array, trusted: Array, rows: Rows) -> dict[Hashable, Array]:
    assert rows.series is not None

    def typical(sizes: Array, use: Array, reach: int, skip: int = 0) -> Array:
        assert rows.series is not None
        roots = np.sqrt(
            sizes + 0.1 * np.median(sizes) + 1e-12
        )  # so that one wild row counts little
        found = np.log(rows.series.around(roots, use, reach, skip) if reach else roots)
        return 2 * (found - found.mean())

    sizes = np.abs(errors)
    found: dict[Hashable, Array] = {
        NEAR: typical(sizes, trusted, 4),
        FAR: typical(sizes, trusted, 18, 2),
    }
    if rows.movement is not None:
        everyone = np.ones(len(errors), bool)
        found[MOVEMENT] = (
            typical(rows.movement, everyone, 0) + typical(rows.movement, everyone, 3)
        ) / 2
    return found
