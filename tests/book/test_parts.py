"""The steps of the book's build, each on a small lesson of its own."""

import json
import socket

import ipywidgets as w
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import circkit as ck
from book import docstrings, frames, lessons, links, outline, site, stops

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # Sphinx


def lesson(*code):
    return new_notebook(cells=[new_markdown_cell("# 1. A lesson"), *map(new_code_cell, code)])


def test_the_tagged_explorer_comes_before_the_first_and_uploads_never():
    notebook = lesson("ck.widgets.upload()", "ck.widgets.angles()", "ck.widgets.order()")
    assert lessons.main_explorer(notebook) == 2
    notebook.cells[3].metadata.tags = ["main-explorer"]
    assert lessons.main_explorer(notebook) == 3
    assert lessons.main_explorer(lesson("1 + 1")) is None


def test_only_what_the_explorer_needs_is_run():
    notebook = lesson(
        "%matplotlib inline\nimport math\nn = 1 / 0\nexplorer = 1 / 0",
        "def size(n):\n    return math.floor(n * scale[0])",
        "scale = [1]\nprint(1 / 0)\nscale[0] = 2.5\nscale.append(7)",
        "explorer = size(3), scale\nexplorer",
    )
    names = {}
    exec(lessons.explorer_code(notebook, 4), names)
    assert names["explorer"] == (7, [2.5, 7])


@pytest.mark.parametrize("budget", [1, 27, 120, 5000])
def test_stops_hold_the_lessons_values_and_keep_to_the_budget(budget):
    sliders = {
        "tau": w.FloatSlider(0.1, min=0, max=1, step=0.01),
        "mean": w.FloatSlider(350, min=0, max=360, step=1),
        "n": w.IntSlider(129, min=10, max=200, continuous_update=False),
        "order": w.IntSlider(3, min=1, max=3),
    }
    chosen, product = stops.choose(sliders, budget), 1
    for name, slider in sliders.items():
        assert slider.value in chosen[name] and len(chosen[name]) > 1
        assert slider.min <= min(chosen[name]) and max(chosen[name]) <= slider.max
        product *= len(chosen[name])
    assert budget / 2 < product <= max(budget, 16)


def test_a_signed_slider_stops_at_zero():
    omega = w.FloatSlider(0.5, min=-1, max=1, step=0.01)
    assert stops.choose({"omega": omega}, 3) == {"omega": [0, 0.5, 1]}


CODE = "import circkit as ck\nexplorer = ck.widgets.angles(n=20)\nexplorer"


@pytest.mark.slow
def test_a_frame_is_what_the_live_explorer_shows_and_is_drawn_once(tmp_path, monkeypatch):
    folder = frames.frames(CODE, 8, tmp_path)
    manifest = json.loads((folder / frames.MANIFEST).read_text())
    live, places = ck.widgets.angles(n=20), (1, 0, 1)
    controls = {control.description: control for control in live.controls.values()}
    for slider, place in zip(manifest["sliders"], places, strict=True):
        controls[slider["label"]].value = float(slider["stops"][place])
    assert (folder / "1-0-1.png").read_bytes() == live.snapshot().png
    assert manifest["messages"]["1-0-1"] == live.message.value

    monkeypatch.setattr(frames, "_run", lambda code: 1 / 0)
    assert frames.frames(CODE, 8, tmp_path) == folder
    with pytest.raises(ZeroDivisionError):
        frames.frames(CODE.replace("20", "21"), 8, tmp_path)
    assert list(tmp_path.iterdir()) == [folder]


def test_absent_data_are_not_downloaded(tmp_path, monkeypatch):
    monkeypatch.delenv("CIRCKIT_DATA", raising=False)
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr(socket, "getaddrinfo", lambda *a, **k: pytest.fail("It looked up a host"))
    with pytest.raises(frames.NeedsDownload):
        frames.frames("import circkit as ck\nck.datasets.holderness()", 8, tmp_path / "store")


def test_slides_show_the_points_and_keep_answers_for_later():
    figure = new_code_cell("plot()", metadata={"mystnb": {"image": {"alt": 'A "rose"'}}})
    figure.outputs = [new_output("display_data", {"image/png": "AAAA"})]
    notebook = lesson()
    notebook.cells[0].source += "\n\n**Time:** about 5 minutes.\n\n**Objectives**\n\n- Wrap."
    notebook.cells += [
        new_markdown_cell("## Seams\n\nChatter.\n\nSo\n\n$$a < b_1 * c_2 * d$$\n\n1. Which way?"),
        new_markdown_cell("<details><summary>Answer</summary>\n\nNorth.\n\n</details>"),
        figure,
        new_markdown_cell("It points up."),
        new_markdown_cell("- Skipped.", metadata={"slideshow": {"slide_type": "skip"}}),
        new_markdown_cell("## Summary\n\nSee [it](02_x.ipynb).\n\n## Sources\n\n- Fisher."),
    ]
    slides = outline.outline(notebook, None)
    headings = ["1. A lesson", "Objectives", "Seams", "Answer", "Seams", "Summary"]
    assert [slide.heading for slide in slides] == headings
    title, _, question, answer, picture, summary = ("".join(slide.parts) for slide in slides)
    assert "5 minutes" in title and "North" in answer and "../notebooks/02_x.html" in summary
    assert r"\[a &lt; b_1 * c_2 * d\]" in question and "Which way?" in question
    assert "Chatter" not in question and "Chatter" in "".join(slides[2].notes)
    assert 'alt="A &quot;rose&quot;"' in picture and "It points up." in picture
    assert not [slide for slide in slides if "Skipped" in str(slide) or "Fisher" in str(slide)]


def test_arguments_become_definitions():
    lines = ["Fit |x|.", "", "low, high: the *ends*,", "    in order.", "Then more."]
    assert docstrings.as_rst(lines) == [
        r"Fit \|x\|.", "", "", "``low, high``", r"    the \*ends\*,", "    in order.", "",
        "Then more.", "",
    ]  # fmt: skip


def test_the_link_check_finds_each_kind_of_fault(tmp_path):
    good = '<a id="x" href="a.html#x"></a><a href="https://example.org/"></a>'
    bad = '<a href="b.html"></a><a href="#y"></a><script src="//example.org/m.js"></script>'
    (tmp_path / "a.html").write_text(good + bad)
    assert links.problems(tmp_path) == [
        "a.html has a broken link to b.html",
        "a.html has a broken link to #y",
        "a.html loads //example.org/m.js from the network",
    ]


def test_a_folder_of_other_files_is_not_replaced(root, tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(ck.InputError, match="not a built book"):
        site.build(root, tmp_path, tmp_path / "store", 8, [])


@pytest.mark.notebook
def test_a_broken_link_stops_the_build_and_keeps_the_earlier_book(tmp_path, monkeypatch, capfd):
    root, output = tmp_path / "clone", tmp_path / "book"
    (root / "notebooks").mkdir(parents=True)
    notebook = lesson()
    notebook.cells[0].source += "\n\n[Next](02_lost.ipynb)"
    nbformat.write(notebook, root / "notebooks" / "01_a.ipynb")
    output.mkdir()
    (output / ".circkit-book").touch()
    monkeypatch.setattr("book.reference.public_modules", list)
    with pytest.raises(ck.InputError, match="not built"):
        site.build(root, output, tmp_path / "store", 8, [])
    assert "02_lost.ipynb" in capfd.readouterr().err
    assert [path.name for path in output.iterdir()] == [".circkit-book"]
