"""Which sensor is at fault, when an event shows only that some disagree."""

from collections.abc import Sequence

import numpy as np

from ..angles import Array
from . import constants
from .changepoints import block_length
from .record import Column, Event, Record
from .reference import tracking
from .robust import difference, mad_scale, median, steps


def echoes(channels: Array, resid: Array) -> Array:
    """(sensors, n): where a sensor is off only because a worse one has drawn the consensus away.

    Such a sensor still agrees with some other, and the worse one agrees with none.
    """
    size, alone = np.nan_to_num(np.abs(resid)), np.zeros(resid.shape, bool)
    for j, own in enumerate(channels):
        nearest = np.fmin.reduce(np.abs(difference(np.delete(channels, j, 0), own, True)))
        alone[j] = nearest > size[j] * (1 - 1 / constants.DOMINANCE)
    return ~alone & (size < np.max(size * alone, 0))


def spare_vanes(record: Record, per_radian: float) -> list[Column]:
    """The table's unused columns that, read in the response's units, track it."""
    response = record.columns[0]
    numbers = (x for x in record.others() if x.categories is None and response.circular)
    columns = (Column(x.name, x.values / per_radian, True, response.zeros) for x in numbers)
    return [column for column in columns if tracking(response.values, column.values) == 1]


def of_shift(event: Event, pair: Sequence[Column], spare: Sequence[Column], steady: Array) -> Event:
    """A third vane settles it: the one at fault has moved against that one too.

    `steady` lists the rows that are in no event.
    """
    place, count = (
        np.searchsorted(steady, event.start),
        block_length(len(pair[0].values)) * constants.SMOOTHING,
    )
    inside = np.arange(event.start, event.stop)[:count]
    outside = steady[max(0, place - count) : place + count]
    for witness in spare:
        gaps = [
            np.array([c.values[x] - witness.values[x] for c in pair]) for x in (inside, outside)
        ]
        levels = [median(gap, True) for gap in gaps]
        moved = np.abs(difference(levels[0], levels[1], True))
        culprit, other = int(moved.argmax()), int(moved.argmin())
        # The witness must be sound here: it keeps to the other sensor within the shift's size.
        kept = mad_scale(difference(gaps[0][other], levels[1][other], True)) < abs(event.size)
        if kept and moved[culprit] > constants.DOMINANCE * moved[other]:
            return event._replace(column=pair[culprit].name, witness=witness.name)
    return event


def of_noise(event: Event, pair: Sequence[Column]) -> Event:
    """The sensor whose own readings jump about."""
    squares = [np.nansum(steps(column.values[event.rows], True) ** 2) for column in pair]
    clear = max(squares) > constants.DOMINANCE * min(squares)
    return event._replace(column=pair[int(np.argmax(squares))].name) if clear else event


def of_spikes(columns: Sequence[Column], peaks: Array, beside: Array, sizes: Array) -> Array:
    """For each spike, which of the columns left its own course, and by how much; (2, spikes).

    `beside` (2, spikes) are the rows before and after it. The place is −1 if it is not clear.
    """
    jumps = []
    for _, values, circular, _ in columns:
        before, after = difference(values[peaks], values[beside], circular)
        jumps.append(np.where(np.abs(before) < np.abs(after), before, after))
    size = np.abs(jumps)
    culprit, largest = size.argmax(0), size.max(0)
    usual = np.array([mad_scale(steps(column.values, column.circular)) for column in columns])
    clear = largest > constants.DOMINANCE * np.maximum(size.sum(0) - largest, usual[culprit])
    clear &= largest > np.abs(sizes) / 2
    return np.array([np.where(clear, culprit, -1), np.choose(culprit, jumps)])
