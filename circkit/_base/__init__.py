"""Errors, limits, files and pages: what every other layer uses. None of it knows an angle."""
