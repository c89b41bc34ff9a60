"""The stages' findings as events, each with its true size and with the column at fault."""

from collections.abc import Hashable

import numpy as np

from ..angles import Array
from . import blame, constants
from .pipeline import Diagnosis
from .record import Event, Record
from .robust import covered, difference, joined, median


def periods(record: Record, found: Diagnosis, echoes: Array, per_radian: float) -> list[Event]:
    """Everything but the spikes."""
    events, circular = list(found.stuck), record.columns[0].circular
    for j, sensor in enumerate(found.sensors):
        weights = np.nan_to_num(sensor.compared.resid) ** 2
        short = [
            event
            for event in sensor.compared.periods
            if weights[event.rows] @ echoes[j, event.rows] <= weights[event.rows].sum() / 2
        ]
        judged = np.flatnonzero(~np.isnan(sensor.compared.resid))
        alike = constants.ORDINARY * float(median(sensor.compared.scale))
        involved = [record.columns[k].name for k in found.channels.sensors]
        stuck = [e for e in found.stuck if len(found.sensors) == 1 or e.column == involved[j]]
        lasting, short = _nested(sensor.levels.shifts, short, stuck, circular, alike)
        for event in lasting + short:
            trimmed = _trimmed(event, judged, record.repeats)
            events += named(record, found, j, trimmed, once=event in lasting)

    unsettled = {e.kind for e in events if e.column == "" and len(e.suspects) == 2}
    spare = blame.spare_vanes(record, per_radian) if "shift" in unsettled else []
    steady = np.flatnonzero(~covered(record.n, events))
    columns = {column.name: column for column in record.columns}
    for j, event in enumerate(events):
        if event.column == "" and len(event.suspects) == 2:
            pair = [columns[name] for name in event.suspects]
            if event.kind == "noisy":
                events[j] = blame.of_noise(event, pair)
            elif (settled := blame.of_shift(event, pair, spare, steady)).column == pair[1].name:
                sense = found.channels.sensors[list(columns).index(pair[1].name)]
                events[j] = settled._replace(size=-sense * event.size)
            else:
                events[j] = settled
    return events


def named(
    record: Record, found: Diagnosis, j: int, event: Event, once: bool = False
) -> list[Event]:
    """An event of channel j, under its column's name if it stood against at least two others.

    Where only two of several sensors were working, it is told of the first. Unless it was found
    `once`, as a level is, both of them show it, and the second's is dropped.
    """
    sensors = found.channels.sensors
    names: list[Hashable] = [record.columns[k].name for k in sensors]
    if len(found.sensors) == 1:
        alone = len(record.columns) == 1
        return [event._replace(column=names[0] if alone else "", suspects=tuple(names))]
    event = event._replace(size=event.size * (event.kind == "noisy" or [*sensors.values()][j]))
    counts = np.sum(~np.isnan(found.channels.values[:, event.rows]), 1)
    others = [k for k in np.flatnonzero(counts > counts[j] / constants.DOMINANCE) if k != j]
    if len(others) != 1:
        witness = names[others[-1]] if len(others) == 2 and event.kind == "shift" else ""
        return [event._replace(column=names[j], suspects=(names[j],), witness=witness)]
    (other,), signs = others, [*sensors.values()]
    if j < other:
        return [event._replace(suspects=(names[j], names[other]))]
    size = -event.size * signs[j] * signs[other]
    return [event._replace(size=size, suspects=(names[other], names[j]))] * once


def _nested(
    lasting: list[Event], short: list[Event], stuck: list[Event], circular: bool, alike: float
) -> tuple[list[Event], list[Event]]:
    """A short shift inside a lasting one is measured from the right level. If that is where it has
    returned to, it parts the lasting one. And whatever covers the end of one shortens it.
    """
    found, cuts = list[Event](), list[tuple[Event, bool]]()
    for event in short:
        middle, back = (event.start + event.stop) // 2, False
        for level in lasting if event.kind == "shift" else ():
            if level.start <= middle < level.stop:
                size = float(difference(np.array(event.size), -level.size, circular))
                back = abs(size) < abs(level.size) / constants.DOMINANCE
                event = event._replace(size=size)
        found += [] if back else [event]
        cuts.append((event, back))
    # One shift may have been found in pieces, above all if a level was dated inside it.
    pieces = [event for event in found if event.kind == "shift"]
    found = [event for event in found if event.kind != "shift"] + joined(pieces, circular, alike)
    cuts, near = sorted(cuts + [(event, False) for event in stuck]), constants.SHORTEST
    left = list[Event]()
    for level in lasting:
        start, spans = level.start, []
        for cut, back in cuts:
            at_end = cut.start < start + near or cut.stop > level.stop - near
            if cut.stop > start and cut.start < level.stop and (back or at_end):
                spans.append((start, cut.start))
                start = cut.stop
        spans.append((start, level.stop))
        left += [level._replace(start=a, stop=b) for a, b in spans if b - a >= near]
    return left, found


def _trimmed(event: Event, judged: Array, repeats: Array) -> Event:
    """To the rows that show it, and any that repeat the last. The record's own ends may stand."""
    first, after = np.searchsorted(judged, [event.start, event.stop])
    if first == after:
        return event
    stop = event.stop if event.stop == len(repeats) else int(judged[after - 1]) + 1
    while stop < len(repeats) and repeats[stop]:
        stop += 1
    return event._replace(start=event.start and int(judged[first]), stop=stop)


def spikes(
    record: Record, rows: Array, flagged: Array, resid: Array, chances: Array
) -> list[Event]:
    """The runs of flagged rows among `rows`, not yet named. The other arrays have every row."""
    places = np.flatnonzero(flagged[rows])
    if not len(places):
        return []
    stretch, at = np.cumsum(record.after_gap)[rows[places]], rows[places]
    first = (np.diff(places, prepend=-2) > 1) | (np.diff(stretch, prepend=0) > 0)
    heads = np.flatnonzero(first)
    peaks = at[np.lexsort((-np.abs(resid[at]), np.cumsum(first)))[heads]]
    starts, stops = at[heads], at[np.append(heads[1:], len(at)) - 1] + 1
    parts = starts.tolist(), stops.tolist(), resid[peaks], np.minimum.reduceat(chances[at], heads)
    return [Event(a, b, "spike", size, p) for a, b, size, p in zip(*parts, strict=True)]


def by_their_jumps(record: Record, found: list[Event], resid: Array) -> list[Event]:
    """Spikes in the response's residual, each put down to the column that jumped, if one did."""
    if not found or len(record.columns) == 1:
        return [event._replace(column=record.columns[0].name) for event in found]
    response = record.columns[0]
    alike = [column for column in record.columns if column.circular] if response.circular else []
    alike = alike or [response]
    starts, stops = np.array([event[:2] for event in found]).T
    peaks = np.array([e.start + np.nanargmax(np.abs(resid[e.rows])) for e in found])
    beside = np.array([np.maximum(starts - 1, 0), np.minimum(stops, record.n - 1)])
    culprits, jumps = blame.of_spikes(alike, peaks, beside, resid[peaks])
    culprits[record.after_gap[starts] | record.after_gap[beside[1]]] = -1
    return [
        event._replace(column=alike[int(j)].name, size=jump if j else event.size)
        if j >= 0
        else event
        for event, j, jump in zip(found, culprits, jumps, strict=True)
    ]
