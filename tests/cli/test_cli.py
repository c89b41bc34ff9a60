"""`circkit detect` and `circkit lab`, and what all commands share."""

import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from benchmarks.faults import wind
from circkit._cli import main

BAYAN = ["--model", "jw", "--response", "speed", "--angle", "direction", "--linear", "temperature"]


@pytest.fixture
def detect(capsys):
    def run(*words):
        code = main(["detect", *map(str, words)])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def logger(tmp_path, root):
    """Bayan Lepas as a spreadsheet might save it, with two bad cells and awkward text."""
    data = pd.read_csv(root / "data/bayan_lepas.csv").astype(object)
    data.insert(0, "day", [f"{day:03}" for day in range(1, 32)])
    data["flagged"] = ["=1+1", *["ok"] * 30]
    data.loc[4, "direction"], data.loc[9, "speed"] = 999, "MM"
    path = tmp_path / "logger.csv"
    path.write_text("Station log\n" + data.to_csv(sep=";", index=False).replace(".", ","), "utf-16")
    return path


def test_bayan_lepas_by_knn(detect, root):
    code, out, _ = detect(
        root / "data/bayan_lepas.csv", *BAYAN, "--method", "knn", "--format", "json"
    )
    result = json.loads(out)
    assert (code, result["flagged"], result["n_used"], result["dropped"]) == (0, [1], 31, [])
    assert result["params"]["beta0"] == pytest.approx(5.260, abs=5e-4)


@pytest.mark.parametrize("cutoff", ["calibrated", "published", "0.9"])
def test_holderness_by_dfbetac(detect, outside, cutoff):
    words = [
        "--response",
        "buoy",
        "--angle",
        "radar",
        "--units",
        "radians",
        "--method",
        "dfbetac",
        "--format",
        "json",
    ]
    _, out, err = detect(outside / "holderness.csv", *words, "--cutoff", cutoff)
    assert json.loads(out, parse_constant=pytest.fail)["flagged"] == [38, 111]
    assert ("paper's design" in err) == (cutoff == "published")


@pytest.mark.parametrize(
    "file, response, angle, used",
    [
        ("mast_toa5.csv", "Dir78mS", "Dir58mS", 188),
        ("floating_lidar.csv", "Dir_50m", "Dir_40m", 1574),
        ("ndbc_41002.txt", "MWD", "WDIR", 1324),
        ("ndbc_41008_cwind.txt", "GDR", "WDIR", 200),
    ],
)
def test_logger_files_need_only_their_columns(detect, outside, file, response, angle, used):
    _, out, _ = detect(outside / file, "--response", response, "--angle", angle, "--format", "json")
    assert json.loads(out)["n_used"] == used


def test_the_table_names_rows_by_id_and_notes_go_to_stderr(detect, logger):
    _, out, err = detect(logger, *BAYAN, "--id", "Day")
    assert "row 1 (001)" in out and "2 left out (5 and 10)" in out and "Method: robust" in out
    assert "Separator: semicolon" in err and "Separator" not in out


def test_csv_is_the_users_own_rows_with_the_verdict(detect, logger):
    table = pd.read_csv(io.StringIO(detect(logger, *BAYAN, "--format", "csv")[1]), dtype=str)
    assert len(table) == 31
    assert table.iloc[0, :5].tolist() == ["001", "14,9", "17,6", "85", "'=1+1"]
    assert table["circkit_flagged"].value_counts().to_dict() == {"False": 28, "True": 1}
    assert "999" in table["circkit_dropped"][4] and table["direction"][4] == "999"


def test_events_come_as_csv_and_in_the_json_and_the_rows(detect, tmp_path):
    data = wind(400).drop(columns="z").assign(scale="mine")
    data.loc[100:150, "x"] = data.x[100]
    data.assign(x=data.x.round(1) % 360, y=data.y.round(1) % 360).to_csv(
        tmp_path / "in.csv", index=False
    )
    words = [
        tmp_path / "in.csv",
        "--response",
        "y",
        "--angle",
        "x",
        "--replicates",
        "99",
        "--format",
    ]
    (event,) = (
        pd.read_csv(io.StringIO(detect(*words, "events")[1])).query("start < stop").itertuples()
    )
    assert (event.sensor, event.start, event.stop) == (
        "x",
        "2024-03-01 16:40:00",
        "2024-03-02 01:00:00",
    )
    (event,) = (x for x in json.loads(detect(*words, "json")[1])["events"] if x["rows"] > 1)
    assert (event["kind"], event["first"], event["last"], event["rows"]) == ("stuck", 101, 151, 51)
    rows = pd.read_csv(io.StringIO(detect(*words, "csv")[1]))
    assert rows["flagged"].equals(rows["circkit_event"] > 0) and set(rows["scale"]) == {"mine"}
    assert json.loads(detect(*words, "json", "--time", "no")[1])["events"] == []


def test_the_questions_that_people_bring(detect, root):
    def answer(name, *words):
        return detect(root / f"tests/cases/{name}.csv", *words, "--replicates", "199")[1]

    assert "row 13" in answer("one_column", "--response", "bearing")
    assert "Fisher–Lee" in answer(
        "angle_from_number", "--response", "direction", "--linear", "height_m"
    )
    words = [
        "--response",
        "b",
        "--angle",
        "a",
        "--model",
        "offset",
        "--order",
        "auto",
        "--where",
        "a > 30",
    ]
    rows = pd.read_csv(io.StringIO(answer("offset", *words, "--format", "csv")))
    assert rows["corrected"].isna().equals(rows["a"] <= 30) and rows["dropped"].notna().equals(
        rows["a"] <= 30
    )
    assert ((rows["corrected"] - rows["a"] + 180) % 360 - 180).abs().max() < 8


@pytest.mark.slow
def test_standard_input(logger):
    command = [sys.executable, "-m", "circkit", "detect", "-", *BAYAN, "--format", "csv"]
    done = subprocess.run(command, input=logger.read_bytes(), capture_output=True, check=True)
    assert done.stdout.count(b"\n") == 32 and done.stdout.count(b"True") == 1


@pytest.mark.slow
def test_output_is_not_appended_to_the_input(logger):
    before = logger.read_bytes()
    with logger.open("ab") as file:
        command = [sys.executable, "-m", "circkit", "detect", logger, *BAYAN]
        assert subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL).returncode == 2
    assert logger.read_bytes() == before


@pytest.mark.parametrize(
    "words, message",
    [
        (["--angle", "directoin"], "Did you mean 'direction'"),
        (["--units", "radians"], "degrees"),
        (["--method", "dfbetac"], "does not suit"),
        (["--id", "when"], "Unknown column 'when'"),
        (["--units", "degrees", "--units", "hours"], "given twice"),
    ],
)
def test_bad_input_exits_2_with_a_message(detect, logger, words, message):
    code, out, err = detect(logger, *BAYAN, *words)
    assert (code, out) == (2, "") and message in err and err.count("\n") == 1


@pytest.mark.parametrize("command", ["detect", "report", "study", "lab"])
def test_each_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"examples:\n  circkit {command} " in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    "code, heavy",
    [
        ("from circkit._cli import parser; parser().format_help()", ["numpy", "pandas"]),
        (
            "import circkit as ck; s = ck.Scenario('jw'); print(s.fit(s.sample()).outliers())",
            ["matplotlib", "IPython", "ipywidgets"],
        ),
    ],
)
def test_nothing_heavy_is_loaded_before_it_is_needed(code, heavy):
    check = f"{code}; import sys; assert not set({heavy}) & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True, capture_output=True)


def test_lab_copies_the_course_without_solutions_and_keeps_a_students_work(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    lesson, exercise = (
        tmp_path / "notebooks/00_start_here.ipynb",
        tmp_path / "exercises/01_angles.ipynb",
    )
    assert lesson.is_file() and not (tmp_path / "exercises/source").exists()
    exercise.write_text("my answers")
    lesson.unlink()
    main(["lab", str(tmp_path), "--copy-only"])
    assert exercise.read_text() == "my answers" and lesson.is_file()
