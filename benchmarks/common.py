"""What the benchmarks share: timing and printing."""

import time
from collections.abc import Callable, Iterable
from typing import Any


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
