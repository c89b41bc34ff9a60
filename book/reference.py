"""The API reference: a page for each public module, with the names in its `__all__`."""

import inspect
import pkgutil
import reprlib
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType


def public_modules(name: str = "circkit") -> Iterator[ModuleType]:
    module = import_module(name)
    yield module
    for found in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not found.name.startswith("_"):
            yield from public_modules(f"{name}.{found.name}")


def page(module: ModuleType) -> str:
    """In reStructuredText."""
    parts = [f"{module.__name__}\n{'=' * len(module.__name__)}"]
    parts.append(f".. automodule:: {module.__name__}")
    members = {name: getattr(module, name) for name in module.__all__}
    constants = []
    for name, member in members.items():
        if inspect.isclass(member):
            parts.append(
                f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n"
                "   :inherited-members: BaseException, tuple"
            )
        elif callable(member):
            parts.append(f".. autofunction:: {name}")
        elif not inspect.ismodule(member):
            constants.append(f".. py:data:: {name}\n   :value: {reprlib.repr(member)}")
    return "\n\n".join(parts + constants) + "\n"
