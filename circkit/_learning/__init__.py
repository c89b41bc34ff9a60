"""The default detector. Read pipeline.py first: it calls each stage in turn."""
