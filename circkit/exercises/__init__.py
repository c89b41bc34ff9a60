"""Instant feedback for the course's exercises. docs/teaching.md shows how to write a task.

tasks = Tasks("01_angles")
tasks.check(creek_mean=creek_mean)
"""

from ._tasks import USUAL, NotYet, Tasks, Unanswered

__all__ = ["USUAL", "NotYet", "Tasks", "Unanswered"]
