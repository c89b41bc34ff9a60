"""What the benchmarks share: timing and printing."""

import time
from collections.abc import Callable, Iterable
from typing import Any


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """Processor time: the least of several runs, which is the least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def header(*cells: str) -> None:
    print()
    row(cells)
    row(["---"] * len(cells))


def row(cells: Iterable[Any]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
