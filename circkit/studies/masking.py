"""The masking study."""

import pandas as pd

from .._base.display import Page, Part
from . import power
from ._show import NOISE, chart, groups, pictured, text, varying, with_error

__all__ = ["STEPS", "USUAL_NOISE", "figure", "summary", "tables"]

USUAL_NOISE: dict[str, dict[str, list[float]]] = {
    "js": {"sigma": [0.1, 0.3]},
    "mcrm": {"sigma": [0.1, 0.3]},
}
STEPS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1)


def _panels(found: pd.DataFrame) -> list[str]:
    return ["outliers", *NOISE, *varying(found, "n")]


def figure(found: pd.DataFrame, measure: str, meaning: str) -> Page:
    labels = (power.shift_label(found), meaning)
    drawn = chart(found, "tau", measure, ["method"], _panels(found), labels, across=2)
    if measure == "swamping":  # it is tiny, unless something has gone wrong
        drawn[1][0].set_ylim(0, max(1e-3, 1.1 * (found[measure] + 2 * found["swamping_se"]).max()))
    return Page(pictured(drawn, power.noted(f"{measure.capitalize()}: the {meaning}.", found)))


def tables(found: pd.DataFrame) -> Page:
    parts: list[Part] = []
    for title, rows in groups(found, _panels(found)):
        parts += [f"Masking, {title}:", power.by_shift(rows, "masking", ["method"])]
    return Page(*parts)


def summary(found: pd.DataFrame) -> Page:
    """Each method over the whole study."""
    rows = {}
    for method, part in groups(found, ["method"]):
        worst = part.loc[part["swamping"].idxmax()]
        largest = part[part["tau"] == part["tau"].max()].sort_values("detected").iloc[0]
        shift = f"{power.shift_name(found)} = {text(largest['tau'])}"
        rows[method] = {
            f"least detected, at {shift}": with_error(largest["detected"], largest["detected_se"]),
            "worst swamping": with_error(worst["swamping"], worst["swamping_se"], 4),
        }
    return Page(pd.DataFrame(rows).T, power.cutoff_note(found))
