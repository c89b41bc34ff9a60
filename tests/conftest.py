import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves fill the cores
# As if the environment were activated: nbgrader looks for its helpers on PATH.
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = ROOT.parent / "shared" / "outside"


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def outside():
    """Other people's data files, which may not be copied into this repository."""
    if not OUTSIDE.is_dir():
        pytest.skip("../shared/outside is absent; its files are not ours to bundle")
    return OUTSIDE


@pytest.fixture
def holderness(outside, monkeypatch):
    import circkit as ck

    monkeypatch.setenv("CIRCKIT_DATA", str(outside))
    return ck.datasets.holderness()
