"""The data, with the fitted curve."""

import contextlib
from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import InputError
from .._reading import find_column
from .._state import Fitted
from ..angles import TURN, Array, normalised, unit_vectors
from ._style import (
    GREY,
    Result,
    break_at_seam,
    dots,
    label_axes,
    legend_above,
    name_rows,
    new_axes,
    rows_of,
    titled,
    verdict_of,
    whole_turn,
)

_POINTS = 721


def _trace(fit: Fitted, along: Hashable) -> tuple[Array, Array]:
    """The fitted response along one predictor, with the others at typical values."""
    values, unit = fit.columns.values, fit.columns.units.get(along)
    seen = values[along].to_numpy()
    if unit:
        x = np.linspace(0, unit.period, _POINTS) - unit.signed * unit.period / 2
        grid = x / unit.per_radian
    else:
        x = grid = np.linspace(seen.min(), seen.max(), _POINTS)

    def angle(name: Hashable) -> Array:
        """Another angle stays at its mean, unless it follows this one more closely than that."""
        column = unit_vectors(values[name])
        offsets = {
            k: np.mean(column * unit_vectors(-k * seen)) for k in ((0, 1, -1) if unit else (0,))
        }
        k = max(offsets, key=lambda k: abs(offsets[k]))
        return normalised(offsets[k]) * unit_vectors(k * grid)

    linear = [
        grid if name == along else np.full(_POINTS, values[name].mean())
        for name in fit.model.linear
    ]
    design = fit.model.design(
        np.array([angle(name) for name in fit.model.angles]), np.array(linear)
    )
    y = fit.as_response(fit.model.mean(fit.solution.coef, design))
    if unit:  # far from every row the curve is a guess
        sector = np.unique(np.rint(seen * 72 / TURN) % 72)
        y = np.where(np.cos(grid[:, None] - sector * TURN / 72).max(1) > np.cos(0.45), y, np.nan)
    response = fit.unit
    return break_at_seam(x, y, response.period if response else np.inf)


def curve(result: Result, predictor: Hashable = None, *, ax: Axes | None = None) -> Axes:
    """The response against one predictor (by default the first angle), with the fitted curve.

    Other predictors are held at their means; another angle that tracks this one moves with it.
    The curve stops where there are no data near.
    """
    fit, flagged, residual = rows_of(result)
    predictors = fit.data[[*fit.model.angles, *fit.model.linear]]
    along = fit.model.angles[0] if predictor is None else find_column(predictors, predictor)
    ax = new_axes(ax)
    x, y = fit.data[along].to_numpy(), fit.data[fit.response].to_numpy()
    dots(ax, x, y, flagged)
    if (found := verdict_of(result)) and flagged.any():
        ax.plot(
            *_trace(fit, along), color=GREY, linestyle="--", linewidth=1.2, label="fit to all rows"
        )
        with contextlib.suppress(InputError):  # the rows that remain may not support a fit
            ax.plot(
                *_trace(found.refit, along), color="black", linewidth=1.3, label="fit to the rest"
            )
    else:
        ax.plot(*_trace(fit, along), color="black", linewidth=1.3, label="fit")
    held = "\n(curve: the other predictors at typical values)" if predictors.shape[1] > 1 else ""
    label_axes(ax, titled(fit, along, along) + held, titled(fit, fit.response, fit.response))
    whole_turn(ax, "x", fit.columns.units.get(along))
    whole_turn(ax, "y", fit.unit)
    legend_above(ax)
    name_rows(ax, x, y, fit.data.index, flagged, residual)
    return ax
