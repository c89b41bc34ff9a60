"""Where the report notebook of release d075873 looks for `Report`. Users have copies of it."""

from .report import Report

__all__ = ["Report"]
