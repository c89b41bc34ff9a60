"""A command to paste. Windows is simulated: its expected text follows cmd's documented rules."""

import os
import subprocess

import pytest

from circkit._base.shell import pasteable
from circkit.report import Report

HARD = ["", "a b", "it's", 'a "b"', "$HOME", "`id`", "a\\", "a!b", "*", "~", "#a", "a;b", "%a%"]


@pytest.mark.skipif(os.name != "posix", reason="runs sh")
def test_a_posix_shell_gets_the_words_back():
    done = subprocess.run(["sh", "-c", rf"printf '%s\n' {pasteable(HARD)}"], capture_output=True)
    assert done.stdout.decode().splitlines() == HARD


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_ordinary_names_are_quoted_for_every_shell(platform, monkeypatch):
    monkeypatch.setattr("sys.platform", platform)
    words = ["--angle", "Dir (°)", "R&D", "RH %", "it's", "1,2", "@a", "風向", "--missing=-9.9"]
    expected = """--angle "Dir (°)" "R&D" "RH %" "it's" "1,2" "@a" 風向 --missing=-9.9"""
    assert pasteable(words) == expected


def test_other_names_are_quoted_for_cmd_on_windows(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    words = ['6" & up', "a b\\", "%OS%", "$a", ""]
    assert pasteable(words) == r'"6"" & up" "a b\\" ""^%"OS"^%"" "$a" ""'


def test_a_report_gives_such_a_command(root, tmp_path):
    path = tmp_path / "wind log.csv"
    path.write_bytes((root / "data/bayan_lepas.csv").read_bytes())
    report = Report(path, model="jw", response="speed", angles="direction", replicates=99)
    assert 'circkit report "wind log.csv" ' in report.settings()
