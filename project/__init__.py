"""Setting and marking the course's project: `python -m project`. Students get none of this code
but findings.py, which checks the form of their answer."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
FORMAT = 1  # of project.json, the keys and the marks
