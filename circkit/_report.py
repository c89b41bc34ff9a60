"""Where the report notebook of version 0.1.0 looks for `Report`. Users have copies of it."""

from .report import Report

__all__ = ["Report"]
