"""The exercises: their solutions, the students' copies, the feedback, and marking by nbgrader."""

import contextlib
import io
import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbgrader.api import Gradebook

from circkit import InputError
from circkit.exercises import USUAL, NotYet, Tasks, Unanswered

from ..conftest import ROOT

COURSE = ROOT / "exercises"
SETS = [
    "01_angles",
    "02_angle_on_angle",
    "03_one_bad_row",
    "04_cutoffs",
    "05_two_predictors",
    "06_downs_mardia",
    "07_cylindrical",
    "08_masking",
    "11_offsets",
    "12_real_mast",
    "13_your_own_statistic",
]
each_set = pytest.mark.parametrize("name", SETS)
pytestmark = [pytest.mark.notebook, pytest.mark.filterwarnings("error::circkit.CirckitWarning")]


def source(name):
    return nbformat.read(COURSE / "source" / name / f"{name}.ipynb", as_version=4)


def student(name):
    return nbformat.read(COURSE / f"{name}.ipynb", as_version=4)


def filled_in(name, **answers):
    """The student copy with the solutions, but not the key, typed in; or with these instead."""
    notebook = student(name)
    for cell, original in zip(notebook.cells, source(name).cells, strict=True):
        if cell.id.startswith("answer"):
            solution = original.source.partition("# The key")[0]
            cell.source = answers.get(cell.id.replace("-", "_"), solution)
    return notebook


def run(notebook, folder=COURSE):
    """What each code cell printed, or the failed check that it raised."""
    namespace, results = {"__name__": "__main__"}, {}
    with contextlib.chdir(folder):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                try:
                    with contextlib.redirect_stdout(io.StringIO()) as printed:
                        exec(cell.source, namespace)
                    results[cell.id] = printed.getvalue()
                except NotYet as failure:
                    results[cell.id] = failure
    plt.close("all")
    return results


def checks(results):
    return [result for cell, result in results.items() if cell.startswith("check")]


def unfolded(text):
    return re.sub(r"\s+", "", str(text))


@pytest.fixture(scope="module")
def release():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "tools")
        import release_exercises

        yield release_exercises


@pytest.fixture
def course(tmp_path):
    marking = ("release", "submitted", "autograded", "feedback", "gradebook.db")
    return shutil.copytree(COURSE, tmp_path / "course", ignore=shutil.ignore_patterns(*marking))


# The sets

ANGLES = {"nest_mean", "wind_mean", "average_size", "mean_day", "forecast", "cleanest"}
ANGLES |= {"turned_by", "knock", "offset", "true_bearing"}


def held_to_one_standard(tasks, answer, right):
    """Rounding is forgiven as each set's introduction promises, and so is another row order."""
    if right.ndim == 0:
        rounded = round(float(right), 1) if answer in ANGLES else float(f"{right:.3g}")
        assert passes(tasks, **{answer: rounded}), answer
        off = 0.5 if answer in ANGLES else max(0.05 * abs(right), 0.021 * answer.endswith("_power"))
        assert not passes(tasks, **{answer: right + off}), answer
    elif len(right) > 5:
        shuffled = pd.DataFrame(right, range(1, len(right) + 1)).sample(frac=1, random_state=0)
        assert passes(tasks, **{answer: shuffled.squeeze()}), answer
        assert not passes(tasks, **{answer: shuffled.to_numpy()}), answer


@each_set
def test_source_agrees_with_what_is_released(name, tmp_path, monkeypatch):
    """One test, because the source is slow to run: its key, its mistakes and its model answer."""
    mistakes, rights, seal = {}, {}, Tasks.seal

    def recording(self, answer, right, wrong=(), **options):
        mistakes[answer], rights[answer] = list(wrong), right
        seal(self, answer, right, wrong, **options)

    monkeypatch.setattr(Tasks, "seal", recording)
    notebook = source(name)
    results = run(notebook, tmp_path)
    assert all(str(result).startswith("✓") and "✗" not in str(result) for result in checks(results))

    sealed = (tmp_path / "checks" / f"{name}.json").read_text()
    for home in (COURSE, COURSE / "source" / name):
        stored = (home / "checks" / f"{name}.json").read_text()
        assert stored == sealed, "run tools/release_exercises.py"

    monkeypatch.chdir(COURSE)
    visible = unfolded(sealed + "".join(cell.source for cell in student(name).cells))
    for cell in notebook.cells:
        if cell.id.startswith("check"):
            assert any(mistakes.get(word) for word in re.findall(r"(\w+)=", cell.source)), cell.id
    for answer, cases in mistakes.items():
        for feedback, value in cases:
            with pytest.raises(NotYet) as failure:
                Tasks(name).check(**{answer: value})
            assert unfolded(USUAL.get(feedback, feedback)) in unfolded(failure.value)
            assert feedback in USUAL or unfolded(feedback) not in visible
    assert len(mistakes["choice"]) == 3
    for answer, right in rights.items():
        if not isinstance(right, str | set):
            held_to_one_standard(Tasks(name), answer, np.asarray(right, dtype=float))

    cells = {cell.id: cell.source for cell in notebook.cells}
    decimal = r"\d+\.\d+"
    known = re.findall(decimal, results["investigation-5"] + cells["task-5"])
    known = {float(number) for number in known} | {1.0}  # NumPy prints it as "1."
    assert {float(number) for number in re.findall(decimal, cells["findings-5"])} <= known


@each_set
def test_solutions_pass_in_the_student_copy(name):
    results = checks(run(filled_in(name)))
    assert len(results) >= 4
    assert [result for result in results if isinstance(result, NotYet)] == []


@each_set
def test_untouched_copy_fails_every_check_kindly(name):
    results = checks(run(student(name)))
    assert len(results) >= 4
    for result in results:
        assert isinstance(result, Unanswered)
        assert "not answered yet" in str(result)


@each_set
def test_student_copy_is_up_to_date(name, release):
    assert student(name) == release.student_copy(source(name)), "run tools/release_exercises.py"


@each_set
def test_student_copy_holds_no_solution(name):
    for cell, original in zip(student(name).cells, source(name).cells, strict=True):
        assert not cell.get("outputs")
        assert not re.search(r"SOLUTION|The key|\.seal\(|Model answer|holderness", cell.source)
        if cell.cell_type == "markdown" and cell.metadata.nbgrader.solution:
            assert cell.source == "YOUR ANSWER HERE"
        elif cell.metadata.nbgrader.solution:
            hidden = original.source.partition("### BEGIN SOLUTION")[2].splitlines()
            assert any(line.strip() for line in hidden)
            assert not {line for line in hidden if line.strip()} & set(cell.source.splitlines())


BEARING = "def mean_bearing(d):\n    t = {}\n    return np.degrees({}) % 360"
RESIDUALS = (
    "found = repaired_fit.outliers(); faulty = found.flagged\n"
    "e = ck.angles.wrap(repaired.v - found.refit.predict(repaired), 360)[np.array(faulty) - 1]\n"
)
SLIPS = [
    (0, 1, BEARING.format("d", "np.arctan2(sum(np.sin(t)), sum(np.cos(t)))"), "degrees"),
    (0, 1, BEARING.format("np.radians(d)", "np.arctan(sum(np.sin(t)) / sum(np.cos(t)))"), "atan"),
    (0, 2, "turns = milwaukee.morning.diff().dropna(); average_size = ...", "unwrapped"),
    (1, 3, "residuals = wind.t0330 - fitted; sigma_sin = ...", "unwrapped"),
    (
        2,
        1,
        "most_leverage = np.argmax(fit.leverage); worst_miss = most_influence = ...",
        "position",
    ),
    (3, 2, "cutoff = np.percentile(abs(clean), 95); p_value = ...", "single errors"),
    (4, 1, "coefficients = [0, 0.866, -0.5, -0.5, -0.866]", "the sum of the two angles"),
    (5, 2, "folded = (250, 40, 1 / 2.5)", "another slope"),
    (6, 3, "sigma = np.std(fit.resid.values); cutoff = suspects = ...", "divisor"),
    (
        7,
        3,
        "faulty = np.where(repaired_fit.outliers().table.flagged)[0]; turned_by = ...",
        "position",
    ),
    (7, 3, RESIDUALS + "turned_by = e.mean()", "an ordinary mean"),
    (7, 3, RESIDUALS + "turned_by = ck.angles.mean_direction(e)", "degrees"),
    (7, 3, RESIDUALS + "turned_by = np.degrees(ck.angles.mean_direction(e))", "degrees"),
    (
        3,
        3,
        "noticed = ...; power = lambda x: np.mean(abs(clean[:, 0] + x) > 42)",
        "also be the worst",
    ),
    (
        0,
        3,
        "mean_day = ck.angles.mean_direction(days) * 365 / 2 / np.pi; kappa = ...",
        "as if they were radians",
    ),
    (1, 3, "residuals = wind_fit.resid.round(1); sigma_sin = ...", "rounded"),
    (6, 1, "cleanest = np.arctan2(-fit.params.delta, -fit.params.gamma); swing = ...", "radians"),
]


@pytest.mark.parametrize(("which", "task", "typed", "feedback"), SLIPS)
def test_slips_typed_as_a_student_would(which, task, typed, feedback):
    notebook = student(SETS[which])
    next(cell for cell in notebook.cells if cell.id == f"answer-{task}").source = typed
    result = run(notebook)[f"check-{task}"]
    assert type(result) is NotYet
    assert unfolded(USUAL.get(feedback, feedback)) in unfolded(result)


# Releasing and marking


def test_nbgrader_marks_a_right_and_a_wrong_submission(course):
    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=course, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    name = SETS[0]
    nbgrader("generate_assignment", name)
    released = nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)
    assert released.cells == student(name).cells

    wrong = filled_in(name, answer_1=SLIPS[1][2], answer_4="choice = 'a'")
    next(cell for cell in wrong.cells if cell.id == "check-4").source = "pass"  # is put back
    for who, notebook in [("right", filled_in(name)), ("wrong", wrong)]:
        folder = course / "submitted" / who / name
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / f"{name}.ipynb")
    nbgrader("autograde", name)

    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "circkit") as book:
        right, wrong = (book.find_submission(name, who) for who in ("right", "wrong"))
        assert (right.score, wrong.score, right.max_score) == (11, 6, 17)  # 6 need a marker
    marked = nbformat.read(course / "autograded" / "wrong" / name / f"{name}.ipynb", as_version=4)
    [shown] = next(cell for cell in marked.cells if cell.id == "check-1").outputs
    assert shown.traceback[0].startswith("✗ nest_mean") and len(shown.traceback) < 6


def test_release_rebuilds_a_set(course, release):
    name = SETS[0]
    made = [f"{name}.ipynb", f"checks/{name}.json", f"source/{name}/checks/{name}.json"]
    for file in made:
        (course / file).unlink()
    release.release(name, course)
    for file in made:
        assert (course / file).read_bytes() == (COURSE / file).read_bytes()


def test_release_keeps_a_copy_that_was_worked_in(course, release):
    path = course / f"{SETS[0]}.ipynb"
    nbformat.write(filled_in(SETS[0]), path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="work in it"):
        release.release(SETS[0], course)
    assert path.read_bytes() == before


# The machinery


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Tasks("trial")


def passes(tasks, **answers):
    try:
        tasks.check(**answers)
    except NotYet:
        return False
    return True


def test_tolerance_holds_wherever_the_rounding_falls(tasks):
    for right in np.linspace(-0.02, 0.02, 41):
        tasks.seal("x", right, within=0.01)
        assert all(passes(tasks, x=right + error) for error in (-0.0099, 0, 0.0099))
        assert not any(passes(tasks, x=right + error) for error in (-0.0201, 0.0201))


def test_arrays_pass_in_any_container_and_fail_on_one_entry(tasks):
    rng = np.random.default_rng(0)
    right = rng.normal(size=60)
    tasks.seal("x", right)
    noisy = right + rng.uniform(-1e-5, 1e-5, 60)
    for given in (noisy, list(right), pd.Series(right), pd.DataFrame(right)):
        assert passes(tasks, x=given)
    assert not any(passes(tasks, x=right + 0.01 * one) for one in np.eye(60))
    assert not passes(tasks, x=np.sort(right))


@pytest.mark.parametrize(
    ("right", "given"),
    [("b", " (B) "), ({3, 9}, pd.Index([9, 3])), ({4}, np.int64(4)), (set(), [])],
)
def test_answers_may_be_written_in_several_ways(tasks, right, given):
    tasks.seal("x", right)
    assert passes(tasks, x=given)


@pytest.mark.parametrize(
    ("right", "given", "message"),
    [
        (1.0, 1.00005, "Close"),
        (1.0, 1e308, "usual slips"),
        (1.0, np.nan, "NaN"),
        (1.0, "north", "real numbers"),
        (1.0, 1 + 1j, "real numbers"),
        (1.0, np.mean, "brackets"),
        (1.0, [1, 1], "Expected one number, not 2 numbers"),
        ([1, 2], [[1], [2, 3]], "real numbers"),
        ({1}, [True, False], "mask"),
        ({1}, [1, 2], "usual slips"),
        ("a", 1, "one letter"),
        ("a", "z", "no choice"),
    ],
)
def test_odd_answers_get_a_short_message(tasks, right, given, message):
    tasks.seal("x", right)
    with pytest.raises(NotYet, match=message):
        tasks.check(x=given)


def test_an_author_cannot_seal_a_mistake_that_would_pass(tasks):
    with pytest.raises(InputError, match="same value"):
        tasks.seal("x", 1.0, [("divisor", 1.015)], within=0.01)


def test_a_notebook_moved_from_its_checks_uses_the_installed_ones(tmp_path):
    assert not any(isinstance(x, NotYet) for x in checks(run(filled_in(SETS[0]), tmp_path)))


@pytest.fixture
def released(tmp_path):
    """The exercises of release d075873, filled in, beside the checks that were sealed then."""
    zipfile.ZipFile(ROOT / "tests/released/d075873.zip").extractall(tmp_path)
    return tmp_path / "exercises"


@pytest.mark.parametrize("name", SETS[:8])  # those of release d075873
def test_an_old_notebook_moved_from_its_checks_is_still_marked_right(name, released, tmp_path):
    results = checks(run(nbformat.read(released / f"{name}.ipynb", 4), tmp_path))
    assert len(results) >= 4 and all(str(result).startswith("✓") for result in results)
    assert not any(isinstance(result, NotYet) for result in results)


def test_a_new_notebook_beside_old_checks_finds_its_new_answers(released):
    assert not any(isinstance(x, NotYet) for x in checks(run(filled_in(SETS[3]), released)))


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "missing"), ("{", "damaged"), (json.dumps({"format": 99}), "another version")],
)
def test_unusable_checks_say_why(tasks, content, message):
    if content:
        Path("checks").mkdir()
        Path("checks/trial.json").write_text(content)
    with pytest.raises(InputError, match=message):
        tasks.check(x=1)
