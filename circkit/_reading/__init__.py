"""Tables in, numbers out. Nothing here knows a model."""

from .columns import Columns, select

__all__ = ["Columns", "select"]
