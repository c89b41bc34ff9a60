"""The share of clean samples in which `Fit.outliers` flags any row, at alpha = 0.05.

python benchmarks/false_alarms.py [--models js dm] [--methods robust] [--jobs -1]
"""

import argparse
from typing import Any

from common import flags, header, row

import circkit as ck

LAWS: dict[str, list[dict[str, Any]]] = {
    "js": [{"kappa": 10}, {"sigma": 0.3}],
    "mcrm": [{"kappa": 10}, {"sigma": 0.3}],
    "dm": [{"kappa": 10}],
    "jw": [{"sigma": 1}],
}
SPREADS: dict[str, dict[str, Any]] = {"bunched": {}, "uniform": {"concentration": 0}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=list(LAWS))
    parser.add_argument("--methods", nargs="+")
    parser.add_argument("--sizes", nargs="+", type=int, default=[20, 100, 1000])
    parser.add_argument("--errors", help="only this law")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--replicates", type=int, help="default 99; 39 where dm is refitted")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()

    header(
        "Model", "Errors", "Method", *(f"n = {n}, {name}" for n in args.sizes for name in SPREADS)
    )
    for model in args.models:
        for law in LAWS[model]:
            base = ck.Scenario(model, **law)
            for method in base.fit(base.sample()).methods:
                if method not in (args.methods or [method]) or args.errors not in (
                    None,
                    base.errors,
                ):
                    continue
                refitted = model == "dm" and method != "robust"
                replicates = args.replicates or (39 if refitted else 99)
                cells = []
                for n in (n for n in args.sizes if method == "robust" or n <= 100):
                    for spread in SPREADS.values():
                        scenario = ck.Scenario(model, n, **law, **spread)
                        flagged, _ = flags(scenario, method, args.samples, replicates, args.jobs)
                        cells.append(f"{100 * flagged.any(1).mean():.1f}")
                row(
                    [model, base.errors, method, *cells, *[""] * (2 * len(args.sizes) - len(cells))]
                )


if __name__ == "__main__":
    main()
