"""Whether the response is, near enough, one predictor turned or mirrored."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._learning.robust import mad_scale, spread
from .._models.arrays import spaced
from ..angles import TURN, Array
from .fitted import Fitted

_NEAR = TURN / 36  # a deviation curve of this size does not stop it being a rotation


class Rotation(NamedTuple):
    """response = `angle` + `sign` × predictor."""

    predictor: Hashable
    sign: int
    angle: float


def rotation_of(fitted: Fitted, resid: Array, use: Array) -> Rotation | None:
    """Among the rows `use`: if it leaves little more than `resid`, and far less than a constant."""
    places = np.flatnonzero(use)
    if not fitted.unit or len(places) < 4:
        return None
    places, values = places[spaced(len(places), 20_000)], fitted.columns.values
    response = values[fitted.response].to_numpy()[places]

    def scatter(angles: Array) -> float:
        return float(spread(angles, True))

    gaps = {
        (name, sign): response - sign * values[name].to_numpy()[places]
        for name in fitted.model.angles
        for sign in (1, -1)
        if fitted.columns.units[name].period == fitted.unit.period
    }
    if not gaps:
        return None
    (name, sign), gap = min(gaps.items(), key=lambda pair: scatter(pair[1]))
    if scatter(gap) > min(
        max(1.3 * float(mad_scale(resid[places])), _NEAR), scatter(response) / 2, TURN / 8
    ):
        return None
    return Rotation(name, sign, float(np.angle(np.exp(1j * gap).sum())))
