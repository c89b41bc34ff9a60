"""Sizes past which a request is refused instead of left to run for hours."""

MAX_ORDER = 12
MAX_TERMS = 150  # columns of a design matrix
MAX_REPLICATES = 2_000_000
