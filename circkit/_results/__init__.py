"""What users hold, `Fit` and `Outliers`, and the words in which they are shown."""
