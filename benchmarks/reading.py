"""Time `ck.read_table` against `pandas.read_csv` on clean files. The target is 3 times or less.

Run: python benchmarks/reading.py [ROWS]
"""

import csv
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import circkit as ck
from circkit._reading import select

TARGET = 3


def logger_table(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time": pd.date_range("2000-01-01", periods=rows, freq="10min").astype(str),
            "speed": rng.gamma(4, 2, rows).round(2),
            "upper": rng.uniform(0, 360, rows).round(1),
            "lower": rng.uniform(0, 360, rows).round(1),
        }
    )


def best_seconds(*calls: Callable[[], object]) -> list[float]:
    """The least CPU time of five runs each, taken in turn so that all meet the same load."""
    seconds = np.empty((5, len(calls)))
    for run, which in np.ndindex(seconds.shape):
        start = time.process_time()
        calls[which]()
        seconds[run, which] = time.process_time() - start
    return list(seconds.min(axis=0))


def peak_megabytes(call: Callable[[], object]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(rows: int) -> int:
    table = logger_table(rows)
    numbers = table.drop(columns="time")
    european = {"sep": ";", "decimal": ","}
    cases: dict[str, tuple[pd.DataFrame, dict[str, Any], dict[str, Any]]] = {
        "Two angles": (table[["upper", "lower"]], {}, {}),
        "Timestamps and three numbers": (table, {}, {}),
        "Quoted timestamps, CRLF": (
            table,
            {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n"},
            {},
        ),
        "Semicolons, decimal commas": (numbers, european, european),
        "Spaces": (numbers, {"sep": " "}, {"sep": r"\s+"}),
    }
    print(f"| {rows:,} rows | MB | read_csv (s) | read_table (s) | Ratio | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        ours = partial(ck.read_table, path)
        for label, (frame, writing, reading) in cases.items():
            frame.to_csv(path, index=False, **writing)
            pd.testing.assert_frame_equal(ours().reset_index(drop=True), frame)
            peer, own = best_seconds(partial(pd.read_csv, path, **reading), ours)
            worst = max(worst, own / peer)
            print(
                f"| {label} | {path.stat().st_size / 1e6:.0f} | {peer:.2f} | {own:.2f} "
                f"| {own / peer:.1f} | {peak_megabytes(ours):.0f} |"
            )
    (checks,) = best_seconds(partial(select, table, ["upper", "lower"], ["speed"]))
    print(f"\nChecking and converting two angles and a linear column: {checks:.2f} s.")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000))
