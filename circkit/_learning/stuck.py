"""Stuck readings: a flat-line test (as in QARTOD), with limits that are learned from the record.

It needs no fit, so it works however much of the file is stuck. A run of small steps is evidence in
so far as such steps seldom follow one another when a second column moves as it did.
"""

import numpy as np

from ..angles import Array
from . import calm, constants
from .record import Event, Record
from .robust import among_all, difference, joined, least_evidence, median, p_value, runs, steps


def find(record: Record, speed: Array, alpha: float) -> tuple[list[Event], Array, Array]:
    """The stuck periods; and for each column, the rows that are stuck and those at rest in a calm.

    In a table that is no series a predictor may well repeat, so only the response is tested.
    """
    columns, found = record.columns, list[Event]()
    stuck, resting, lulls = np.zeros((3, len(columns), record.n), bool)
    tested = len(columns) if record.is_series else int(record.timeline is not None)
    slack, windy = speed < constants.CALM_SPEED, speed >= constants.CALM_SPEED
    usual = np.array([_usual_step(column.values, column.circular) for column in columns])
    for j, column in enumerate(columns[:tested]):
        rows, circular = np.flatnonzero(~np.isnan(column.values)), column.circular
        others = [k for k, c in enumerate(columns) if k != j and (c.circular or 0 in (j, k))]
        moves = [steps(columns[k].values[rows], columns[k].circular) / usual[k] for k in others]
        activity = median(np.abs(moves).T) if others else np.ones(len(rows) - 1)
        # A vane that is dead for most of the file has no usual step of its own.
        angles = usual[[k for k in others if circular and columns[k].circular]]
        step = np.nanmax([0, usual[j], *np.minimum(angles, constants.LIVELY_STEP)])
        # Calm, by a code or by the speed, gives no evidence, and a flat run in it is a rest.
        rests = calm.coded(column) & ~windy & record.is_series
        periods, flat = flat_lines(
            column.values[rows],
            circular,
            constants.FLAT_TOLERANCE * step,
            np.nan_to_num(activity, nan=1),
            (slack | rests)[rows],
            alpha / tested,
        )
        rests[rows] |= (flat >= 0) & slack[rows]
        lulls[j, rows] = flat > constants.LULL
        periods, lively = among_all(periods, rows), [columns[k] for k in others]
        limits = calm.resting_spreads(column, lively, usual[others], j > 0)
        for period in periods:  # with no wind to say otherwise, so is one in which nothing moves
            if windy[period.rows].mean() < 0.5 and calm.nothing_moves(period.rows, lively, limits):
                rests[period.rows] = True
            else:
                found.append(period._replace(column=column.name, suspects=(column.name,)))
                stuck[j, period.rows] = True
        resting[j] = rests
    resting |= lulls.all(0) & ~windy & (len(columns) > 1)  # every column is unusually flat
    return found, stuck, resting & ~stuck & np.array([[column.circular] for column in columns])


def _usual_step(values: Array, circular: bool) -> float:
    """The median size of the steps that are not zero; NaN if there are none."""
    size = np.abs(steps(values, circular))
    return float(median(size[size > 0]))


def flat_lines(
    values: Array, circular: bool, tolerance: float, activity: Array, quiet: Array, alpha: float
) -> tuple[list[Event], Array]:
    """The stuck periods, and at each row the evidence of its flat run, or −1 if it is in none.

    activity: each step of a second column, as a multiple of its usual step.
    quiet: rows in which a sensor may rest. They give no evidence.
    """
    size, flat, found = np.abs(steps(values, circular)), np.full(len(values), -1.0), []
    classes = np.digitize(activity, [0.25, 0.5, 1, 2])
    limits = tolerance * np.array([1e-9, 0.25, 0.5, 1])
    for limit in limits:
        still = size <= limit
        starts, stops = runs(still)  # of steps: rows start..stop, with both ends included
        long = stops - starts + 1 >= constants.SHORTEST
        if not long.any():
            continue
        evidence = np.append(0, np.cumsum(_surprise(still, starts, stops, classes, ~quiet[1:])))
        evidence = evidence[stops] - evidence[starts + 1]
        evidence /= _mean_excess(evidence[evidence < least_evidence(len(starts), alpha)])
        chances = p_value(evidence, len(starts) * len(limits))
        run_of = np.cumsum(np.bincount(starts, minlength=len(flat))) - 1  # the latest to start
        inside = long[run_of] & (run_of >= 0) & (np.arange(len(flat)) <= stops[run_of])
        flat = np.maximum(flat, np.where(inside, evidence[run_of], -1))
        for run in np.flatnonzero(long & (chances <= alpha)):
            rows = slice(int(starts[run]), int(stops[run]) + 1)
            reading = float(median(values[rows], circular))
            # Small steps can add up to a turn, and then the sensor is not stuck.
            if np.mean(np.abs(difference(values[rows], reading, circular)) <= 2 * limit) > 0.9:
                found.append(Event(rows.start, rows.stop, "stuck", reading, chances[run]))
    return _merged(found, len(values), circular, tolerance), flat


def _surprise(still: Array, starts: Array, stops: Array, classes: Array, counts: Array) -> Array:
    """Minus the log chance that each step is small, given that the one before was.

    That chance is estimated for each class of activity, and from the second step of each run
    alone. Long runs, which may be faults, are left out unless they are the column's habit.
    """

    def share(chosen: Array, prior: Array | float, weight: float) -> Array:
        small, every = (np.bincount(classes[chosen], x, 5) for x in (still[chosen], None))
        return (small + weight * prior) / (every + weight)

    first = share(np.flatnonzero(counts & ~np.append(False, still[:-1])), 0.5, 1)
    long = stops - starts > 2 * constants.SHORTEST
    habit = np.sum((stops - starts)[long]) > len(still) / 2  # as of a column that is seldom updated
    seconds = starts[(starts + 1 < len(still)) & (habit | ~long)] + 1
    return -np.log(share(seconds[counts[seconds]], first, constants.SHORTEST))[classes] * counts


def _mean_excess(evidence: Array) -> float:
    """How much more evidence the record's own runs gather than independent steps would.

    This is the scale of an exponential tail that is fitted to the strongest runs (peaks over a
    threshold; Davison and Smith 1990). Runs that may be faults are left out of it.
    """
    count = max(constants.FEWEST_ROWS, int(constants.TAIL_SHARE * len(evidence)))
    top = np.sort(evidence)[-count:]
    return max(1.0, (np.median(top) - top[0]) / np.log(2)) if len(evidence) >= 2 * count else 1.0


def _merged(found: list[Event], n: int, circular: bool, tolerance: float) -> list[Event]:
    """Of the runs that overlap, the surest."""
    taken, kept = np.zeros(n, bool), []
    for run in sorted(found, key=lambda run: run.p_value):
        if taken[run.rows].mean() < 0.5:  # else a wider limit has only added good rows at its ends
            kept.append(run)
            taken[run.rows] = True
    return joined(kept, circular, tolerance)
