"""Detectors to set side by side. Each takes a table with time, y, x and speed, in degrees."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import ruptures

import circkit as ck
from circkit.angles import Array, mean_direction, wrap


class Found(NamedTuple):
    flagged: Array
    offset: Array | None = None  # how far it holds y to be shifted in each row, if it says


def circkit(data: pd.DataFrame, speed: bool = True) -> Found:
    columns = data if speed else data.drop(columns="speed")
    found = ck.fit(columns, "y", "x", units="degrees", scatter=["speed"] * speed).outliers()
    offset, shifts = np.zeros(len(data)), found.events.query("kind == 'shift'")
    for event in shifts.sort_values("rows", ascending=False).itertuples():
        offset[event.first : event.last + 1] = event.size * (-1 if event.column == "x" else 1)
    return Found(found.table["flagged"].reindex(data.index, fill_value=False).to_numpy(), offset)


def _gap(data: pd.DataFrame) -> pd.Series:
    gap = data["y"] - data["x"]
    return pd.Series(wrap(gap - np.degrees(mean_direction(np.radians(gap))), 360))


def twenty_degrees(data: pd.DataFrame, speed: bool = True) -> Found:
    """Over 20° from the usual difference, at over 3 m/s."""
    gap = _gap(data)
    return Found(((gap - gap.median()).abs() > 20).to_numpy() & ((data["speed"] > 3) | (not speed)))


def hampel(data: pd.DataFrame, speed: bool = True) -> Found:
    """Over 4 robust standard deviations from the median of the 25 rows around."""
    gap = _gap(data)
    off = (gap - gap.rolling(25, center=True, min_periods=1).median()).abs()
    return Found(
        (off > 4 * 1.4826 * off.rolling(25, center=True, min_periods=1).median()).to_numpy()
    )


def pelt(data: pd.DataFrame, speed: bool = True) -> Found:
    """ruptures' PELT on the medians of 12 hours. A level over 5° from the first is flagged."""
    block = np.arange(len(data)) // 72
    medians = _gap(data).groupby(block).median().to_numpy()
    variance = (1.4826 * np.median(np.abs(medians[3:] - medians[:-3]))) ** 2 / 2
    search = ruptures.KernelCPD("linear").fit(medians)  # PELT with the least-squares cost, in C
    ends = search.predict(pen=8 * np.log(len(medians)) * max(variance, 0.01))
    levels = np.array([np.median(part) for part in np.split(medians, ends[:-1])])
    offset = np.repeat(levels - levels[0], np.diff(ends, prepend=0))[block]
    return Found(np.abs(offset) > 5, offset)
