"""A user's own statistic: a plain function from a `Fit` to a number for each row."""

import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.errors import InputError, unknown, unwarned
from .._models import Model, Solution
from ..angles import Array
from .base import Statistic


class Plain(Statistic):
    """It is called on each data set in turn, as the `Fit` that the user would have made of it."""

    function: ClassVar[Callable[[Any], Any]]
    opaque = True

    def values(self, solution: Solution) -> Array:
        assert solution.as_fit is not None
        responses = solution.response.reshape(-1, solution.n)
        with unwarned():
            found = [self._called(solution.as_fit(x, place)) for place, x in enumerate(responses)]
        return np.reshape(found, (*solution.response.shape[:-1], 1, solution.n))

    def _called(self, fit: Any) -> Array:
        def refusal(what: str) -> InputError:
            return InputError(
                f"The statistic {self.name!r} {what}. It must take a Fit, and return one finite "
                f"number for each of its {fit.nobs:,} rows, the larger in size the more suspect."
            )

        try:
            found = type(self).function(fit)
        except Exception as error:
            raise refusal(f"raised {type(error).__name__}: {str(error).rstrip('.')}") from error
        if isinstance(found, pd.DataFrame) and found.shape[1] == 1:
            found = found.iloc[:, 0]
        index = fit.resid.index
        labelled = (
            isinstance(found, pd.Series) and len(found) == len(index) and found.index.is_unique
        )
        if labelled and not found.index.equals(index) and index.isin(found.index).all():
            found = found.reindex(index)  # it was sorted, say
        try:
            if np.iscomplexobj(found) or found is None:
                raise TypeError
            values = np.asarray(found, dtype=float)
        except (TypeError, ValueError):
            raise refusal(f"returned {type(found).__name__}, which is not real numbers") from None
        if values.shape not in ((fit.nobs,), (fit.nobs, 1)):
            raise refusal(f"returned the shape {values.shape}")
        for place in np.flatnonzero(~np.isfinite(values))[:1]:
            value = "NaN" if np.isnan(values.flat[place]) else "an infinity"
            raise refusal(f"returned {value} for row {fit.resid.index[place]}")
        return values.ravel()

    def milliseconds(self, model: Model, n: int, sigma: float) -> float:
        return 1.5 + 0.003 * n


@lru_cache(maxsize=64)
def of_function(function: Callable[[Any], Any]) -> type[Statistic]:
    inner = getattr(function, "func", function)  # of a partial
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    members = {"function": staticmethod(function), "name": name, "title": name}
    return type(name, (Plain,), members)


def from_file(method: str) -> Any:
    """What `file.py:name` names. The file is run, as a script would be, each time that it
    changes.
    """
    path, _, name = method.rpartition(":")
    try:
        names = _run(Path(path).expanduser().read_bytes(), str(Path(path).expanduser().absolute()))
    except OSError as error:
        raise InputError(f"The statistic's file {path} cannot be read: {error.strerror}.") from None
    except Exception as error:
        raise InputError(
            f"The statistic's file {path} raised {type(error).__name__}: {error}."
        ) from error
    if not callable(names.get(name)):
        own = [
            x for x, value in names.items() if getattr(value, "__module__", "") == names["__name__"]
        ]
        raise unknown(f"function in {path}", name, own)
    return names[name]


@lru_cache(maxsize=16)
def _run(source: bytes, path: str) -> dict[str, Any]:
    """As a module that cannot be imported, so that workers are sent the function and not its
    name.
    """
    names: dict[str, Any] = {"__name__": "circkit_statistic", "__file__": path}
    sys.path.insert(0, folder := str(Path(path).parent))
    sys.modules[names["__name__"]] = module = type(sys)(names["__name__"])  # dataclasses look there
    try:
        vars(module).update(names)
        exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
        del sys.modules[names["__name__"]]
    return vars(module)
