"""Running a list of tasks in this process, on every core, or on a Dask cluster.

Results come back in order, and only a few are in flight at once.
"""

import numbers
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .._base.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Workers:
    n_jobs: int = 1
    scheduler: str | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.n_jobs, numbers.Integral) or self.n_jobs == 0 or self.n_jobs < -1:
            raise InputError(
                f"n_jobs is a number of processes, or -1 for every core, not {self.n_jobs!r}."
            )

    def map(self, work: Callable[[slice], T], runs: Sequence[slice], label: str) -> Iterator[T]:
        """`work` on each run of replicates. A bar appears once two seconds have passed."""
        from tqdm import tqdm

        hidden: dict[str, Any] = {} if self.progress else {"disable": True}
        total = runs[-1].stop
        with tqdm(desc=label, total=total, unit=" samples", delay=2, leave=False, **hidden) as bar:
            for result, run in zip(self._results(work, runs), runs, strict=True):
                bar.update(run.stop - run.start)
                yield result

    def _results(self, work: Callable[[slice], T], runs: Sequence[slice]) -> Iterator[T]:
        if self.scheduler:
            return _on_cluster(self.scheduler, work, runs)
        if self.n_jobs == 1:
            return map(work, runs)
        from joblib import Parallel, delayed

        return Parallel(self.n_jobs, return_as="generator")(delayed(work)(run) for run in runs)


def _on_cluster(address: str, work: Callable[[slice], T], runs: Sequence[slice]) -> Iterator[T]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler address needs Dask. In the circkit folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check the address, or leave it out "
            "to run on this computer."
        ) from None
    with client:
        window = max(32, 4 * sum(client.nthreads().values()))
        flying: deque[Any] = deque()
        for run in runs:
            flying.append(client.submit(work, run, pure=False))
            if len(flying) == window:
                yield flying.popleft().result()
        while flying:
            yield flying.popleft().result()
