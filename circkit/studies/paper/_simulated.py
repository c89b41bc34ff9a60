"""The paper's simulated parts: cut-offs, false alarms, power and masking."""

import math

import pandas as pd

from ..._base.display import Caution, counted
from .. import power
from .._methods import titles
from .._show import BANDS, NOISE, chart, groups, narrow, percent, wide
from ._exhibit import Exhibit

_ERRORS = "Entries are followed by their Monte Carlo standard errors."
_RULES = {
    "tabulated": "is the cut-off simulated for the design, whose own error is not counted here",
    "per sample": "is simulated from each sample's own fit",
}
_ROUGH = 400  # samples, below which a share's standard error can exceed 0.025


def _titled(found: pd.DataFrame) -> pd.DataFrame:
    return found.assign(method=titles(found))


def _design(found: pd.DataFrame, *names: str) -> str:
    """Such as "js model, n = 50, σ = 0.3", from the first row."""
    return f"{found['model'].iloc[0]} model, {next(groups(found.iloc[:1], [*names, *NOISE]))[0]}"


def cutoff_table(found: pd.DataFrame) -> Exhibit:
    """From results of `simulate_cutoffs`, as `cutoffs.tidy` arranges them."""
    found = found.drop(columns="printed", errors="ignore")
    rows, exhibit = _titled(found), Exhibit("Cut-offs")
    several = rows.groupby("method")["statistic"].transform("nunique") > 1
    rows["statistic"] = rows["method"].where(~several, rows["method"] + ", " + rows["statistic"])
    rows = rows.iloc[pd.factorize(rows["statistic"])[0].argsort(kind="stable")]
    # Statistics differ in size, so each gets its own number of decimals.
    shown = pd.concat(
        wide(part, "cutoff", ["statistic", "n"], "alpha") for _, part in groups(rows, ["statistic"])
    )
    caption = (
        f"Cut-offs by level: upper percentiles of the largest statistic in a clean sample "
        f"({_design(found)}; {found['replicates'].iloc[0]:,} samples for each n)."
    )
    exhibit.add_table("cutoffs", found, narrow(shown, 4), f"{caption} {_ERRORS}")
    figure, _ = chart(
        rows, "n", "cutoff", ["alpha"], ["statistic"], ("rows, n", "cut-off"), share=False
    )
    exhibit.add_figure("cutoffs", figure, f"{caption} {BANDS}")
    return exhibit


def false_alarm_check(found: pd.DataFrame) -> Exhibit:
    """From a table as `false_alarms.tidy` makes it, with a column `design`."""
    alpha, exhibit = found["alpha"].iloc[0], Exhibit("False alarms")
    counts = found.groupby("rule", sort=False)["replicates"].first()
    rules = [
        f"“{rule.capitalize()}” {_RULES.get(rule, 'is a rule')}; on its {counted(count, 'sample')} "
        f"a true rate of {alpha:g} has a standard error of "
        f"{math.sqrt(alpha * (1 - alpha) / count):.3f}."
        for rule, count in counts.items()
    ]
    caption = (
        f"Share of clean samples with a row flagged, where {alpha:g} is promised "
        f"({_design(found, 'n')}). {' '.join(rules)} {_ERRORS}"
    )
    if "copies" in found:
        found = found.astype({"copies": "Int64"})
    shown = wide(_titled(found), "false_alarms", ["rule", "method"], "design")
    exhibit.add_table("false_alarms", found, [shown], caption)
    return exhibit


def _conditions(found: pd.DataFrame) -> str:
    first = found.iloc[0]
    copies = f", each calibrated on {first['copies']:,} copies" if "copies" in found else ""
    return (
        f"({_design(found, 'outliers', 'n')}; pattern “{first['pattern']}”; level "
        f"{percent(first['alpha'])}; {counted(first['replicates'], 'sample')}{copies}). "
        + power.cutoff_note(found)
    )


def _by_shift(found: pd.DataFrame, measure: str, decimals: int = 3) -> pd.DataFrame:
    shown = wide(_titled(found), measure, ["method"], "tau", decimals=decimals)
    return shown.add_prefix(f"{power.shift_name(found)} = ")


def power_curves(found: pd.DataFrame) -> Exhibit:
    """From results of `simulate_power`, one for each method."""
    rows, exhibit = _titled(found), Exhibit("Power")
    caption = (
        "Power: the share of samples in which a contaminated row has the largest statistic and "
        f"is flagged {_conditions(found)}"
    )
    labels = (power.shift_label(found), "power")
    figure, _ = chart(rows, "tau", "power", ["method"], [], labels)
    exhibit.add_figure("power", figure, f"{caption} {BANDS}")
    exhibit.add_table("power", found, narrow(_by_shift(found, "power"), 5), f"{caption} {_ERRORS}")
    if (count := found["replicates"].iloc[0]) < _ROUGH:
        more = "data_sets and copies" if "copies" in found else "replicates"
        exhibit.parts.append(
            Caution(
                f"With {counted(count, 'sample')} a share has a standard error of up to "
                f"{0.5 / math.sqrt(count):.2f}. That is a draft: raise {more} before publishing."
            )
        )
    return exhibit


def masking_curves(found: pd.DataFrame) -> Exhibit:
    """From results of `simulate_power` with a group of outliers, one for each method."""
    exhibit = Exhibit("Masking and swamping")
    rows = pd.concat(
        _titled(found).assign(measure=name, share=found[name], share_se=found[f"{name}_se"])
        for name in ("masking", "swamping")
    )
    caption = (
        "Masking, the share of contaminated rows that are missed, and swamping, the share of "
        f"clean rows that are flagged {_conditions(found)}"
    )
    by, labels = ["measure"], (power.shift_label(found), "share")
    figure, axes = chart(rows, "tau", "share", ["method"], by, labels, across=2, share=False)
    top = max(1e-3, 1.1 * (found["swamping"] + 2 * found["swamping_se"]).max())
    for ax in axes:  # swamping is tiny, unless something has gone wrong
        ax.set_yscale("linear")
        height = top if ax.get_title().endswith("swamping") else 1
        ax.set_ylim(-0.03 * height, 1.03 * height)
    exhibit.add_figure("masking", figure, f"{caption} {BANDS}")
    both = {"masking": _by_shift(found, "masking"), "swamping": _by_shift(found, "swamping", 4)}
    shown = narrow(pd.concat(both, names=["measure"]), 3)
    exhibit.add_table("masking", found, shown, f"{caption} {_ERRORS}")
    return exhibit


def joined(**parts: pd.DataFrame) -> pd.DataFrame:
    """Every simulated figure in one table, whose column `part` holds the keywords.

    There `cutoff` is a number, and the kind of cut-off is in `rule`.
    """
    tables = [
        rows if "cutoff_se" in rows else rows.rename(columns={"cutoff": "rule"})
        for rows in parts.values()
    ]
    table = pd.concat(tables, keys=list(parts), names=["part", None]).reset_index("part")
    counts = [name for name in ("replicates", "copies") if name in table]
    table = table.drop(columns="printed", errors="ignore").astype(dict.fromkeys(counts, "Int64"))
    return table.reset_index(drop=True)
