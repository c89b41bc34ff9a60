"""The paper study: its numbers, its files and its refusals."""

import re
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import circkit as ck
from circkit._cli import main
from circkit.studies import Study, paper
from circkit.studies._folder import Folder
from circkit.studies.paper import _latex

from .sweeps import swept

pytestmark = pytest.mark.slow
TINY = {
    "model": "jw", "n": 15, "table_n": 15, "delta": 6, "group": 2, "alpha": 0.1, "levels": 0.1,
    "replicates": 19, "data_sets": 2, "copies": 9,
}  # fmt: skip
AWKWARD = "50% R&D_#1 {x} $ ~^\\ <σ₂>"


class Size(ck.Statistic):
    name, title = "size", "[A] 50% R&D_#1"

    def values(self, solution):
        return solution.resid


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder of a paper on a statistic and a file with awkward names, and its variables."""
    with chdir(folder := tmp_path_factory.mktemp("paper")):
        data = ck.datasets.bayan_lepas().rename(columns={"temperature": AWKWARD})
        data.to_csv("wind_1.csv", index=False)
        columns = {"response": "speed", "angles": "direction", "linear": [AWKWARD]}
        asked = {"method": Size, "file": "wind_1.csv", "units": "degrees", "data_sets": 6}
        return folder / "results", swept("paper", TINY | columns | asked)


def test_every_table_holds_the_numbers_of_a_direct_call(written):
    def read(name):
        return pd.read_csv(written[0] / f"paper_{name}.csv")

    scenario, test = ck.Scenario("jw", 15), {"alpha": 0.1, "cutoff": "per_sample", "copies": 9}
    cutoff = ck.simulate_cutoffs(scenario, Size, 19, alpha=0.1)["cutoff"].item()
    assert read("cutoffs")["cutoff"].item() == pytest.approx(cutoff)
    for name, count in ("power", 1), ("masking", 2):
        rows = read(name).set_index("method")
        assert list(rows.index) == ["size", "robust", "knn"]
        for method in Size, "knn":
            direct = ck.simulate_power(scenario, method, 6, count, 6, **test).iloc[0]
            ours = rows.loc[getattr(method, "name", method), direct.index]
            assert ours.tolist() == pytest.approx(direct.tolist(), nan_ok=True)

    alarms = read("false_alarms").set_index(["rule", "method", "design"])["false_alarms"]
    direct = ck.simulate_power(scenario, Size, None, 0, 19, cutoff=cutoff)["p1"].item()
    assert alarms["tabulated", "size", "as designed"] == pytest.approx(direct) != 0
    # A raw residual's table is far too strict for quieter data.
    assert alarms["tabulated", "size", "half the noise"] == 0 and len(alarms["per sample"]) == 9

    fit = ck.fit(ck.datasets.bayan_lepas(), "speed", "direction", "temperature", "jw")
    ours = read("example").query("method == 'size'").set_index("row")
    direct = fit.outliers(Size, 0.1, 19).table
    assert ours["p_value"].tolist() == pytest.approx(direct["p_value"].tolist())
    assert list(ours.index[ours["flagged"]]) == [1]
    estimates = read("estimates").query("fit != 'all rows'")["estimate"]
    assert estimates[:4].tolist() == pytest.approx(fit.drop([1]).params[:4].tolist())


def test_the_files_are_those_that_the_folder_guards_and_the_document_sets(written):
    folder = Folder(written[0], "paper")
    assert {*written[0].glob("paper*")} == set(map(folder.file, folder.saved))
    assert all(map(folder.wrote, folder.saved))
    named = set(re.findall(r"\{(paper_\w+\.\w+)\}", folder.file("_all.tex").read_text("utf-8")))
    assert named == {f"paper{x}" for x in folder.saved if x[-4:] != ".csv" and x != "_all.tex"}
    for path in written[0].glob("*.pdf"):
        assert path.read_bytes().startswith(b"%PDF") and b"/Type3" not in path.read_bytes()
    cutoff = pd.read_csv(folder.file("_cutoffs.csv"))["cutoff"].item()
    row = rf"{{[}}A{{]}} 50\% R\&D\_\#1 & 15 & {cutoff:.2f}~$\pm$~"
    assert row in folder.file("_cutoffs.tex").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(written):
    shutil.copytree(written[0], "copy")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper_all.tex"]
    done = subprocess.run(command, cwd="copy", capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-2000:]


def test_latex_spells_out_what_it_would_misread():
    assert _latex.escaped(AWKWARD) == (
        r"50\% R\&D\_\#1 \{x\} \$ \textasciitilde{}\textasciicircum{}\textbackslash{} "
        r"$<$$\sigma$$_2$$>$"
    )


def test_a_long_table_continues_on_another_page_with_its_labels():
    index = pd.MultiIndex.from_product([["only"], range(50)])
    text = _latex.float_table([pd.DataFrame({"x": "y"}, index)], "Long.", "long")
    assert (text.count("only &"), text.count("& y"), text.count(r"\label")) == (2, 50, 1)


def test_one_edited_file_keeps_them_all(written):
    shutil.copytree(written[0], "out")
    study, table = Study("paper", output="out"), pd.DataFrame({"new": [1]})
    Path("out/paper_power.pdf").write_bytes(b"touched up")
    with pytest.raises(ck.InputError, match="paper_power.pdf .* has been changed"):
        study.save(table, {"_power.tex": "new", "_power.pdf": b"new"})
    for name in "paper.csv", "paper_power.tex":
        assert Path("out", name).read_bytes() == (written[0] / name).read_bytes()
    assert main(["study", "paper", "-o", "out"]) == 2


@pytest.mark.parametrize("model", ["js", "mcrm", "dm", "jw", "offset", "mean", "fl"])
def test_each_model_has_a_bundled_example_that_it_describes(model, monkeypatch):
    monkeypatch.delattr(ck.datasets, "holderness")  # the only one that is downloaded
    fit, about = paper.example_fit(ck.Scenario(model))
    assert fit.model == model and "Source:" in about and not fit.warnings
    assert model == "jw" or fit.rho > 0.7


def test_the_default_contamination_follows_the_noise_up_to_a_half_turn():
    def sizes(*design):
        scenario = ck.Scenario(*design)
        return paper.contamination(scenario, 1, "scattered", None, None, (2, 10))["tau"]

    assert sizes("jw", 20, 3) == [6, 30] and sizes("js", 20, 0.0314) == [0.02, 0.1]
    assert sizes("js", 20, 1) == [0.2, 1]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sigma": "0.1,0.3"}, "write -g sigma 0.1 0.3"),
        ({"cutoff": "published"}, "per_sample"),
        ({"copies": 5}, "too few for alpha"),
        ({"group": 15}, "from 1 to 14"),
        ({"pattern": "stuk"}, "Did you mean 'stuck'"),
        ({"response": "speed"}, "name it with -p file"),
        ({"file": "wind.csv"}, "Name the columns"),
        ({"method": lambda fit: [1, 2]}, "'lambda' returned the shape"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(values, message):
    with pytest.raises(ck.InputError, match=message):
        swept("paper", TINY | values)
    assert not Path("results").exists()


@pytest.mark.notebook
def test_the_command_takes_a_file_and_recomputes_only_what_an_edit_changes(capsys):
    def results():
        table = pd.read_csv("out/paper_cutoffs.csv").set_index("statistic")["cutoff"]
        return table, {(p.name, p.stat().st_mtime_ns) for p in Path("out/cache").iterdir()}

    asked = TINY | {"method": "code/mine.py:mine,knn", "against": "none"}
    Path("code").mkdir()
    Path("code/mine.py").write_text("def mine(fit):\n    return fit.resid\n")
    swept("paper", asked | {"output": "out"})
    before, cells = results()

    Path("code/mine.py").write_text("def mine(fit):\n    return 3 * fit.resid\n")
    values = [str(x) for pair in asked.items() for x in ("-p", *pair)]
    assert main(["study", "paper", *values, "-p", "n_jobs", "2", "--bom", "-o", "out"]) == 0
    assert {*map(Path, capsys.readouterr().out.split())} == {*Path("out").glob("paper*")}
    after, more = results()
    assert (after / before).tolist() == pytest.approx([3, 1, 1, 1])
    assert cells < more and len(more - cells) == len(cells) / 2
    assert Path("out/paper_power.csv").read_bytes().startswith(b"\xef\xbb\xbfmodel")
    assert Path("out/paper_power.pdf").read_bytes().startswith(b"%PDF")
    saved = nbformat.read("out/paper.ipynb", 4).metadata.papermill.parameters
    assert saved["method"] == ["../code/mine.py:mine", "knn"]
