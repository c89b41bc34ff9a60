"""Rambli et al. (2015): COVRATIO for the Downs–Mardia model."""

import numpy as np
import pandas as pd

from ... import angles, plots
from ..._base.display import Part, Picture, listed
from ..._results.fit import Fit, fit
from ..._simulation.scenario import Scenario
from .._show import panels
from . import shared
from .ledger import Ledger

REPLICATES = 500
HOLDERNESS = ("Table 1", "Table 2", "Table 2, outliers", "Table 3", "Text, concentration")
_DELETED = {"all rows": [], "without 38": [38], "without 111": [111], "without both": [38, 111]}


def cutoffs(ledger: Ledger) -> list[Part]:
    scenario = Scenario("dm", 100, kappa=7)
    rows = ledger.cutoffs([scenario], "covratio", alpha=[0.1, 0.05, 0.01])
    rows["printed"] = limit = rows["printed"].max()  # the paper does not say at which level
    seeds = np.random.SeedSequence(ledger.study.engine["seed"]).generate_state(
        ledger.replicates() // 5 + 1
    )
    above = sum(
        scenario.fit(scenario.sample(int(seed))).statistic("covratio").max().item() > limit
        for seed in seeds[1:]
    )
    cause = f"Not reproduced: {above} of {len(seeds) - 1} clean samples exceed {limit}."
    return ledger.simulated("Text, cut-off", rows, ["n", "kappa"], "alpha", cause)


def power(ledger: Ledger) -> list[Part]:
    items, base, sizes = ("Figure 1a", "Figure 1b"), Scenario("dm", 70), (30, 50, 100, 150)
    steps = (0, 0.25, 0.5, 0.75, 1)  # few, because every row of every sample is a refit
    return shared.power_figures(ledger, items, base, sizes, "covratio", steps=steps)[0]


def _described(radians: pd.Series) -> dict[str, float]:
    x = radians.to_numpy()
    length = float(angles.resultant_length(x))
    median = x[np.abs(angles.wrap(x[:, None] - x)).sum(1).argmin()]
    return {
        "mean direction": np.degrees(angles.mean_direction(x)) % 360,
        "mean resultant length": length,
        "circular standard deviation": np.degrees(np.sqrt(-2 * np.log(length))),
        "median direction": np.degrees(median),
        "concentration": float(angles.concentration(length)),
    }


def _estimates(degrees: pd.DataFrame) -> dict[str, pd.Series]:
    whole = fit(degrees, "buoy", "radar", model="dm", units="degrees")
    return {name: whole.drop(rows).params for name, rows in _DELETED.items()}


def holderness(ledger: Ledger, data: pd.DataFrame) -> list[Part]:
    described = {name: _described(data[name]) for name in data}
    swapped = {"radar": described["buoy"], "buoy": described["radar"]}
    lengths = {name: column["mean resultant length"] for name, column in swapped.items()}
    series = {name: {"concentration": 2 * r + r**3 + 5 * r**5 / 6} for name, r in lengths.items()}
    causes = {
        "the two instruments were exchanged": swapped,
        "κ were also taken from the series 2R + R³ + 5R⁵/6": series,
    }
    degrees = np.degrees(data)
    estimates, turned = _estimates(degrees), _estimates((degrees - 180) % 360)
    whole = fit(degrees, "buoy", "radar", model="dm", units="degrees")
    first, second = (part.statistic("covratio")["covratio"] for part in (whole, whole.drop(38)))
    steps = {"COVRATIO": {"row 38": first[38], "row 111 without 38": second[111]}}
    found = whole.outliers("covratio", cutoff="published")
    calibrated = whole.outliers("covratio", seed=ledger.study.engine["seed"], replicates=REPLICATES)
    return [
        *ledger.exact("Table 1", described, causes),
        *ledger.exact("Table 2", steps),
        *ledger.flagged("Table 2, outliers", [38, 111], found.flagged),
        f"With a calibrated cut-off, COVRATIO flags {listed(calibrated.flagged) or 'no row'}.",
        *ledger.exact("Table 3", estimates, {"180° were first taken from both columns": turned}),
        *ledger.exact("Text, concentration", estimates),
        *_figures(whole, [first, second], found.cutoffs.item()),
    ]


def _figures(whole: Fit, steps: list[pd.Series], cutoff: float) -> list[Part]:
    circles, axes = panels(3)
    for ax, name in zip(axes, ("radar", "buoy"), strict=False):
        plots.rose(whole, name, ax=ax)
    plots.spoke(whole, ax=axes[2])
    rows, axes = panels(3)
    plots.qq(whole, ax=axes[0])
    for ax, sizes, title in zip(axes[1:], steps, ("all rows", "without 38"), strict=True):
        ax.plot(sizes.index, sizes, "o", color=plots.BLUE, markersize=3)
        ax.axhline(cutoff, color="black", linestyle="--", linewidth=1)
        for row, size in sizes.nlargest(3).items():
            ax.annotate(str(row), (row, size), (4, 1), textcoords="offset points", fontsize=8.5)
        ax.set_title(title, fontsize=10)
        ax.set(xlabel="row", ylabel="|COVRATIO − 1|", ylim=(0, 1))
    return [
        Picture.of(circles, "Figures 2, 3 and 5, redrawn: circular histograms and the spoke plot."),
        Picture.of(
            rows,
            "Figures 4, 6 and 7, redrawn: the Q-Q plot, and COVRATIO against the printed cut-off.",
        ),
    ]
