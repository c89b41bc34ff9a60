"""The work behind notebooks/studies: a module for each study, and what they share."""

from .study import Study

STUDIES = ("cutoffs", "power", "masking", "false_alarms", "reproduction")

__all__ = ["STUDIES", "Study"]
