"""Comparing findings with a key, by the rule that rubric.md states."""

from dataclasses import dataclass
from datetime import datetime

from .findings import Finding
from .key import Key
from .record import STEP

MARKS = 40
SLACK = 2  # rows by which either end may be out
FALSE_ALARM = 0.5  # of a fault


@dataclass(frozen=True)
class Outcome:
    fault: Finding
    found: bool
    sensor: bool
    kind: bool

    @property
    def credit(self) -> float:
        return self.found * (0.5 + 0.25 * self.sensor + 0.25 * self.kind)


@dataclass(frozen=True)
class Score:
    outcomes: list[Outcome]
    false_alarms: list[Finding]
    excused: list[Finding]

    @property
    def marks(self) -> float:
        credit = sum(outcome.credit for outcome in self.outcomes)
        return round(
            MARKS * credit / (len(self.outcomes) + FALSE_ALARM * len(self.false_alarms)), 1
        )


def score(findings: list[Finding], key: Key) -> Score:
    def rows(start: datetime, stop: datetime, slack: int = 0) -> set[int]:
        first, last = (round((time - key.first) / STEP) for time in (start, stop))
        return set(range(first - slack, last + slack + 1))

    def within(finding: Finding, period: set[int]) -> bool:
        return 2 * len(claimed[finding] & period) >= len(claimed[finding])

    claimed = {finding: rows(finding.start, finding.stop) for finding in findings}
    outcomes, explained = [], set()
    for fault in key.faults:
        true, near = rows(fault.start, fault.stop), rows(fault.start, fault.stop, SLACK)
        hits = [finding for finding in claimed if within(finding, near)]
        explained.update(hits)
        covered = true & set().union(*(claimed[hit] for hit in hits))
        # By a majority of the rows claimed, so that naming every vane in turn earns nothing.
        total = sum(len(claimed[hit]) for hit in hits)
        sensor = sum(len(claimed[hit]) for hit in hits if hit.sensor == fault.sensor)
        kind = sum(len(claimed[hit]) for hit in hits if hit.kind == fault.kind)
        found = 2 * len(covered) >= len(true)
        outcomes.append(
            Outcome(fault, found, found and 2 * sensor > total, found and 2 * kind > total)
        )
    doubtful = set().union(*(rows(*period, SLACK) for period in key.doubtful))
    others = [finding for finding in claimed if finding not in explained]
    excused = [finding for finding in others if within(finding, doubtful)]
    return Score(outcomes, [finding for finding in others if finding not in excused], excused)
