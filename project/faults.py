"""Planting faults in a record, only where the data leave them possible to find."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from circkit import InputError
from circkit.angles import wrap

from .findings import VANES
from .record import WINDY


class Plan(NamedTuple):
    """Each is a range, with both ends included."""

    faults: tuple[int, int]
    rows: tuple[int, int]
    degrees: tuple[float, float]  # for a stuck vane, its jitter


# The longest first, while there is room. Sizes are spread evenly over their range, so that every
# student has some faults that are plain and some that are faint.
PLANS = {
    "shift": Plan((3, 4), (36, 216), (6, 25)),
    "stuck": Plan((2, 4), (12, 48), (0, 0.5)),
    "spike": Plan((4, 6), (1, 1), (20, 120)),
}
_APART = 18  # rows between a fault and anything else that is odd
_MOVES = 20  # degrees, that the wind must stray from a stuck vane
_TRIES = 20_000


def plant(record: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The logger's table, and the faults in it: sensor, start, stop, kind and degrees."""
    logger, taken = record.drop(columns="doubtful"), record["doubtful"].to_numpy(copy=True)
    faults, vanes = [], itertools.cycle(rng.permutation(VANES).tolist())  # each has its share
    for kind, plan in PLANS.items():
        for size in np.linspace(*plan.degrees, rng.integers(*plan.faults, endpoint=True)):
            vane = next(vanes)
            rows = _place(record, taken, vane, kind, rng)
            values = record[vane].to_numpy()[rows]
            if kind == "stuck":
                spoiled, degrees = values[0] + rng.normal(0, size, len(values)), values[0]
            else:
                degrees = size * rng.uniform(0.9, 1.1) * rng.choice([-1, 1])
                spoiled = values + degrees
            logger.loc[logger.index[rows], vane] = (spoiled.round(1) % 360).round(1)
            taken[rows] = True
            start, stop = record["time"].iloc[[rows.start, rows.stop - 1]]
            faults.append((vane, start, stop, kind, round(float(degrees), 1)))
    key = pd.DataFrame(faults, columns=["sensor", "start", "stop", "kind", "degrees"])
    return logger, key.sort_values("start", ignore_index=True)


def _place(
    record: pd.DataFrame, taken: np.ndarray, vane: str, kind: str, rng: np.random.Generator
) -> slice:
    windy = record["speed"].to_numpy() > WINDY
    for _ in range(_TRIES):
        length = int(rng.integers(*PLANS[kind].rows, endpoint=True))
        start = int(rng.integers(_APART, len(record) - length - _APART))
        rows = slice(start, start + length)
        if taken[start - _APART : rows.stop + _APART].any() or windy[rows].mean() < 0.8:
            continue
        values = record[vane].to_numpy()[rows]
        if kind != "stuck" or np.quantile(np.abs(wrap(values - values[0], 360)), 0.6) > _MOVES:
            return rows
    raise InputError(f"There is no room for another {kind} fault. Plan fewer, in faults.py.")
