"""Standard output, on a disk that fills and on Windows' pipes, which are simulated."""

import io
import os
import subprocess
import sys

import pytest

from circkit._cli import main
from circkit._cli.output import prepare_streams, write_out
from circkit.studies import STUDIES

from ..conftest import ROOT

DETECT = ["detect", str(ROOT / "data/bayan_lepas.csv"), "--model", "jw", "--response", "speed"]
DETECT += ["--angle", "direction", "--replicates", "99"]


@pytest.fixture
def pipe(monkeypatch):
    def open_as(encoding):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
        return sys.stdout.buffer

    return open_as


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["1", ""])
@pytest.mark.parametrize("words", [[*DETECT, "--format", "csv"], ["detect", "--help"]])
def test_output_that_does_not_fit_is_an_error(words, unbuffered, tmp_path):
    resource = pytest.importorskip("resource")
    with (tmp_path / "out").open("wb") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "circkit", *words],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        )
    assert done.returncode == 2
    assert done.stderr.endswith("The output is incomplete: File too large.\n")


@pytest.mark.parametrize("study", STUDIES)
def test_parameters_are_listed_on_a_cp1252_pipe(study, pipe):
    written = pipe("cp1252")
    assert main(["study", study, "--parameters"]) == 0
    assert b"replicates = " in written.getvalue() and b"\\u" not in written.getvalue()


def test_what_an_encoding_lacks_is_spelt_or_escaped(pipe):
    written = pipe("cp1252")
    prepare_streams()
    write_out("σ₁ ≤ −2°, Δ, λ, é, 風")
    assert written.getvalue().decode("cp1252") == "sigma1 <= -2°, Delta, lambda, é, \\u98a8"


def test_a_byte_order_mark_is_there_for_the_asking(pipe, capsys):
    plain = pipe("cp1252")
    assert main([*DETECT, "--format", "csv"]) == 0
    plain, marked = plain.getvalue(), pipe("cp1252")
    assert main([*DETECT, "--format", "csv", "--bom"]) == 0
    assert plain.startswith(b"speed") and marked.getvalue() == b"\xef\xbb\xbf" + plain
    assert main([*DETECT, "--format", "json", "--bom"]) == 2
    assert "--format csv" in capsys.readouterr().err
