"""`circkit report`, and the notebook behind it."""

import html
import json
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser

import nbformat
import numpy as np
import pandas as pd
import pytest

import circkit as ck
from benchmarks.faults import farm, wind
from circkit._cli import main
from circkit._models import MODELS
from circkit.report import Report

from .examples import quiet

pytestmark = pytest.mark.notebook
BAYAN = ["--model", "jw", "--response", "speed", "--angle", "direction", "--linear", "temperature"]


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def bayan(root):
    return str(root / "data/bayan_lepas.csv")


def test_the_report_answers_first_works_offline_and_can_be_repeated(
    bayan, root, tmp_path, monkeypatch, capsys
):
    spec = tmp_path / "kernels/python3/kernel.json"  # a registered kernel must not be used
    spec.parent.mkdir(parents=True)
    spec.write_text(
        json.dumps({"argv": ["no-such-python"], "display_name": "", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    page, notebook = tmp_path / "r.html", tmp_path / "r.ipynb"
    assert (
        main(["report", bayan, *BAYAN, "--seed", "7", "-o", str(page), "--notebook", str(notebook)])
        == 0
    )

    parsed = Parsed(page)
    order = [
        "flagged as an outlier: row 1",
        "31 rows used",
        "13.76",
        "14.9",
        "methods agree",
        "-0.1382",
    ]
    order += ["--seed 7", f"numpy {np.__version__}"]
    assert re.search(".*".join(map(re.escape, order)), parsed.text, re.S)
    assert "script" not in parsed.tags and "report.answer()" not in parsed.text
    assert len(parsed.links) == 4 and all(
        link.startswith("data:image/png") for link in parsed.links
    )
    assert nbformat.read(notebook, 4).metadata.papermill.parameters["seed"] == 7

    command = shlex.split(
        html.unescape(re.search("<pre>(circkit .*?)</pre>", page.read_text("utf-8"))[1])
    )
    monkeypatch.chdir(root / "data")
    assert main(["detect", *command[2:-2], "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["settings"]["seed"] == 7


def test_plain_papermill(root, tmp_path):
    ck.Scenario("js", 40, sigma=0.05).sample(tau=0.5).to_csv(tmp_path / "in.csv", index=False)
    values = {
        "file": "in.csv",
        "response": "v",
        "angles": "u",
        "units": "radians",
        "method": "dmce",
    }
    words = [word for pair in values.items() for word in ("-p", *pair)]
    command = [
        sys.executable,
        "-m",
        "papermill",
        root / "notebooks/report.ipynb",
        "out.ipynb",
        *words,
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    executed = (tmp_path / "out.ipynb").read_text("utf-8")
    assert "1 of the 40 rows is flagged" in executed and "Method: dmce" in executed


def test_names_and_cells_stay_text(tmp_path):
    data = ck.Scenario("js", 40, sigma=0.05).sample(tau=0.5)
    response, angle = "<script>v</script>", "u\" + str(1/0) + '$\\x{a}$"
    cell = "<img src=x> **$a$**"
    path = tmp_path / "{a} <b> $x$.csv"
    pd.DataFrame({"<i>id": cell, response: data.v, angle: data.u}).to_csv(path, index=False)
    page = tmp_path / "{out}.html"
    words = ["--response", response, "--angle", angle, "--id", "<i>id", "--units", "radians"]
    assert main(["report", str(path), *words, "--replicates", "99", "-o", str(page)]) == 0
    parsed = Parsed(page)
    assert all(text in parsed.text for text in (response, angle, cell, path.name))
    assert not parsed.tags & {"script", "i"} and "x" not in parsed.links


def test_a_long_file_gives_a_short_report(tmp_path):
    data = ck.Scenario("js", 50_000, sigma=0.05).sample(tau=0.5, outliers=0.1)
    data.loc[1000:1499, "v"] = 2.0
    data.to_csv(tmp_path / "year.csv", index=False)
    page = tmp_path / "year.html"
    words = ["--response", "v", "--angle", "u", "--units", "radians", "--min-residual", "0.3"]
    assert main(["report", str(tmp_path / "year.csv"), *words, "-o", str(page)]) == 0
    text = page.read_text("utf-8")
    assert len(text) < 2e6 and text.count("<tr") < 100
    assert (
        "v is stuck at 2 rad from row 1000 to row 1499" in text and "limited to 10,000 rows" in text
    )


def test_the_report_on_a_series_opens_with_its_events(tmp_path):
    data = wind(600).drop(columns="z")
    data.loc[400:, "y"] += 25
    data.assign(x=data.x % 360, y=data.y % 360).to_csv(tmp_path / "in.csv", index=False)
    report = Report(tmp_path / "in.csv", response="y", angles="x", replicates=99)
    lead, over_time, *_ = report.answer().parts
    assert re.match(r"y reads 2\S+ high against x from 18:40 on 3 March 2024 to the end", lead)
    assert over_time.png and report.events().parts[-1].caption in lead
    assert "--format events" in report.events() and "No row is flagged" in report.flagged()


def headings(report):
    return re.findall("<h2>(.*?)</h2>", report.sections()._repr_html_())


def test_a_section_with_nothing_to_say_is_left_out(tmp_path):
    quiet("js").sample().to_csv(tmp_path / "in.csv", index=False)
    report = Report(tmp_path / "in.csv", response="v", angles="u", units="radians", replicates=39)
    assert not report.found.flagged and "Method: robust" in report.sections()
    assert headings(report) == [
        "Rows used", "The fit", "Plots", "Which methods agree", "To repeat this report",
    ]  # fmt: skip


def test_a_farms_report_draws_each_sensor_and_leads_with_the_sound_rows(tmp_path):
    data = farm(1500)
    data.loc[1000:, "c"] += 30
    data["a"] += np.convolve(np.random.default_rng(0).normal(0, 1.5, 1504), np.ones(5), "valid")
    data.assign(**{x: data[x] % 360 for x in "abcd"}).to_csv(tmp_path / "in.csv", index=False)
    report = Report(tmp_path / "in.csv", response="a", angles=["b", "c", "d"], replicates=39)
    captions = [part.caption for part in report.events().parts if hasattr(part, "caption")]
    assert [x.split()[2] for x in captions if x.startswith("How far")] == ["c", "a", "b", "d"]
    assert captions[1].startswith("c reads") and "--format cleaned" in report.cleaning()
    assert "rows that are not flagged" in report.estimates().parts[0]
    assert "lag-1 correlation" in " ".join(report.found.learned)
    assert not any(x in report.sections() for x in ("lower 95%", "std_error"))
    pair = Report(tmp_path / "in.csv", response="a", angles="b", model="offset", replicates=39)
    assert "lower 95%" in pair.estimates()  # as the report advises


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_every_section(model, tmp_path):
    scenario = quiet(model)
    data = scenario.sample(tau=0.9)
    data.to_csv(tmp_path / "in.csv", index=False)
    fit = scenario.fit(data)
    columns = {"response": fit.response, "angles": fit.angles, "linear": fit.linear}
    report = Report(tmp_path / "in.csv", model=model, units="radians", replicates=39, **columns)
    assert f"row {data.contaminated.idxmax()}, which is" in report.answer().parts[0]
    assert all(method in report.agreement() for method in fit.methods)
    assert "lower 95%" in report.estimates() and "move by up to" in report.effect()
    pictures = [part.caption for part in report.plots().parts]
    assert any("off, in each direction" in x for x in pictures) == (model in ("js", "offset"))


def test_a_failed_run_leaves_the_earlier_report(bayan, tmp_path, capsys):
    page = tmp_path / "r.html"
    page.write_text("earlier")
    assert main(["report", bayan, *BAYAN, "--angle", "dirction", "-o", str(page)]) == 2
    assert "Did you mean 'direction'" in capsys.readouterr().err
    assert page.read_text() == "earlier" and list(tmp_path.iterdir()) == [page]


def test_output_replaces_neither_the_input_nor_other_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("in.html", "other.csv", "mine.ipynb"):
        (tmp_path / name).write_text("{}")
    (tmp_path / "link.html").symlink_to("in.html")
    for words, message in [
        (["-o", "link.html"], "would replace the input"),
        (["-o", "other.csv"], "ends in .html"),
        (["--notebook", "mine.ipynb"], "not an earlier report"),
        (["-o", "absent/r.html"], "no folder"),
    ]:
        assert main(["report", "in.html", *BAYAN, *words]) == 2
        assert message in capsys.readouterr().err
    assert {path.read_text() for path in tmp_path.iterdir()} == {"{}"}
