"""The arrays, units and labels behind a result, which its plots, words and report all read.

`Fit` holds a `Fitted`, and `Outliers` a `Judged`. The rest of the package reaches them through
`state_of`, so that the public classes show users nothing else.
"""

from typing import Generic, TypeVar

from .fitted import Fitted
from .judged import Judged

__all__ = ["Fitted", "Holder", "Judged", "state_of"]

State = TypeVar("State", Fitted, Judged)


class Holder(Generic[State]):
    def __init__(self, state: State) -> None:
        self._state: State = state


def state_of(result: Holder[State]) -> State:
    return result._state  # noqa: SLF001
