"""Alkasadi et al. (2019): DFFITc for the mcrm model."""

from ..._base.display import Part, listed
from ..._decisions.printed import table
from ..._simulation.scenario import Scenario
from . import shared
from .ledger import Ledger

REPLICATES = 2000
_POWER_REPLICATES = 5000


def cutoffs(ledger: Ledger) -> list[Part]:
    designs = table("mcrm_dffitc_cutoffs").itertuples()
    rows = ledger.cutoffs([Scenario("mcrm", x.n, (x.sigma1, x.sigma2)) for x in designs], "dffitc")
    cause = "Not reproduced. Ours is the textbook DFFITS: our copy of the paper lacks its formula."
    return ledger.simulated("Table 1", rows, ["n", "sigma"], "sigma2", cause)


def power(ledger: Ledger) -> list[Part]:
    items, base = ("Figure 1", "Figures 2 and 3"), Scenario("mcrm", 100, 0.1)
    parts, rows = shared.power_figures(
        ledger, items, base, (20, 40, 60, 80, 100), "dffitc",
        replicates=ledger.replicates(_POWER_REPLICATES),
    )  # fmt: skip
    far = rows[rows["tau"] > 0.3]
    least = far.groupby("sigma")["power"].min()
    found = "the least power there is " + listed([f"{p:.2f} at σ = {s}" for s, p in least.items()])
    claim = "almost every outlier is found beyond τ = 0.3 (read as 90%)"
    return parts + ledger.claim("Text, power", claim, least.min() >= 0.9, found, far, "power")


def example(ledger: Ledger) -> list[Part]:
    return [
        *ledger.unchecked("Table 2", shared.NO_EYE_DATA),
        *ledger.unchecked("Figures 4 to 6", shared.NO_EYE_DATA),
    ]
