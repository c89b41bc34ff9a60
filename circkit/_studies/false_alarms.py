"""The false-alarms study."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._cache import cached
from .._display import Page, Part
from .._errors import InputError, unwarned, whole_number
from .._printed import PRINTED
from .._scenario import Scenario
from .._statistics import METHODS
from .._workers import Workers
from .power import rule_options
from .show import NOISE, chart, groups, percent, pictured, text, varying, wide
from .study import Study, joined

_SPREADING = (2.0, 1.0, 0.5, 0.0)
_PER_TASK = 10  # data sets


def _alarms(scenario: Scenario, seed: int, settings: dict[str, Any], task: slice) -> int:
    """How many of these clean data sets `Fit.outliers` flags a row of."""
    alarms = 0
    for place in range(task.start, task.stop):
        data, copies = map(int, np.random.SeedSequence([seed, place]).generate_state(2))
        with unwarned():
            fit = scenario.fit(scenario.sample(data))
            alarms += bool(fit.outliers(seed=copies, errors=scenario.errors, **settings).flagged)
    return alarms


def _on_own_predictors(study: Study, scenario: Scenario, method: str) -> pd.DataFrame:
    count = study["data_sets"]
    count = (
        max(1, study["replicates"] // 10) if count is None else whole_number("data_sets", count, 1)
    )
    options, alpha, seed = rule_options(study, method, "calibrated"), study["alpha"], study["seed"]
    # The calibrated test holds its level with few copies too; they cost it only power.
    settings = {
        "method": method,
        "alpha": alpha,
        "replicates": math.ceil(10 / alpha) - 1,
        **options,
    }

    def compute() -> pd.DataFrame:
        workers = Workers(study.engine["n_jobs"], study.engine["scheduler"], progress=False)
        tasks = [slice(i, min(i + _PER_TASK, count)) for i in range(0, count, _PER_TASK)]
        rate = sum(workers.map(partial(_alarms, scenario, seed, settings), tasks, method)) / count
        return pd.DataFrame({"p1": [rate], "p1_se": [math.sqrt(rate * (1 - rate) / count)]})

    key = {"scenario": repr(scenario), "seed": seed, "data_sets": count, "outliers": settings}
    table = cached(study.engine["cache"], key, compute)
    return study.labelled(table, scenario, method, {"replicates": count, "alpha": alpha, **options})


def _rules(study: Study, scenario: Scenario, method: str) -> Iterator[tuple[str, pd.DataFrame]]:
    def clean(cutoff: Any, **options: Any) -> pd.DataFrame:
        settings = {"alpha": study["alpha"], "cutoff": cutoff, **options}
        table = study.power(scenario, method, outliers=0, **settings)
        return (
            table.drop(columns=["outliers", "cutoff"]).loc[:, :"tau"].join(table[["p1", "p1_se"]])
        )

    calibrated = clean("calibrated", **rule_options(study, method, "calibrated"))
    if not _why_not_printed(study, scenario, method):
        yield "printed", clean("published", **_printed_options(study, scenario, method))
    yield "calibrated on the design", calibrated
    yield "calibrated on each data set", _on_own_predictors(study, scenario, method)
    if method == "dfbetac":
        yield "textbook 2/√n", clean(2 / math.sqrt(scenario.n), scale="standard")


def _printed_options(study: Study, scenario: Scenario, method: str) -> dict[str, Any]:
    """The printed numbers belong to one scale, whichever the calibrated test is given."""
    options = PRINTED[scenario.model, method].options
    return study.options(method, **options) | {k: v for k, v in options.items() if k == "scale"}


def _why_not_printed(study: Study, scenario: Scenario, method: str) -> str:
    if (scenario.model, method) not in PRINTED:
        return f"No paper prints cut-offs for {method} on the {scenario.model} model."
    statistic = METHODS[method].configured(_printed_options(study, scenario, method))
    try:
        PRINTED[scenario.model, method].rule(
            scenario._model, statistic, scenario.n, study["alpha"], scenario._sigmas
        )
    except InputError as error:
        return f"{str(error).split('. Use ')[0]}."
    return ""


def _cells(study: Study) -> list[tuple[str, Scenario]]:
    spreads = study.several("concentration", [Scenario(study["model"]).concentration, *_SPREADING])
    scenarios = dict.fromkeys(s for x in spreads for s in study.scenarios(concentration=x))
    return [(method, scenario) for method in study.methods() for scenario in scenarios]


def simulate(study: Study) -> pd.DataFrame:
    parts = [
        table.assign(rule=rule)
        for method, scenario in study.each(_cells(study))
        for rule, table in _rules(study, scenario, method)
    ]
    found = joined(parts).drop(columns="tau")
    results = {"rule": "rule", "p1": "false_alarms", "p1_se": "false_alarms_se"}
    return found.drop(columns=list(results)).join(found[list(results)].rename(columns=results))


def _spreads(found: pd.DataFrame) -> pd.Series:
    return found["concentration"].map(text).str.replace(" ", " and ")


def figure(study: Study, found: pd.DataFrame) -> Page:
    spreads = _spreads(found).unique()
    placed = found.assign(place=pd.factorize(found["concentration"])[0])
    by = [*varying(found, "method", *NOISE), "n"]
    labels = ("concentration of the predictors (0 is uniform)", "clean samples with a row flagged")
    drawn = chart(placed, "place", "false_alarms", ["rule"], by, labels)
    for ax in drawn[1]:
        ax.set_xticks(range(len(spreads)), spreads)
        ax.axhline(study["alpha"], color="black", linestyle=":", linewidth=1)
    caption = f"False alarms. The dotted line is the promised {percent(study['alpha'])}."
    absent = {_why_not_printed(study, scenario, method) for method, scenario in _cells(study)}
    notes = [f"The printed rule is left out. {why}" for why in sorted(absent) if why]
    return Page(pictured(drawn, caption), *notes)


def tables(found: pd.DataFrame) -> Page:
    parts: list[Part] = []
    for title, rows in groups(found.assign(concentration=_spreads(found)), ["method", *NOISE]):
        parts += [f"{title}:", wide(rows, "false_alarms", ["n", "concentration"], "rule")]
    return Page(*parts)
