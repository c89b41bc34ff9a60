"""The rule of rubric.md, on a key with a spike and a shift."""

from datetime import datetime, timedelta

import pytest

from project.findings import VANES, Finding
from project.key import Key
from project.scoring import score


def at(row):
    return datetime(2024, 3, 1) + timedelta(minutes=10 * row)


def line(first, last, sensor="top", kind="shift"):
    return Finding(sensor, at(first), at(last), kind)


SPIKE, SHIFT = line(50, 50, kind="spike"), line(100, 139)
KEY = Key(at(0), at(999), [SPIKE, SHIFT], [(at(500), at(510))])


@pytest.mark.parametrize(
    ("findings", "marks"),
    [
        ([SPIKE, SHIFT], 40),
        ([], 0),
        ([SHIFT], 20),
        ([line(51, 51, kind="spike")], 0),
        ([line(100, 119)], 20),
        ([line(100, 118)], 0),
        ([line(98, 185)], 20),
        ([line(98, 186)], 0),
        ([line(0, 999)], 0),
        ([line(100, 139, "middle")], 15),
        ([line(100, 139, "", "stuck")], 10),
        ([line(100, 139, vane) for vane in VANES], 15),
        ([line(row, row, kind="spike") for row in range(100, 140)], 15),
        ([SPIKE, SHIFT, line(300, 300)], 32),
        ([SPIKE, SHIFT, line(499, 512)], 40),
        ([line(row, row, kind="spike") for row in range(1000)], 0.1),
    ],
)
def test_marks(findings, marks):
    assert score(findings, KEY).marks == marks
