"""Single rows. In a series each is judged against its neighbours, as a Hampel filter does."""

import numpy as np

from .._models.serial import autocorrelation
from ..angles import Array
from . import constants
from .robust import difference, four_neighbours, mad_scale


def shared_level(resid: Array, scale: Array, use: Array) -> tuple[Array, float]:
    """The part of each residual that its neighbours share, and the autocorrelation.

    Taking it off sharpens the test, which is safe only if there are enough rows to know the tails.
    """
    z = resid / scale
    phi = autocorrelation(z[use & (np.abs(z) < constants.ORDINARY)])
    if not phi or len(resid) < constants.FEWEST_FOR_TAILS:
        return np.zeros(len(resid)), 0.0
    credible = resid * (np.abs(z) < constants.SUSPECT)
    return np.sqrt(phi) * np.sort(np.nan_to_num(four_neighbours(credible)))[:, 1:3].mean(1), phi


def standardised(
    resid: Array, level: Array, circular: bool, scale: Array, use: Array
) -> tuple[Array, Array]:
    """How many scales each row is off, and the scale of its whole residual.

    A row on the curve is not odd because its neighbours are not. And a row past the ceiling is not
    excused because they are too.
    """
    errors = difference(resid, level, circular)
    marginal = scale * max(1.0, float(mad_scale((resid / scale)[use]))) if level.any() else scale
    z = np.where(np.abs(errors) < np.abs(resid), errors, resid) / scale
    gross = (np.abs(resid) >= constants.CEILING * marginal) & (np.abs(z) < constants.CEILING)
    return np.where(gross, resid / marginal, z), marginal
