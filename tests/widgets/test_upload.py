"""The upload explorer, given files as the browser would hand them over."""

import base64
import datetime
import io
import re

import numpy as np
import pandas as pd
import pytest

import circkit as ck

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def vanes():
    """Two vanes that agree within a few degrees, but for 90° in row 7 and 30° in row 20."""
    rng = np.random.default_rng(0)
    upper = rng.uniform(0, 360, 40)
    lower = upper + rng.normal(0, 3, 40)
    lower[[6, 19]] += 90, 30
    stamps = [f"{i:04}" for i in range(101, 141)]
    return pd.DataFrame({"stamp": stamps, "upper": upper, "lower": lower % 360}).round(1)


def choose(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value


def send(explorer, content, name="vanes.csv"):
    content = content.encode() if isinstance(content, str) else content
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    choose(explorer, file=[file | {"last_modified": datetime.datetime.now(datetime.UTC)}])


def uploaded(content, name="vanes.csv", **choices):
    explorer = ck.widgets.upload()
    send(explorer, content, name)
    choose(explorer, **choices)
    return explorer


@pytest.mark.slow
def test_from_an_upload_to_flagged_rows_and_back_to_a_file(vanes):
    explorer = ck.widgets.upload()
    assert explorer.found is None and "Upload a text table" in explorer.message.value
    send(explorer, ("Mast 4\n" + vanes.to_csv(sep=";", decimal=",", index=False)).encode("utf-16"))
    for decision in ("Separator: semicolon", "Decimal mark: comma", "Column names: line 2"):
        assert decision in explorer.reading.value
    choose(explorer, id="stamp", response="lower", angles=["upper"])
    assert explorer.found.flagged == [7, 20]
    assert "7 (0107)" in explorer.message.value
    assert explorer.image.layout.display is None
    choose(explorer, min_residual=45)
    assert explorer.found.flagged == [7]

    explorer.export.click()
    content = base64.b64decode(re.search('base64,([^"]*)', explorer.download.value)[1])
    rows = pd.read_csv(io.BytesIO(content), dtype={"stamp": str})
    assert rows["stamp"][rows["flagged"]].tolist() == ["0107"]
    (link,) = (x for x in explorer.download.value.split("<br>") if "-cleaned.csv" in x)
    cleaned = pd.read_csv(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', link)[1])))
    assert cleaned.columns.equals(vanes.columns) and cleaned["lower"].isna().sum() == 1
    choose(explorer, method="dffitc")
    assert explorer.found.method == "dffitc" and not explorer.download.value


def test_it_asks_for_units_that_the_file_does_not_settle(vanes):
    mixed = vanes.assign(upper=np.radians(vanes["upper"]), lower=vanes["lower"] / 15)
    explorer = uploaded(mixed.to_csv(index=False), response="lower", angles=["upper"])
    assert explorer.found is None and "units" in explorer.message.value
    assert explorer.image.layout.display == "none"
    choose(explorer, units_by_column="lower hours")
    assert "COLUMN=UNITS" in explorer.message.value
    choose(explorer, units_by_column="Lower = hours", units="radians")
    assert explorer.found.fit.units == {"lower": "hours", "upper": "radians"}
    assert explorer.found.flagged == [7, 20]


@pytest.mark.slow
def test_the_readers_decisions_can_be_overridden_and_do_not_outlive_their_file(vanes):
    vanes.loc[2, "lower"] = 77.7
    explorer = uploaded(vanes.to_csv(index=False, header=False))
    assert list(explorer.data) == ["column1", "column2", "column3"]
    choose(explorer, skip="one")
    assert explorer.data is None and "line numbers" in explorer.message.value
    choose(explorer, skip="39, 40", missing="77.7", response="column3", angles=["column2"])
    assert list(explorer.found.fit.dropped.index) == [3]
    assert explorer.found.fit.nobs == 37
    assert "1 left out (3)" in explorer.details.value
    send(explorer, vanes.to_csv(index=False))
    assert explorer.data.notna().all(axis=None) and len(explorer.data) == 40
    assert explorer.found is None and explorer.controls["response"].label == "–"


def test_a_workbook_has_a_choice_of_sheet(vanes):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        vanes.head(5).to_excel(book, sheet_name="trial", index=False)
        vanes.to_excel(book, sheet_name="June", index=False)
    explorer = uploaded(buffer.getvalue(), "vanes.xlsx")
    for sheet, rows in (("June", 40), ("1", 5)):
        choose(explorer, sheet=sheet)
        assert len(explorer.data) == rows


@pytest.mark.slow
def test_an_unreadable_file_takes_the_last_verdict_away(vanes):
    explorer = uploaded(vanes.to_csv(index=False), response="lower", angles=["upper"])
    assert explorer.found.flagged
    send(explorer, b"", "nothing.csv")
    assert "Cannot read nothing.csv" in explorer.message.value
    assert explorer.found is None and explorer.image.layout.display == "none"


@pytest.mark.slow
def test_names_and_cells_stay_text(vanes):
    response, angle = "<b>lower</b> $\\nonsense{$", "<img src=x>"
    vanes = vanes.rename(columns={"lower": response, "upper": angle}).assign(stamp="<script>")
    explorer = uploaded(
        vanes.to_csv(index=False), '"><i>.csv', id="stamp", response=response, angles=[angle]
    )
    assert explorer.found.flagged == [7, 20]
    explorer.export.click()
    parts = ("reading", "chosen", "message", "details", "download")
    page = "".join(getattr(explorer, part).value for part in parts)
    for markup in ("<b>lower", "<img", "<script", "<i>"):
        assert markup not in page and markup.replace("<", "&lt;").split(">")[0] in page


def test_it_can_start_from_a_path_with_its_choices_made(root):
    path = root / "data" / "bayan_lepas.csv"
    choices = {"response": "Speed", "angles": "direction", "linear": ["temperature"]}
    explorer = ck.widgets.upload(path, model="jw", method="knn", units="degrees", **choices)
    assert explorer.found.flagged == [1]
    assert explorer.found.fit.params.iloc[0] == pytest.approx(5.260, abs=5e-4)
    for wrong, words in (({"method": "knn"}, "Unknown method"), ({"angle": "x"}, "'angles'")):
        with pytest.raises(ck.InputError, match=words):
            ck.widgets.upload(path, **wrong)


@pytest.mark.slow
def test_a_logger_file_needs_only_its_columns(outside):
    content = (outside / "ndbc_41008_cwind.txt").read_bytes()
    fit = uploaded(content, response="GDR", angles=["WDIR"]).found.fit
    assert fit.nobs == 200
    np.testing.assert_allclose(fit.params, [-0.435, 0.503, -0.008, 0.107, 0.093, 0.947], atol=6e-4)


@pytest.fixture
def logger(vanes):
    """The angles come last, after columns that a long list would show in their place."""
    rng = np.random.default_rng(1)
    others = {f"battery {i}": rng.normal(12, 0.1, 40).round(2) for i in range(6)}
    others["Spd80m"] = rng.uniform(1, 60, 40).round(1)
    return pd.DataFrame(others | {"lower": vanes["lower"], "gust dir": vanes["upper"]})


@pytest.mark.slow
def test_likely_angles_are_offered_first_and_the_choice_stays_in_sight(logger):
    explorer = uploaded(logger.to_csv(index=False), response="lower", angles=["gust dir"])
    assert explorer.controls["angles"].options[:2] == ("gust dir", "lower")
    assert explorer.controls["response"].options[1][0] == "gust dir"
    assert list(explorer.controls["linear"].options) == list(logger)
    assert "Response: lower. Angles: gust dir." in explorer.chosen.value


def test_the_verdict_the_cautions_and_the_plot_come_before_any_table(root):
    choices = {"response": "speed", "angles": "direction", "model": "jw"}
    explorer = ck.widgets.upload(root / "data" / "bayan_lepas.csv", **choices)
    said = explorer.message.value
    assert said.index("flagged as an outlier") < said.index("Caution") and "<table" not in said
    order = explorer.widget.children
    tables = [
        place for place, part in enumerate(order) if "<table" in str(getattr(part, "value", ""))
    ]
    assert len(tables) == 2
    assert order.index(explorer.message) < order.index(explorer.image) < min(tables)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 0.1], ids=["read as degrees", "units unknown"])
def test_a_speed_as_the_response_suggests_jw(logger, factor):
    logger["Spd80m"] *= factor
    explorer = uploaded(logger.to_csv(index=False), response="Spd80m", angles=["lower"])
    assert "choose the model jw" in explorer.message.value
    choose(explorer, model="jw")
    assert explorer.found and "looks like a speed" not in explorer.message.value
    choose(explorer, response="gust dir", model="js")
    assert "looks like a speed" not in explorer.message.value


@pytest.mark.slow
def test_the_model_follows_the_predictors_until_one_is_named(vanes):
    table = vanes.assign(speed=np.linspace(1, 9, 40))
    explorer = uploaded(table.to_csv(index=False), replicates="59", response="lower")
    for model, choices in {
        "mean": {},
        "fl": {"linear": ["speed"]},
        "js": {"angles": ["upper"]},
        "offset": {"model": "offset", "order": "auto", "where": "speed > 3"},
    }.items():
        choose(explorer, **choices)
        assert explorer.found.fit.model == model
        assert list(explorer.controls["method"].options) == explorer.found.fit.methods
    assert explorer.found.flagged == [20]  # row 7 is in lighter wind
    choose(explorer, model="mean")
    assert explorer.controls["angles"].layout.display == "none" and not explorer.problem
