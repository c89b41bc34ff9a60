"""Four weeks of the real mast for one student, and the periods in it that were odd already."""

import hashlib
import itertools
import warnings

import numpy as np
import pandas as pd

import circkit as ck

from .findings import VANES

ROWS, STEP = 4 * 7 * 144, pd.Timedelta("10min")
WINDY = 4  # m/s; below it, healthy vanes often disagree
_ALL_ALIVE = "2016-12-26"
_NAMES = {"Timestamp": "time", "Spd80mN": "speed"}
_NAMES |= dict(zip(["Dir78mS", "Dir58mS", "Dir38mS"], VANES, strict=True))


def generator(secret: str, student: str) -> np.random.Generator:
    digest = hashlib.sha256(f"{secret}/{student.lower()}".encode()).digest()
    return np.random.default_rng(list(digest))


def draw_record(rng: np.random.Generator) -> pd.DataFrame:
    """Rows without a gap, disguised so that they cannot simply be looked up in the mast's data.

    `doubtful` is true where a reading may really be at fault.
    """
    mast = ck.datasets.mast().rename(columns=_NAMES)[list(_NAMES.values())]
    mast = mast[mast["time"] < _ALL_ALIVE]
    unbroken = np.flatnonzero(mast["time"].diff(ROWS - 1) == (ROWS - 1) * STEP)
    last = rng.choice(unbroken)
    record = mast.iloc[last + 1 - ROWS : last + 1].reset_index(drop=True)
    marked = np.zeros(ROWS, bool)
    for period in ck.datasets.mast_marked().itertuples():
        if period.Sensor.startswith(("All", "Dir")):
            marked |= record["time"].between(period.Start, period.Stop).to_numpy()

    start = pd.Timestamp("2024-01-01") + pd.Timedelta(days=int(rng.integers(330)))
    record["time"] = pd.date_range(start, periods=ROWS, freq=STEP)
    record["speed"] = (record["speed"] * rng.uniform(0.97, 1.03)).round(1)
    north = rng.uniform(0, 360)
    for vane in VANES:
        record[vane] = (record[vane] + north + rng.uniform(-10, 10)).round(1) % 360
    return record.assign(doubtful=marked | _odd(record)).round(dict.fromkeys(VANES, 1))


def _odd(record: pd.DataFrame) -> np.ndarray:
    """By circkit's default, and by a plain rule, so that other methods are not put at a loss."""
    odd = np.zeros(len(record), bool)
    for one, other in itertools.permutations(VANES, 2):
        with warnings.catch_warnings(action="ignore", category=ck.CirckitWarning):
            fit = ck.fit(record, one, [other], units="degrees", time="time", scatter=["speed"])
            for event in fit.outliers().events.itertuples():
                odd[event.first : event.last + 1] = True
        gap = np.radians(record[one] - record[other]).to_numpy()
        apart = np.abs(ck.angles.wrap(gap - ck.angles.mean_direction(gap))) > np.radians(30)
        odd |= apart & (record["speed"] > WINDY).to_numpy()
    return odd
