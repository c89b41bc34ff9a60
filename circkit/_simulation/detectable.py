"""How large a single fault a verdict would have found."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from .._state import Judged
from .engine import simulate_power
from .scenario import Scenario

_MILLISECONDS = 400  # for each size of fault


def detectable(found: Judged, scenario: Scenario, chance: float = 0.8) -> float | None:
    """The size found with this chance, in radians for an angle; None if no size would be."""
    fit, procedure, ordinary = found.fitted, found.procedure, found.ordinary
    most = np.pi if fit.unit else np.inf
    if found.source == "approximate":  # one row cannot move a long fit, so nothing is refitted
        cutoff = found.cutoffs.item()
        if ordinary:
            z, scale = ordinary.compared.z, ordinary.compared.z_scale
            errors, limits = z * scale, scale * ordinary.compared.tails.limit(2 * ndtr(-cutoff))
        else:
            errors, limits = found.found.residual, cutoff * found.found.scale
        size = max(np.nanquantile([limits - errors, limits + errors], chance), procedure.smallest)
        return float(size) if size < most else None

    statistic, sigma = procedure.statistic, float(np.nanmedian(found.found.scale))
    each = statistic.milliseconds(fit.model, fit.nobs, sigma)
    settings: dict[str, Any] = {"replicates": int(np.clip(_MILLISECONDS / each, 40, 400))}
    settings |= {"cutoff": "published" if found.source == "published" else found.cutoffs.tolist()}
    low, high, reached = 0.0, 3.0 * sigma, 0.0
    while low < min(most, 400 * sigma):
        high = min(high, most)
        tau = high / np.pi if fit.unit else high
        table = simulate_power(
            scenario,
            statistic,
            tau,
            seed=procedure.seed,
            alpha=procedure.alpha,
            progress=False,
            **settings,
        )
        if (power := table["p3"].item()) >= chance:
            size = high if not low else low + (high - low) * (chance - reached) / (power - reached)
            return max(size, procedure.smallest)
        low, high, reached = high, 1.3 * high if high < 12 * sigma else 2 * high, power
    return None
