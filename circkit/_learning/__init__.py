"""What is ordinary for an instrument, learned from its readings, and the faults that are not."""
