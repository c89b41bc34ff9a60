"""The kernels against release d075873, in one run: python benchmarks/kernels.py [speed] [verdicts]

The release is taken from git into a temporary folder. Each version lives in a process of its own,
and they are timed in turn, so that both meet the same load.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from common import header, released, row

import circkit as ck

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "d075873"
ROUNDS = 9
# The model, the method, replicates to a timing, and samples to a comparison of verdicts.
KERNELS = [("js", "robust", 2000, 60), ("dm", "robust", 2000, 40), ("dm", "covratio", 326, 15)]
CONTAMINATIONS = [{}, {"tau": 0.4, "outliers": 1}, {"tau": 0.5, "outliers": 10}]

Version = Callable[..., Any]


def replicate_seconds(model: str, method: str, replicates: int, seed: int) -> float:
    start = time.process_time()
    ck.simulate_cutoffs(ck.Scenario(model, 100), method, replicates, seed, progress=False)
    return (time.process_time() - start) / replicates


def verdict(model: str, method: str, seed: int, contamination: dict[str, Any]) -> dict[str, Any]:
    scenario = ck.Scenario(model, 100)
    fit = scenario.fit(scenario.sample(seed, **contamination))
    errors = "vonmises" if model == "dm" else "projected_normal"
    found = fit.outliers(
        method, replicates=200 if method == "robust" else 100, seed=seed, errors=errors
    )
    return found.table[["flagged", "statistic", "cutoff", "p_value"]].to_dict("list")


def serve() -> None:
    """Answer calls, a line of JSON each, with whichever circkit is on the path."""
    warnings.simplefilter("ignore")
    print(json.dumps(ck.__file__), flush=True)
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(globals()[name](*arguments)), flush=True)


@contextmanager
def version(folder: Path) -> Iterator[Version]:
    """Calls a function of this file on the circkit in `folder`."""
    command, pipe = [sys.executable, __file__, "serve"], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:
        calls, answers = process.stdin, process.stdout
        assert calls and answers
        if not Path(json.loads(answers.readline())).is_relative_to(folder):
            raise RuntimeError(f"Another circkit hides the one in {folder}.")

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            print(json.dumps([function.__name__, *arguments]), file=calls, flush=True)
            return json.loads(answers.readline())

        yield call


def speed(old: Version, new: Version) -> Iterator[list[str]]:
    yield [
        "A replicate, n = 100",
        f"{RELEASE} (µs)",
        "Now (µs)",
        "Ratio of medians",
        "Of the least",
    ]
    for model, method, replicates, _ in KERNELS:
        times = 1e6 * np.array(
            [
                [call(replicate_seconds, model, method, replicates, seed) for call in (old, new)]
                for seed in range(ROUNDS)
            ]
        )
        (then, now), least = np.median(times, axis=0), times.min(0)
        ratios = (f"{ratio:.2f}×" for ratio in (then / now, least[0] / least[1]))
        yield [f"{model} {method}", f"{then:.0f}", f"{now:.0f}", *ratios]


def verdicts(old: Version, new: Version) -> Iterator[list[str]]:
    yield [
        *("Method", "Samples", "Rows flagged", "Samples with other flags", "With other p-values"),
        *("Largest change in a statistic, over the cut-off", "In a cut-off, relative"),
    ]
    for model, method, _, samples in KERNELS:
        cases = list(enumerate(CONTAMINATIONS * samples))
        tables = [[call(verdict, model, method, *case) for case in cases] for call in (old, new)]
        then, now = (
            {name: np.array([table[name] for table in each], float) for name in each[0]}
            for each in tables
        )
        change = {name: np.abs(now[name] - then[name]) for name in then}
        counts = [len(cases), int(now["flagged"].sum())]
        counts += [int((change[name] > 1e-9).any(-1).sum()) for name in ("flagged", "p_value")]
        sizes = (np.max(change[name] / then["cutoff"]) for name in ("statistic", "cutoff"))
        yield [f"{model} {method}", *map(str, counts), *(f"{size:.0e}" for size in sizes)]


def main() -> None:
    with released(RELEASE) as folder, version(folder) as old, version(ROOT) as new:
        for table in (speed, verdicts):
            if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
                lines = table(old, new)
                header(*next(lines))
                for cells in lines:
                    row(cells)


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        serve()
    else:
        main()
