"""What is ordinary for an instrument, learned from its own readings, and the faults that are not."""
