"""Speed as a ratio to a peer in the same run, and how time and memory grow.

python benchmarks/speed.py [peers] [scaling] [memory]
"""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from common import header, row, seconds
from scipy import optimize

import circkit as ck
from circkit.angles import Array, concentration

MODELS = ("js", "mcrm", "dm", "jw")


def with_statsmodels(rng: np.random.Generator, n: int = 100) -> Array:
    u = rng.vonmises(np.pi, 3, n)
    v = np.arctan2(np.sin(2 + u) + rng.normal(0, 0.3, n), np.cos(2 + u) + rng.normal(0, 0.3, n))
    design = np.column_stack([np.ones(n), np.cos(u), np.sin(u)])
    parts = [sm.OLS(f(v), design).fit().get_influence().dfbetas for f in (np.cos, np.sin)]
    return np.abs(np.hstack(parts)).max(0)


def random_numbers(rng: np.random.Generator, replicates: int, n: int = 100) -> None:
    for _ in range(replicates // 200):
        rng.vonmises(np.pi, 3, (200, n))
        rng.standard_normal((200, n, 2))


def with_scipy(data: pd.DataFrame) -> float:
    """The largest COVRATIO, by one call of the optimiser for each row, from the full fit."""

    def fitted(u: Array, v: Array, start: Array) -> tuple[Array, float]:
        def mean(x: Array) -> Array:
            half = (u - x[0]) / 2
            return x[1] + 2 * np.arctan2(x[2] * np.sin(half), np.cos(half))

        best = optimize.minimize(lambda x: -np.cos(v - mean(x)).sum(), start)
        slopes, rho = optimize.approx_fprime(best.x, mean), -best.fun / len(u)
        return best.x, 1 / np.linalg.det(concentration(rho) * rho * slopes.T @ slopes)

    u, v = data["u"].to_numpy(), data["v"].to_numpy()
    start, whole = fitted(u, v, np.array([1.5, 1.5, 0.5]))
    rest = [fitted(np.delete(u, i), np.delete(v, i), start)[1] for i in range(len(u))]
    return float(np.abs(np.array(rest) / whole - 1).max())


def peers() -> None:
    rng, js, dm = np.random.default_rng(0), ck.Scenario("js"), ck.Scenario("dm")
    simulate = partial(ck.simulate_cutoffs, progress=False)
    ours = seconds(lambda: simulate(js, "dfbetac", 20_000), 7) / 20_000
    loop = seconds(lambda: [with_statsmodels(rng) for _ in range(20)], 7) / 20
    floor = seconds(lambda: random_numbers(rng, 20_000), 7) / 20_000
    refits = seconds(lambda: simulate(dm, "covratio", 1000)) / 1000
    optimiser = seconds(lambda: [with_scipy(dm.sample(seed)) for seed in range(10)]) / 10

    header("Per replicate, n = 100", "circkit", "Peer", "Peer's time", "Ratio")
    js_row = ["js DFBETAc cut-offs", f"{1e6 * ours:.1f} µs"]
    row([*js_row, "statsmodels loop", f"{1e3 * loop:.1f} ms", f"{loop / ours:.0f}× faster"])
    row(
        [
            *js_row,
            "the random numbers alone",
            f"{1e6 * floor:.1f} µs",
            f"{ours / floor:.2f}× the time",
        ]
    )
    dm_row = ["dm COVRATIO cut-offs", f"{1e3 * refits:.2f} ms", "scipy.optimize loop"]
    row([*dm_row, f"{1e3 * optimiser:.0f} ms", f"{optimiser / refits:.0f}× faster"])


def default_analysis(model: str, n: int) -> float:
    scenario = ck.Scenario(model, n, **({"kappa": 100} if model == "dm" else {"sigma": 0.1}))
    data = scenario.sample(tau=0.5, outliers=0.05)
    return seconds(lambda: repr(scenario.fit(data).outliers()), 2)


def scaling() -> None:
    sizes = (129, 500, 52_560, 525_600)
    header("Model", *(f"n = {n:,}" for n in sizes), "10× the rows")
    for model in MODELS:
        times = [default_analysis(model, n) for n in sizes]
        row([model, *(f"{t:.2f} s" for t in times), f"{times[-1] / times[-2]:.1f}×"])


def peak_megabytes(code: str) -> str:
    """Of a new process, with its imports. Linux only."""
    measure = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import circkit as ck\n{code}\n{measure}"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    return f"{int(output) / 1024:.0f} MB"


def memory() -> None:
    header("Work", "Peak memory")
    for model in MODELS:
        code = f"s = ck.Scenario({model!r}, 10**6); repr(s.fit(s.sample()).outliers())"
        row([f"{model}, a million rows, default analysis", peak_megabytes(code)])
    code = "ck.simulate_power(ck.Scenario('mcrm', 20), 'dfbetac', 0.5, replicates=2_000_000)"
    row(["mcrm DFBETAc power, n = 20, two million replicates", peak_megabytes(code)])


if __name__ == "__main__":
    for table in (peers, scaling, memory):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
