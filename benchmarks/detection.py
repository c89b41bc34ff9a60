"""What the robust method finds, beside the published statistics.

python benchmarks/detection.py [groups] [analyst] [compared] [single] [stuck] [approximation]
"""

import sys
from typing import Any

import numpy as np
from common import header, row

import circkit as ck
from circkit._simulation.design import Design
from circkit._state import state_of
from circkit._statistics import methods_for

METHODS = ("robust", "dfbetac", "dffitc", "covratio", "dmce", "knn")
QUIET: dict[str, Any] = {"n_jobs": -1, "progress": False}
EACH: dict[str, Any] = {"cutoff": "per_sample", "copies": 99, **QUIET}
GROUPS = [
    *(
        (ck.Scenario(model, sigma=0.1), share, [0.3, 0.5, 1.0])
        for model in ("js", "mcrm")
        for share in (0.1, 0.2)
    ),
    (ck.Scenario("js", sigma=0.3), 0.1, [0.5]),
    (ck.Scenario("dm", kappa=30), 0.2, [0.5, 1.0]),
    (ck.Scenario("jw"), 0.2, [8.0]),
]


def label(scenario: ck.Scenario) -> str:
    noise = f"κ = {scenario.kappa:g}" if scenario.kappa else f"σ = {scenario.sigma:g}"
    return f"{scenario.model}, {noise}"


def power(scenario: ck.Scenario, method: str, taus: Any, outliers: float, replicates: int) -> Any:
    patches: dict[str, Any] = {"k": (1, 2, 3)} if method == "knn" and outliers != 1 else {}
    return ck.simulate_power(scenario, method, taus, outliers, replicates, **QUIET, **patches)


def groups() -> None:
    header("Design", "Contaminated", "τ or Δ", *METHODS, "robust's swamping")
    for scenario, share, taus in GROUPS:
        found = {m: power(scenario, m, taus, share, 2000) for m in methods_for(scenario.model)}
        for tau in taus:
            cells = [
                f"{100 * found[m]['detected'][tau]:.1f}" if m in found else "" for m in METHODS
            ]
            swamping = f"{100 * found['robust']['swamping'][tau]:.2f}"
            row([label(scenario), f"{share:.0%}", f"{tau:g}", *cells, swamping])


def analyst() -> None:
    header("Design", "Contaminated", "τ or Δ", "found", "swamping")
    eight = [(ck.Scenario(x, kappa=100), 0.2, [0.8 / np.pi]) for x in ("offset", "mean", "fl")]
    for scenario, share, (tau, *_) in [*GROUPS, *eight]:
        found = ck.simulate_power(scenario, "robust", tau, share, 300, **EACH).iloc[0]
        rates = f"{100 * found['detected']:.1f}", f"{100 * found['swamping']:.2f}"
        row([label(scenario), f"{share:.0%}", f"{tau:.3g}", *rates])


def compared() -> None:
    header("Design, n = 60", "Outliers", "τ or Δ", *METHODS)
    for scenario, outliers, tau in [
        (ck.Scenario("js", 60, 0.1), 1, 0.15),
        (ck.Scenario("js", 60, 0.1), 1, 0.5),
        (ck.Scenario("js", 60, 0.3), 1, 0.5),
        (ck.Scenario("js", 60, 0.1), 12, 0.3),
        (ck.Scenario("jw", 60), 1, 5.0),
    ]:
        cells = dict.fromkeys(METHODS, "")
        for method in methods_for(scenario.model):
            known = power(scenario, method, tau, outliers, 2000)["detected"].item()
            each = ck.simulate_power(scenario, method, tau, outliers, 400, **EACH)[
                "detected"
            ].item()
            cells[method] = f"{100 * each:.0f} ({100 * known:.0f})"
        row([label(scenario), outliers, f"{tau:g}", *cells.values()])


def single() -> None:
    header("Design", "τ or Δ", *METHODS, "robust less the best other")
    for scenario, taus in [
        (ck.Scenario("js", sigma=0.1), [0.12, 0.15]),
        (ck.Scenario("js", sigma=0.3), [0.5, 0.6]),
        (ck.Scenario("mcrm", sigma=0.1), [0.12, 0.15]),
        (ck.Scenario("dm", kappa=30), [0.2, 0.25, 0.3]),
        (ck.Scenario("jw"), [4.0, 5.0]),
    ]:
        found = {
            m: 100 * power(scenario, m, taus, 1, 10_000)["power"]
            for m in methods_for(scenario.model)
        }
        for tau in taus:
            robust, *others = (powers[tau] for powers in found.values())
            cells = [f"{found[m][tau]:.1f}" if m in found else "" for m in METHODS]
            row([label(scenario), f"{tau:g}", *cells, f"{robust - max(others):+.1f}"])


def stuck() -> None:
    header("Design", "stuck rows more than 8σ off", "found")
    for scenario in [
        *(ck.Scenario(model, sigma=0.1) for model in ("js", "mcrm", "jw")),
        ck.Scenario("dm", kappa=100),
    ]:
        found = []
        for seed in range(300):
            # Stuck anywhere from the middle of the good readings to far outside them.
            data = scenario.sample(seed, (seed % 10) / 10, 0.15, "stuck")
            fit = scenario.fit(data)
            design = Design(scenario)
            draw = design.draw(np.random.default_rng(seed), 1)
            truth = design.mean(draw.angles, draw.linear)[0]
            off = np.abs(design.model.difference(state_of(fit).solution.response, truth))
            flagged = fit.outliers(replicates=199, errors=scenario.errors).table["flagged"]
            found += list(flagged[data["contaminated"] & (off > 0.8)])
        row([label(scenario), len(found), f"{100 * np.mean(found):.1f}"])


def approximation() -> None:
    header("Design, n = 500", "simulated cut-off", "approximate", "its simulated false-alarm rate")
    for scenario in [
        ck.Scenario("js", 500, kappa=10),
        ck.Scenario("js", 500, sigma=0.2),
        ck.Scenario("mcrm", 500, kappa=10),
        ck.Scenario("dm", 500),
        ck.Scenario("jw", 500),
    ]:
        fit = scenario.fit(scenario.sample())
        simulated, approximate = (
            fit.outliers(cutoff=cutoff, replicates=10_000, errors=scenario.errors)
            for cutoff in ("simulated", "approximate")
        )
        procedure, solution = state_of(simulated).procedure, state_of(fit).canonical.solution
        rule: Any = procedure.rule(solution, procedure.statistic.measure(solution))
        rate = np.mean(-rule._null < -np.log(0.95))
        cutoffs = (f"{found.cutoffs.item():.3f}" for found in (simulated, approximate))
        row([label(scenario), *cutoffs, f"{100 * rate:.1f}"])


if __name__ == "__main__":
    for table in (groups, analyst, compared, single, stuck, approximation):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
