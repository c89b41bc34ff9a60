"""Designs to simulate from, and the engine that runs them in chunks, on workers, with a cache."""
