"""Sizes past which a request is refused instead of left to run for hours."""

MAX_ORDER = 12
MAX_TERMS = 150  # columns of a design matrix
MAX_REPLICATES = 2_000_000
MAX_ROWS_SIMULATED = 10_000  # rows of a data set that is simulated thousands of times
MAX_ROWS_REFITTED = 10_000  # rows for a statistic that costs n², computed once
MAX_ROWS_SCENARIO = 10_000_000
