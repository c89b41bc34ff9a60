"""Alkasadi et al. (2018): DFBETAc for the mcrm model."""

import pandas as pd

from ... import published
from ..._base.display import Part
from ..._simulation.scenario import Scenario
from . import shared
from .ledger import CANNOT, Ledger

REPLICATES = 2000


def cutoffs(ledger: Ledger) -> list[Part]:
    eye = shared.own_cutoffs(ledger, "Table 2", Scenario("mcrm", 23), "dfbetac", scale="published")
    return [
        *shared.dfbetac_cutoffs(ledger, shared.dfbetac_table(ledger, "mcrm")),
        *ledger.simulated("Table 2", eye, ["n"]),
    ]


def power(ledger: Ledger) -> list[Part]:
    items, base, sizes = ("Figure 1", "Figure 2"), Scenario("mcrm", 100, 0.1), (30, 50, 70, 100)
    return shared.power_figures(ledger, items, base, sizes, "dfbetac", scale="published")[0]


def example(ledger: Ledger) -> list[Part]:
    statistics = published.table("mcrm_dfbetac_eye").set_index("obs")
    limits = ledger.printed("Table 2").set_index("quantity")["printed"].astype(float)
    recount = published.dfbetac_rule(statistics, limits, "mcrm")
    counts = {"count": recount["count"].rename("row {}".format)}
    *verdict, shown = ledger.exact("Table 3, counts", counts)
    return [
        *ledger.record("Table 3, statistics", CANNOT, shared.NO_EYE_DATA),
        *verdict,
        statistics.map("{:.2f}".format).assign(count=pd.DataFrame(shown)["count"].to_numpy()),
        *ledger.flagged("Table 3, outliers", [1, 15, 23], list(recount.index[recount["flagged"]])),
        *ledger.unchecked("Table 4", shared.NO_EYE_DATA),
        *ledger.unchecked("Figures 3 to 5", shared.NO_EYE_DATA),
    ]
