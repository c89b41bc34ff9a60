"""What the benchmarks share: running `Fit.outliers` on many samples, timing, and printing."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import circkit as ck
from circkit._base.errors import unwarned
from circkit.angles import Array


def flags(
    scenario: ck.Scenario,
    method: str,
    samples: int,
    replicates: int,
    jobs: int,
    **contamination: Any,
) -> tuple[Array, Array]:
    """Flagged and contaminated rows (samples, n), each sample analysed as a user's file would be.

    A Monte Carlo test keeps its level with few replicates, and loses only a little power.
    """

    def analyse(seed: int) -> tuple[Array, Array]:
        data = scenario.sample(seed, **contamination)
        with unwarned():
            fit = scenario.fit(data)
            found = fit.outliers(
                method, replicates=replicates, seed=samples + seed, errors=scenario.errors
            )
        return found.table["flagged"].to_numpy(), data["contaminated"].to_numpy()

    flagged, contaminated = zip(*Parallel(jobs)(map(delayed(analyse), range(samples))), strict=True)
    return np.array(flagged), np.array(contaminated)


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least of several timings, which is the one least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def header(*cells: str) -> None:
    print()
    row(cells)
    row(["---"] * len(cells))


def row(cells: Iterable[Any]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
