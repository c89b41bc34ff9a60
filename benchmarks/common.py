"""What the benchmarks share: timing, printing, and earlier releases."""

import io
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """A temporary folder with the package as it was, taken from git."""
    command, root = ["git", "archive", commit, "circkit", "data"], Path(__file__).parents[1]
    archive = subprocess.run(command, cwd=root, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder).resolve()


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
