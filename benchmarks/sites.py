"""Every real record by every kind of fault: python benchmarks/sites.py [TRIALS]

A trial plants one kind of fault in a window of a healthy record. Three of the records are read from
the folder in CIRCKIT_DATA. The last release runs in a process of its own, on the same trials.
"""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial

import faults
import numpy as np
import pandas as pd
import peers
from common import header, released, row
from joblib import Parallel, delayed

from circkit.angles import wrap

RELEASE = "a252c86"
WINDOW, DAY = 13_000, 144  # rows
Detector = Callable[..., peers.Found]
DETECTORS: dict[str, Detector] = {
    "circkit": peers.circkit,
    "20° rule": peers.twenty_degrees,
    "Hampel": peers.hampel,
    "PELT": peers.pelt,
}


def healthy(detect: Detector, data: pd.DataFrame, seed: int, speed: bool = True) -> float:
    return float(np.mean(detect(data, speed).flagged))


def short(
    fault: faults.Fault,
    rows: int,
    every: int,
    column: str,
    detect: Detector,
    data: pd.DataFrame,
    seed: int,
) -> float:
    """One fault in `every` rows. It is found if most of its rows are flagged."""
    spoiled, places = faults.planted(data, fault, rows, max(1, len(data) // every), seed, column)
    flagged = np.asarray(detect(spoiled).flagged)
    return float(np.mean([flagged[place].mean() > 0.5 for place in places]))


def _dated_and_sized(found: peers.Found, time: pd.Series, start: int, step: float) -> bool:
    """Whether the offset makes this step, to within 2°, within a day of the row `start`."""
    if found.offset is None:
        return False
    day = pd.Timedelta(days=1)
    before = max(0, min(time.searchsorted(time[start - 1] - day), start) - 1)
    after = min(len(time) - 1, time.searchsorted(time[start] + day))
    return bool(abs(wrap(found.offset[after] - found.offset[before] - step, 360)) <= 2)


def week(detect: Detector, data: pd.DataFrame, seed: int) -> float:
    rng = np.random.default_rng(seed)
    start, size = int(rng.integers(2 * DAY, len(data) - 9 * DAY)), rng.choice([-10, 10])
    inside = (start <= data.index) & (data.index < start + 7 * DAY)
    found = detect(data.assign(y=(data["y"] + size * inside) % 360))
    ends = ((start, size), (start + 7 * DAY, -size))
    return float(all(_dated_and_sized(found, data["time"], *end) for end in ends))


def stairs(detect: Detector, data: pd.DataFrame, seed: int) -> float:
    rng = np.random.default_rng(seed)
    starts = (len(data) * (np.array([0.4, 0.6, 0.8]) + rng.uniform(-0.04, 0.04, 3))).astype(int)
    size = rng.choice([-15, 15])
    found = detect(
        data.assign(y=(data["y"] + size * starts.searchsorted(data.index, "right")) % 360)
    )
    return float(np.mean([_dated_and_sized(found, data["time"], x, size) for x in starts]))


# Healthy rows are counted in the whole record, and the rest in windows.
WHOLE: dict[str, Callable[..., float]] = {
    "Healthy rows flagged": healthy,
    "The same, without the speed": partial(healthy, speed=False),
}
TRIALS: dict[str, Callable[..., float]] = {
    "Healthy rows flagged, in windows": healthy,
    "A spike of 180°": partial(short, faults.turned(180), 1, 300, "y"),
    "A spike of 90°": partial(short, faults.turned(90), 1, 300, "y"),
    "A spike of 45°": partial(short, faults.turned(45), 1, 300, "y"),
    "20° for 18 rows": partial(short, faults.turned(20), 18, 1000, "y"),
    "10° for a day": partial(short, faults.turned(10), DAY, 4000, "y"),
    "Stuck for 36 rows": partial(short, faults.held, 36, 1000, "y"),
    "The same, in the predictor": partial(short, faults.held, 36, 1000, "x"),
    "The same, at 0": partial(short, faults.at_zero, 36, 1000, "y"),
    "10° for a week, dated and sized": week,
    "Each of three 15° steps, likewise": stairs,
    "Noise of 25° for 3 days": partial(short, faults.loose, 3 * DAY, WINDOW, "y"),
    "Dropouts in a fifth of 3 days' rows": partial(short, faults.dropouts, 3 * DAY, WINDOW, "y"),
}


def score(detect: Detector, name: str, case: str, trials: int) -> float:
    """In percent."""
    warnings.simplefilter("ignore")
    data, scores = faults.record(name), []
    if case in WHOLE:
        return 100 * WHOLE[case](detect, data, 0)
    for seed in range(trials):
        start = np.random.default_rng([1, seed]).integers(max(1, len(data) - WINDOW))
        scores.append(TRIALS[case](detect, data[start:][:WINDOW].reset_index(drop=True), seed))
    return 100 * float(np.mean(scores))


def scores(detect: Detector, trials: int, cases: list[str] | None = None) -> dict[str, list[float]]:
    """For each case, on each record."""
    cases = cases or [*WHOLE, *TRIALS]
    jobs = (delayed(score)(detect, name, x, trials) for x in cases for name in faults.RECORDS)
    return dict(zip(cases, np.reshape(Parallel(-1)(jobs), (len(cases), -1)).tolist(), strict=True))


def cell(case: str, value: float) -> str:
    return (
        f"{value:.2f}"
        if "flagged" in case or "speed" in case
        else f"{value:.1f}".removesuffix(".0")
    )


def main(trials: int) -> None:
    found = {name: scores(detect, trials) for name, detect in DETECTORS.items()}
    with released(RELEASE) as folder:
        command = [sys.executable, __file__, str(trials), "json"]
        environment = os.environ | {"PYTHONPATH": str(folder)}
        found[RELEASE] = json.loads(subprocess.check_output(command, env=environment))
    for name, table in found.items():
        header(name, *faults.RECORDS)
        for case, values in table.items():
            row([case, *(cell(case, value) for value in values)])


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 30
    if sys.argv[2:]:
        print(json.dumps(scores(peers.circkit, count)))
    else:
        main(count)
