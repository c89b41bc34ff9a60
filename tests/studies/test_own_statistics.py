"""The studies on the newer models and errors, with per-sample cut-offs and users' statistics."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import circkit as ck
from circkit.studies import Study, cutoffs, false_alarms, masking, methods, power

from .sweeps import swept

TINY = {
    "cutoffs": {"n": 12, "replicates": 20},
    "power": {"n": 12, "replicates": 20, "kappa": 50, "tau": 1},
    "masking": {"n": 12, "replicates": 20, "kappa": 50, "tau": 1, "outliers": 1},
    "false_alarms": {"n": 12, "replicates": 20, "data_sets": 1, "copies": 19},
}


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def chord(fit):
    return fit.resid.abs()


@dataclass(frozen=True)
class Powered(ck.Statistic):
    scale: float = 1
    name, title = "powered", "A residual's power"

    def values(self, solution):
        return np.abs(solution.resid) ** self.scale


def shown(name, values):
    """The words and tables of a study's page, from one of each kind of its parts."""
    table = values["table"]
    if name == "false_alarms":
        figure = false_alarms.figure(table, values["scenarios"], values["chosen"])
        return f"{figure}{false_alarms.tables(table)}"
    parts = {"cutoffs": cutoffs.tables, "power": power.tables, "masking": masking.tables}
    return repr(parts[name](table))


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY)
def test_a_function_runs_beside_a_name_with_errors_that_are_not_the_papers(name):
    asked = {"model": "mean", "method": [chord, "collett_m"], "tails": "[None, 4]"}
    values = swept(name, TINY[name] | asked | {"autocorrelation": 0.3, "scatter": 2})
    assert values["scenarios"][1] == ck.Scenario(
        "mean", 12, kappa=TINY[name].get("kappa"), tails=4, autocorrelation=0.3, scatter=2
    )
    cells = values["table"].fillna({"tails": 0}).groupby(["method", "tails"]).size()
    assert list(cells.index) == [(x, y) for x in ("chord", "collett_m") for y in (0, 4)]
    page = shown(name, values)
    assert "chord" in page and "tails" in page and "nan" not in page


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY)
@pytest.mark.parametrize("model", ["offset", "fl"])
def test_the_newer_models_need_no_other_parameter(name, model):
    values = swept(name, TINY[name] | {"model": model, "method": "robust"})
    assert {x.order for x in values["scenarios"]} == {ck.Scenario(model).order}
    spreads = 4 if (name, model) == ("false_alarms", "offset") else 1
    assert len(values["scenarios"]) == spreads and "obust" in shown(name, values)


def test_each_model_has_its_own_methods_by_default():
    assert list(methods("mean")) == ["collett_m", "collett_c"]
    assert list(methods("fl")) == ["robust"]
    assert list(methods("jw", [chord, "knn", "all"])) == [chord, "knn", "robust"]


def test_methods_that_a_table_could_not_tell_apart_are_refused():
    def robust(fit): ...

    with pytest.raises(ck.InputError, match="name of a built-in method"):
        methods("js", robust)
    with pytest.raises(ck.InputError, match="Two of the methods are called 'powered'"):
        methods("js", [Powered(1), Powered(2)])


def test_an_instance_keeps_its_options_and_its_title():
    table = swept("cutoffs", TINY["cutoffs"] | {"method": Powered(2)})["table"]
    direct = ck.simulate_cutoffs(ck.Scenario("js", 12), Powered, 20, scale=2)
    assert table["cutoff"].tolist() == direct["cutoff"].tolist() and set(table["scale"]) == {2}
    assert "A residual's power, by level" in cutoffs.tables(table)


@pytest.mark.slow
def test_per_sample_is_the_engines_and_the_figures_say_what_was_known():
    asked = {"model": "jw", "n": 15, "sigma": 1, "delta": 5, "outliers": 1, "replicates": 20}
    each = swept("power", asked | {"cutoff": "per_sample", "copies": 19})["table"]
    direct = ck.simulate_power(
        ck.Scenario("jw", 15), "knn", 5, 1, 20, cutoff="per_sample", copies=19
    )
    pd.testing.assert_frame_equal(each.set_index("tau")[direct.columns], direct)
    known = swept("power", asked)["table"]
    assert set(each["copies"]) == {19} and "copies" not in known
    for draw in power.by_noise, lambda table: masking.figure(table, "masking", "share missed"):
        said = [draw(table).parts[0].caption for table in (each, known)]
        assert ["noise known" in caption for caption in said] == [False, True]
        assert all("per_sample" in caption and "what a user gets" in caption for caption in said)


def test_one_by_one_is_cached_until_the_file_or_the_copies_change():
    def rate(body, copies=19):
        Path("mine.py").write_text(f"def f(fit):\n    return {body}\n")
        scenario = ck.Scenario("mean", 10)
        found = false_alarms.one_by_one(scenario, "mine.py:f", 1, 0.05, copies=copies, cache="c")
        return found["p1"].item(), len(list(Path("c").iterdir()))

    assert rate("fit.resid")[1] == rate("fit.resid")[1] == 1
    assert rate("fit.resid**2")[1] == 2 and rate("fit.resid**2", 39)[1] == 3


def test_a_design_from_a_fit_is_recorded_and_never_compared_with_print():
    source = ck.Scenario("js", 20)
    scenario = ck.Scenario.from_fit(source.fit(source.sample()), sigma=0.3)
    study, options = Study("mine", replicates=20), {"scale": "published"}
    result = ck.simulate_cutoffs(scenario, "dfbetac", 20, **options)
    rows = study.record(cutoffs.tidy(result, scenario, "dfbetac", options), scenario, "dfbetac", {})
    assert rows["printed"].isna().all() and rows["own"][0].startswith("<20 rows of v")
