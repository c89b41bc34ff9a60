"""From a statistic to flagged rows: rules, printed tables, calibration and cautions."""
