"""The offset's intervals, the Fisher–Lee search beside pycircstat2's, and a plain function's cost.

python benchmarks/models.py [coverage] [fisher_lee] [plain]
"""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
from common import header, row, seconds

import circkit as ck


def coverage() -> None:
    sizes = (30, 100, 1000)
    header("Lag-1 correlation", *(f"n = {n:,}" for n in sizes))
    for lag1 in (0, 0.7):
        cells = []
        for n in sizes:
            scenario = ck.Scenario("offset", n, a=1, autocorrelation=lag1)
            fits = (scenario.fit(scenario.sample(seed)) for seed in range(1000))
            lower, upper = np.transpose([fit.conf_int().loc["offset"] for fit in fits])
            cells.append(f"{100 * np.mean((lower < 1) & (upper > 1)):.1f}")
        row([lag1, *cells])


def fisher_lee() -> None:
    from pycircstat2.regression import CLRegression

    def theirs(data: Any) -> float:
        """Σ cos(residual) at its estimate."""
        v, x = data["v"].to_numpy(), data[["x"]].to_numpy()
        with warnings.catch_warnings(action="ignore"):
            beta = CLRegression(theta=v, X=x, model_type="mean").result["beta"]
        return float(abs(np.exp(1j * (v - 2 * np.arctan(x @ beta))).sum()))

    def ours(data: Any) -> float:
        return float(np.cos(ck.fit(data, "v", linear="x").resid).sum())

    header("Fisher–Lee fit", "circkit", "pycircstat2", "Ratio", "Higher maximum", "Lower")
    for n, samples in ((100, 100), (10_000, 2)):
        data = ck.Scenario("fl", n).sample()
        a, b = (seconds(partial(fitter, data), 20 if n == 100 else 1) for fitter in (ours, theirs))
        hard = [ck.Scenario("fl", n, kappa=3, beta=3, x_mean=1).sample(x) for x in range(samples)]
        gains = np.array([ours(sample) - theirs(sample) for sample in hard])
        counts = (f"{np.sum(side * gains > 1e-6)} of {samples}" for side in (1, -1))
        row(
            [
                f"n = {n:,}",
                f"{1e3 * a:.1f} ms",
                f"{1e3 * b:.1f} ms",
                f"{b / a:.1f}× faster",
                *counts,
            ]
        )


def plain() -> None:
    def chord(fit: ck.Fit) -> Any:
        return fit.resid.abs()

    scenario = ck.Scenario("js")
    samples = [scenario.sample(seed) for seed in range(300)]
    loop = seconds(lambda: [chord(ck.fit(data, "v", "u")).max() for data in samples])
    engine = seconds(lambda: ck.simulate_cutoffs(scenario, chord, 300, progress=False))
    header("Per replicate, n = 100", "simulate_cutoffs", "A loop over ck.fit", "Ratio")
    row(
        [
            "A plain function",
            f"{engine / 0.3:.2f} ms",
            f"{loop / 0.3:.2f} ms",
            f"{engine / loop:.2f}",
        ]
    )


if __name__ == "__main__":
    for table in (coverage, fisher_lee, plain):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
