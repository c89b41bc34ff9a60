"""Builds the web book and the slides from the lessons and docs: `python -m book`."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
