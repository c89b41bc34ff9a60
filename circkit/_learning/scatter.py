"""Each row's ordinary error: its logarithm is a sum of what is known of the row."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._models.arrays import spaced
from ..angles import Array
from .evidence import CLEAR, FURTHER, MOST_ROWS
from .series import spread
from .shapes import Axis, Choice, best_shape, columns, effects

_MOST_SHAPES, _ROWS_A_SHAPE = 12, 25
_FEWEST = 10  # rows under a shape
_ORDINARY = 3.5  # scales
_DF = 6  # of the law that the fit works with; the true tails are learned afterwards
_EFFICIENCY = 0.75  # of that fit, if the errors are normal
_WILD = 0.01  # the least share of rows that the fit takes to be anywhere at all


class Scatter(NamedTuple):
    scale: Array
    by_source: dict[Hashable, Array]  # the logarithm of the factor that each one contributes
    slopes: dict[Hashable, float]  # on the features that were taken
    df: Array | float  # how well each row's scale is known
    chosen: list[Choice]
    margin: (
        Array  # a factor for safety where the scale is steep, as its edges are known only roughly
    )


def learn(
    errors: Array,
    axes: Sequence[Axis],
    named: Sequence[Axis],
    features: Mapping[Hashable, Array],
    span: float,
    earlier: Scatter | None = None,
) -> Scatter:
    """`features` are logarithms of sizes. Wild errors are spread over `span`.

    Evidence comes from the ordinary rows alone, so that a group of outliers cannot pass for wide
    scatter. But for the columns that the user has `named`, every row counts. What an `earlier` fit
    to the same rows took is taken again.
    """
    n, rows = len(errors), spaced(len(errors), MOST_ROWS)
    size, count = np.abs(errors[rows]) + 1e-300, len(rows)
    everything = [*named, *axes]
    some = [axis.only(rows) for axis in everything]
    chosen, taken = (list(earlier.chosen), list(earlier.slopes)) if earlier else ([], [])

    def fitted() -> tuple[Array, Array]:
        held = np.vstack([columns(some, chosen, count), *(features[name][rows] for name in taken)])
        return held, _fitted(size, held, span) if len(held) > 1 else np.log([spread(size)])

    held, coef = fitted()
    while len(held) <= min(_MOST_SHAPES, count // _ROWS_A_SHAPE) + len(named):
        z = size * np.exp(-coef @ held)
        scores, ordinary = np.minimum(z, _ORDINARY) ** (2 / 3), 1.0 * (z < _ORDINARY)
        offers: list[tuple[float, float, Choice | Hashable]] = []
        for place, axis in enumerate(some):
            asked = place < len(named)
            choice = best_shape(
                [axis], scores, np.ones(count) if asked else ordinary, held, _FEWEST
            )
            known = any(place == earlier.axis for earlier in chosen)
            needed = FURTHER if known else 10 * CLEAR if asked else CLEAR / len(axes)
            offers.append((choice.chance / needed, -asked, choice._replace(axis=place)))
        for name in (name for name in features if name not in taken):
            z_value = _slope(features[name][rows], scores, ordinary, held)
            offers.append((ndtr(-z_value) * len(features) / CLEAR, -z_value, name))
        shortfall, _, best = min(offers, key=lambda offer: offer[:2], default=(np.inf, 0, None))
        if shortfall > 1:
            break
        (chosen if isinstance(best, Choice) else taken).append(best)  # type: ignore[arg-type]
        held, coef = fitted()
    shaped = 1 + len(chosen)
    by_source = effects(everything, chosen, coef[1:shaped])
    widest = effects(everything, chosen, coef[1:shaped], 0.35 / np.sqrt(count))
    margin = np.exp(sum((widest[name] - by_source[name] for name in widest), np.zeros(n)))
    slopes = dict(zip(taken, coef[shaped:], strict=True))
    by_source |= {name: slope * features[name] for name, slope in slopes.items()}
    scale = np.exp(coef[0] + sum(by_source.values(), np.zeros(n)))
    if n > MOST_ROWS:
        return Scatter(scale, by_source, slopes, MOST_ROWS / len(held), chosen, margin)
    leverage = np.einsum("pn,pn->n", np.linalg.pinv(held @ held.T, 1e-10) @ held, held)
    return Scatter(scale, by_source, slopes, _EFFICIENCY / leverage, chosen, margin)


def rises(errors: Array, feature: Array) -> bool:
    """Whether the ordinary errors clearly grow with a feature."""
    z = np.abs(errors) / (spread(errors) + 1e-300)
    return bool(
        ndtr(-_slope(feature, z ** (2 / 3), 1.0 * (z < _ORDINARY), np.ones((1, len(z))))) < CLEAR
    )


def _slope(feature: Array, scores: Array, weights: Array, held: Array) -> float:
    """How clearly the scores rise with a feature, beyond `held`, in standard errors."""
    use = weights > 0
    both = np.column_stack([feature[use], scores[use]])
    x, y = (both - held.T[use] @ np.linalg.lstsq(held.T[use], both, rcond=1e-10)[0]).T
    if x @ x < 1e-12 * len(x):
        return 0.0
    # A row is its neighbours' neighbour, so each product is counted twice.
    return float(x @ y / np.sqrt(2 * (x @ x) * np.mean(y**2) + 1e-300))


def _fitted(size: Array, held: Array, span: float) -> Array:
    """Maximum likelihood for Student's t among wild rows, from a fit to the logarithms."""
    inverse = np.linalg.pinv(held @ held.T, 1e-10, hermitian=True)
    coef = inverse @ (held @ (np.log(size + 0.1 * np.median(size)) + 0.45))
    wild = _WILD
    for _ in range(12):
        scale = np.exp(coef @ held)
        square = (size / scale) ** 2
        base = _DF / (_DF + square)
        density = (1 - wild) * 0.3827 * base * base * base * np.sqrt(base) / scale  # of t on 6 df
        ours = density / (density + wild / span)
        # Where the scale is itself wild, the two explanations are one.
        ours = np.maximum(ours, np.minimum(1, 8 * scale / span) ** 2)
        wild = max(_WILD, 1 - ours.mean())
        score = ours * ((_DF + 1) * square / (_DF + square) - 1)
        step = inverse @ (held @ score) * (_DF + 3) / (2 * _DF)
        coef = coef + step
        if np.abs(step @ held).max() < 0.02:
            break
    return coef
