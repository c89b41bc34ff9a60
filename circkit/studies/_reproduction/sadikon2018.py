"""Sadikon et al. (2018): the k-nearest-neighbour test for the jw model."""

import pandas as pd

from ... import datasets, plots
from ..._base.display import Part, Picture, counted
from ..._decisions.printed import table
from ..._results.fit import Fit, fit
from ..._results.outliers import Outliers
from ..._simulation.scenario import Scenario
from .._show import panels
from ..power import PAPERS_NOISE, measures
from . import shared
from .ledger import CANNOT, Ledger

REPLICATES = 2000


def knn_table(ledger: Ledger) -> pd.DataFrame:
    designs = table("jw_knn_cutoffs")[["n", "sigma"]].drop_duplicates().itertuples()
    scenarios = [Scenario("jw", x.n, x.sigma) for x in designs]
    return ledger.cutoffs(scenarios, "knn", alpha=[0.1, 0.05, 0.01], k=[1, 2])


def cutoffs(ledger: Ledger) -> list[Part]:
    rows = knn_table(ledger).sort_values(["statistic", "n"], kind="stable")
    return ledger.simulated("Table 1", rows, ["statistic", "n", "alpha"], "sigma")


def power(ledger: Ledger) -> list[Part]:
    parts: list[Part] = []
    # For two outliers the paper draws θ with concentration 5.
    for item, k, concentration in (("Figures 1 and 2", 1, 2), ("Figures 3 and 4", 2, 5)):
        scenarios = [
            Scenario("jw", n, sigma, concentration=concentration)
            for n in (20, 100)
            for sigma in PAPERS_NOISE["jw"]["sigma"][::-1]
        ]
        steps = (0, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1)
        rows = ledger.power(scenarios, "knn", steps, outliers=k, k=k)
        gap = (rows["p1"] - rows["p3"]).max()
        parts += [
            *ledger.rising(f"{item}, by σ", "P1 rises as σ falls", rows, "sigma", "p1"),
            *ledger.rising(
                f"{item}, by n", "P1 rises a little with n", rows, "n", "p1", slightly=True
            ),
            *ledger.claim(
                f"{item}, P3", "P1 − P3 is close to zero (read as below 0.1)", gap < 0.1,
                f"it is at most {gap:.3f}", rows, "p3",
            ),
            measures(rows, ["p1", "p5"], f"{item}, redrawn: {counted(k, 'outlier')}, k = {k}."),
        ]  # fmt: skip
    return parts


def example(ledger: Ledger) -> list[Part]:
    data = datasets.bayan_lepas()
    whole = fit(data, "speed", "direction", "temperature", "jw")
    found = whole.outliers("knn", cutoff="published")
    fits = {"all rows": whole, "without 1": whole.drop(1)}
    estimates = {name: pd.concat([x.params, x.measures]) for name, x in fits.items()}
    slipped = {"a decimal point were moved one place": {"all rows": whole.params / 10}}
    largest = {"all rows": {"largest 1-NN distance": whole.statistic("knn").max().item()}}
    scenario = Scenario("jw", whole.nobs, round(whole.sigma, 3))
    figure, axes = panels(6)
    both: list[Fit | Outliers] = [found, fits["without 1"]]
    for (curve, residuals, qq), shown in zip((axes[:3], axes[3:]), both, strict=True):
        plots.curve(shown, ax=curve)
        plots.residuals(shown, ax=residuals)
        plots.qq(shown, ax=qq)
        curve.set_xlabel("direction (degrees)")
        curve.legend(frameon=False, fontsize=8, loc="upper right")
    return [
        *ledger.record(
            "Table 2", CANNOT, f"These {len(data)} rows are the data, and not a result."
        ),
        *ledger.exact("Table 3", estimates),
        *ledger.exact("Text, fitted equation", estimates, slipped),
        *ledger.exact("Text, test statistic", largest),
        *ledger.simulated(
            "Text, cut-off", shared.own_cutoffs(ledger, "Text, cut-off", scenario, "knn"),
            ["n", "sigma"],
        ),
        *ledger.flagged("Text, outliers", [1], found.flagged),
        Picture.of(
            figure,
            "Figures 5 to 10, redrawn: the fit at the mean temperature, its residuals and their "
            "Q-Q plot, with all rows (above) and without row 1 (below).",
        ),
    ]  # fmt: skip
