"""Simulation studies: cut-offs and power for a `Scenario`, on the code that analyses real data.

Replicates are drawn in chunks, each from a random stream of its own that depends only on the seed
and the chunk's place. So neither the number of workers nor the method changes a sample.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, unknown, whole_number
from .._decisions.calibration import calibrated_by_design, chunks, depth, gathered
from .._decisions.detection import finite, most_steps
from .._decisions.printed import printed_for
from .._decisions.rules import Fixed, Rule, checked_level, own_cutoffs
from .._models import Solution
from .._statistics import Measured, Statistic, statistic_named
from ..angles import Array
from .cache import Folder, cached
from .design import Design
from .scenario import Scenario, either
from .workers import Workers

_NULL, _CONTAMINATED = 0, 1  # independent random streams
_CHUNKS_PER_TASK = 4
_MEASURES = ("power", "p1", "p3", "detected", "swamping")
_CUTOFFS = ("calibrated", "percentiles", "published")


def simulate_cutoffs(
    scenario: Scenario,
    method: str,
    replicates: int = 2000,
    seed: int = 0,
    *,
    alpha: float | Sequence[float] = (0.1, 0.05, 0.01),
    n_jobs: int = 1,
    scheduler: str | None = None,
    cache: Folder = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Upper percentiles of a clean sample's largest statistic: the papers' kind of cut-off.

    Indexed by alpha. There is a column `cutoff`, or one for each DFBETAc coefficient or each k,
    and after them each one's Monte Carlo standard error, with the suffix `_se`.

    n_jobs: processes to use; -1 for every core.
    scheduler: the address of a Dask cluster to use instead.
    cache: a folder in which a finished result is kept, and found again by the same call.
    options: the statistic's own, as for `Fit.statistic`.
    """
    statistic = _statistic(scenario, method, options, seed)
    alphas = _several("alpha", alpha)
    for level in alphas:
        checked_level(level, replicates, simulated=False)
    workers = Workers(n_jobs, scheduler, progress)

    def compute() -> pd.DataFrame:
        peaks = clean_peaks(scenario, statistic, replicates, seed, workers, 1).sizes[..., 0]
        names = statistic.tested(Design(scenario).model) if peaks.shape[1] > 1 else ["cutoff"]
        levels = 1 - np.array(alphas)
        # The sample percentiles two binomial errors to either side are four errors apart.
        margin = 2 * np.sqrt(levels * (1 - levels) / replicates)
        wanted = np.clip([levels, levels - margin, levels + margin], 0, 1)
        middle, low, high = np.stack([np.quantile(column, wanted) for column in peaks.T], axis=-1)
        errors = (high - low) * (margin / 2 / (wanted[2] - wanted[1]))[:, None]
        columns = [*names, *(f"{name}_se" for name in names)]
        return pd.DataFrame(np.hstack([middle, errors]), pd.Index(alphas, name="alpha"), columns)

    return cached(cache, _key(scenario, statistic, replicates, seed, alphas=alphas), compute)


def simulate_power(
    scenario: Scenario,
    method: str = "robust",
    tau: float | Sequence[float] | None = None,
    outliers: float = 1,
    replicates: int = 2000,
    seed: int = 0,
    *,
    delta: float | Sequence[float] | None = None,
    pattern: str = "scattered",
    alpha: float = 0.05,
    cutoff: Any = "calibrated",
    n_jobs: int = 1,
    scheduler: str | None = None,
    cache: Folder = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """How well a method finds contaminated rows. Indexed by tau; every tau meets the same samples.

    power: a contaminated row has the largest statistic, and is flagged.
    p1: some row is flagged (with outliers=0, the false-alarm rate). p3: a contaminated row is.
    p5: p3/p1.
    detected, masking: the share of contaminated rows flagged, and missed.
    swamping: the share of clean rows flagged.
    Each has a Monte Carlo standard error (`_se`), which includes that of a simulated cut-off.

    tau, delta, outliers, pattern: as for `Scenario.sample`.
    cutoff: "calibrated", the rule of `Fit.outliers`, simulated under the scenario's own law;
        "percentiles", the cut-offs of `simulate_cutoffs`, as in the papers' power studies;
        "published", the printed table and rule; or your own numbers.
    The other arguments are those of `simulate_cutoffs`.
    """
    source = cutoff if isinstance(cutoff, str) else "given"
    if isinstance(cutoff, str) and cutoff not in _CUTOFFS:
        raise unknown("cutoff", cutoff, [*_CUTOFFS, "or your own numbers"])
    statistic = _statistic(scenario, method, options, seed)
    design = Design(scenario)
    model, n = design.model, scenario.n
    checked_level(alpha, replicates, source in ("calibrated", "percentiles"))
    count = design.count(outliers)
    shifts = either(tau, delta, None if count else 0.0)
    if shifts is None:
        raise InputError("Say how large the contamination is, for example tau=[0.3, 0.5].")
    taus = [design.shift(shift) for shift in _several("tau", shifts)]
    workers = Workers(n_jobs, scheduler, progress)
    fixed = None
    if source == "published":
        printed = printed_for(scenario.model, method)
        statistic = _statistic(scenario, method, printed.options | options, seed)
        fixed = printed.rule(model, statistic, n, alpha, design.sigmas)
    elif source == "given":
        fixed = own_cutoffs(cutoff, statistic.tested(model))

    def rules() -> list[Rule]:
        """The rule, and if it was simulated, the same a standard error stricter and looser."""
        if fixed is not None:
            return [fixed]
        null = clean_peaks(scenario, statistic, replicates, seed, workers, depth(statistic))
        error = math.sqrt(alpha * (1 - alpha) / replicates)
        levels = [alpha, max(alpha - error, 1 / (replicates + 1)), alpha + error]
        if source == "percentiles":
            return [Fixed(np.quantile(null.sizes[..., 0], 1 - x, axis=0)) for x in levels]
        law, spread = design.law, float(np.sqrt(np.mean(design.sigmas**2)))
        return [calibrated_by_design(model, n, statistic, law, spread, x, null) for x in levels]

    def compute() -> pd.DataFrame:
        work = partial(tally, scenario, statistic, seed, rules(), taus, count, pattern)
        totals = sum(workers.map(work, tasks(n, replicates), f"{method} power"), np.zeros(()))
        return power_table(totals, replicates, taus, count)

    given = fixed and fixed.cutoffs.tolist()
    plan = {"taus": taus, "outliers": count, "pattern": pattern, "cutoff": [source, given, alpha]}
    return cached(cache, _key(scenario, statistic, replicates, seed, **plan), compute)


def _statistic(scenario: Scenario, method: str, options: dict[str, Any], seed: int) -> Statistic:
    if not isinstance(scenario, Scenario):
        raise InputError(f"Expected a Scenario, such as Scenario('js', n=100), not {scenario!r}.")
    whole_number("seed", seed, 0)
    statistic = statistic_named(method, scenario.model).configured(options)
    statistic.check_rows(Design(scenario).model, scenario.n, simulated=True)
    return statistic


def _several(name: str, values: Any) -> list[Any]:
    if not (several := np.atleast_1d(values).tolist()):
        raise InputError(f"{name} is empty: give one value, or several.")
    return list(several)


def _key(
    scenario: Scenario, statistic: Statistic, replicates: int, seed: int, **rest: Any
) -> dict[str, Any]:
    method = {
        "name": statistic.name,
        **{k: np.array(v).tolist() for k, v in asdict(statistic).items()},
    }
    return {
        "scenario": asdict(scenario),
        "method": method,
        "replicates": replicates,
        "seed": seed,
        **rest,
    }


def tasks(n: int, replicates: int) -> list[slice]:
    step = _CHUNKS_PER_TASK * chunks(n, replicates)[0].stop
    return [slice(start, min(start + step, replicates)) for start in range(0, replicates, step)]


def _samples(
    scenario: Scenario, seed: int, stream: int, task: slice
) -> Iterator[tuple[Array, Array]]:
    """The design and the clean response of each chunk of a task."""
    design = Design(scenario)
    for run in chunks(scenario.n, task.stop - task.start):
        sequence = np.random.SeedSequence(seed, spawn_key=(stream, task.start + run.start))
        draw = design.draw(np.random.default_rng(sequence), run.stop - run.start)
        yield design.model.design(draw.angles, draw.linear), draw.response


def _largest(
    scenario: Scenario, statistic: Statistic, seed: int, top: int, task: slice
) -> Measured:
    model, samples = Design(scenario).model, _samples(scenario, seed, _NULL, task)
    parts = (statistic.measure(model.solve(*sample)).largest(top) for sample in samples)
    return finite(gathered(parts, task.stop - task.start))


def clean_peaks(
    scenario: Scenario, statistic: Statistic, replicates: int, seed: int, workers: Workers, top: int
) -> Measured:
    work = partial(_largest, scenario, statistic, seed, top)
    parts = workers.map(work, tasks(scenario.n, replicates), f"{statistic.name} cut-offs")
    return gathered(parts, replicates)


def _flag(
    solution: Solution, statistic: Statistic, rule: Rule, measured: Measured
) -> tuple[Array, Array]:
    """The flagged rows (batch, n), and each sample's most suspect row."""
    verdict = rule.judge(measured)
    first = verdict.strength.argmax(-1)
    if not statistic.iterative:
        return verdict.flagged, first
    flagged = np.zeros(verdict.flagged.shape, bool)
    samples, rows = map(np.asarray, np.indices(flagged.shape))
    for steps_left in reversed(range(most_steps(solution.n))):
        top = np.arange(solution.n) == verdict.strength.argmax(-1)[:, None]
        hit = top & verdict.flagged
        flagged[samples[hit], rows[hit]] = True
        going = hit.any(-1)
        if not (steps_left and going.any() and solution.n > statistic.fewest_rows(solution.model)):
            break
        rest = ~top[going]
        samples, rows = (x[going][rest].reshape(len(rest), -1) for x in (samples, rows))
        solution = solution.model.solve(solution.design[going], solution.response[going])
        solution = solution.subset(rest)
        verdict = rule.judge(finite(statistic.measure(solution)))
    return flagged, first


def tally(
    scenario: Scenario,
    statistic: Statistic,
    seed: int,
    rules: list[Rule],
    taus: list[float],
    count: int,
    pattern: str,
    task: slice,
) -> Array:
    """(2, rules, taus, measures): each measure summed over the samples, and its square."""
    bad = np.arange(scenario.n) >= scenario.n - count  # the rows are exchangeable
    totals = np.zeros((2, len(rules), len(taus), len(_MEASURES)))
    design = Design(scenario)
    for matrix, clean in _samples(scenario, seed, _CONTAMINATED, task):
        for t, tau in enumerate(taus):
            solution = design.model.solve(matrix, design.contaminated(clean, bad, tau, pattern))
            measured = finite(statistic.measure(solution))
            for r, rule in enumerate(rules):
                flagged, first = _flag(solution, statistic, rule, measured)
                power = bad[first] & flagged[np.arange(len(first)), first]
                found, swamped = flagged[:, bad].sum(-1), flagged[:, ~bad].sum(-1)
                shares = [found / max(count, 1), swamped / (scenario.n - count)]
                each = np.array([power, flagged.any(-1), found > 0, *shares])
                totals[:, r, t] += each.sum(-1), (each**2).sum(-1)
    return totals


def power_table(totals: Array, replicates: int, taus: list[float], count: int) -> pd.DataFrame:
    means = dict(zip(_MEASURES, np.moveaxis(totals[0] / replicates, -1, 0), strict=True))
    variances = (totals[1, 0] / replicates - (totals[0, 0] / replicates) ** 2) / replicates
    noise = dict(zip(_MEASURES, variances.T, strict=True))
    rejecting = np.where(means["p1"] > 0, means["p1"], np.nan)
    means["p5"] = p5 = means["p3"] / rejecting
    noise["p5"] = p5[0] * (1 - p5[0]) / (rejecting[0] * replicates)
    means["masking"], noise["masking"] = 1 - means["detected"], noise["detected"]

    names = ["power", "p1", "p3", "p5", "detected", "masking", "swamping"]
    columns = {name: means[name][0] for name in names}
    for name in names:
        strict, loose = means[name][1:] if len(means[name]) > 1 else (0, 0)
        from_cutoff = np.nan_to_num((loose - strict) / 2) ** 2
        columns[f"{name}_se"] = np.sqrt(np.maximum(noise[name], 0) + from_cutoff)
    table = pd.DataFrame(columns, pd.Index(taus, name="tau"))
    if count == 0:
        table[[name for name in table if not name.startswith(("p1", "swamping"))]] = np.nan
    return table
