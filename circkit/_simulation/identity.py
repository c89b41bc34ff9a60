"""A digest of a user's function or class, which changes when what it computes could."""

import hashlib
import inspect
from collections.abc import Iterator
from functools import partial
from types import CodeType, ModuleType
from typing import Any

import joblib


def identity(thing: Any) -> str:
    return hashlib.sha256("\0".join(_parts(thing, set())).encode()).hexdigest()[:16]


def _parts(thing: Any, seen: set[int]) -> Iterator[str]:
    """Its code, and that of the user's own functions and the values that the code refers to."""
    if isinstance(thing, ModuleType):
        yield thing.__name__
        return
    if id(thing) in seen:
        return
    seen.add(id(thing))
    if isinstance(thing, CodeType):
        yield repr((thing.co_code, thing.co_names))
        inner = list(thing.co_consts)
    elif isinstance(thing, partial):
        inner = [thing.func, *thing.args, *thing.keywords.items()]
    elif inspect.ismethod(thing):
        inner = [thing.__func__, thing.__self__]
    elif inspect.isfunction(thing) and not _is_library(thing):
        used = dict(inspect.getclosurevars(thing).nonlocals) | {
            name: thing.__globals__[name]
            for name in _names(thing.__code__)
            if name in thing.__globals__
        }
        helpers = [  # such as helpers.f, in a module of the user's
            getattr(module, name)
            for module in used.values()
            if isinstance(module, ModuleType) and not _is_library(module)
            for name in _names(thing.__code__)
            if hasattr(module, name)
        ]
        inner = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *used.values(), *helpers]
    elif inspect.isclass(thing) and not _is_library(thing):
        members = (
            x
            for name, x in vars(thing).items()
            if name == "__call__" or not name.startswith(("__", "_abc"))
        )
        inner = [
            *thing.__bases__,
            *(getattr(x, "__func__", getattr(x, "fget", x)) for x in members),
        ]
    elif isinstance(thing, tuple | list | dict):
        inner = list(thing.items()) if isinstance(thing, dict) else list(thing)
    elif inspect.isroutine(thing) or inspect.isclass(thing):
        yield f"{getattr(thing, '__module__', '')}.{thing.__qualname__}"
        return
    elif hasattr(thing, "__dict__") and not _is_library(type(thing)):
        inner = [type(thing), vars(thing)]
    else:
        try:
            yield joblib.hash(thing) or ""
        except Exception:  # it cannot be pickled, so no later run can be told to have the same
            yield repr(thing)
        return
    for part in inner:
        yield from _parts(part, seen) if not isinstance(part, str | int | float) else [repr(part)]


def _names(code: CodeType) -> list[str]:
    nested = (x for const in code.co_consts if isinstance(const, CodeType) for x in _names(const))
    return sorted({*code.co_names, *nested})


def _is_library(thing: Any) -> bool:
    module = thing if isinstance(thing, ModuleType) else inspect.getmodule(thing)
    if module is None or module.__name__ == "__main__":
        return False
    path = getattr(module, "__file__", None) or "-packages"
    return (
        "-packages" in path
        or "lib/python" in path.lower().replace("\\", "/")
        or module.__name__.partition(".")[0] == "circkit"
    )
