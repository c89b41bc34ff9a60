"""Names in a script that matplotlib's own font lacks. A missing glyph is a warning, so an error."""

import base64
import re
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

import circkit as ck
from circkit._base.display import Picture
from circkit.report import Report

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def no_system_fonts(monkeypatch):
    own = Path(matplotlib.get_data_path())
    fonts = [font for font in fontManager.ttflist if Path(font.fname).is_relative_to(own)]
    monkeypatch.setattr(fontManager, "ttflist", fonts)


@pytest.fixture
def cjk(tmp_path):
    rng = np.random.default_rng(0)
    first = rng.uniform(0, 360, 24)
    table = pd.DataFrame({"風向": first, "dir_b": (first + rng.normal(0, 3, 24)) % 360})
    table.to_csv(tmp_path / "cjk.csv", index=False)
    return tmp_path / "cjk.csv"


def install_font(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "mark"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "mark"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Made Up", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    fontManager.addfont(path)


@pytest.mark.slow
def test_without_a_font_a_report_has_the_name_in_its_captions(cjk):
    pictures = Report(cjk, response="風向", angles="dir_b", replicates=99).plots().parts
    assert sum(picture.caption.endswith("[1] is 風向.") for picture in pictures) >= 2


def test_an_installed_font_is_used_for_what_it_has(tmp_path):
    install_font(tmp_path / "made-up.ttf", "風向")
    figure = Figure()
    ax = figure.add_subplot(xlabel="風向 (degrees)", ylabel="ทิศ ลม (°)", title="σ of Größe")
    assert Picture.of(figure, "Wind.").caption == "Wind. In the plot, [1] is ทิศ ลม."
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("風向 (degrees)", "[1] (°)")
    assert ax.get_title() == "σ of Größe"


def test_ticks_and_legends_are_covered():
    figure = Figure()
    ax = figure.add_subplot()
    ax.bar(["北", "south", "東"], [1, 2, 3], label="北")
    ax.legend()
    assert Picture.of(figure, "").caption == "In the plot, [1] is 北; [2] is 東."
    assert [label.get_text() for label in ax.get_xticklabels()] == ["[1]", "south", "[2]"]


def test_the_upload_panel_names_it_too_and_exports_it_for_excel(cjk):
    panel = ck.widgets.upload(cjk, response="dir_b", angles="風向", replicates=99)
    assert "[1] is 風向." in panel.details.value
    panel.export.click()
    content = base64.b64decode(re.search('base64,([^"]*)', panel.download.value)[1])
    assert content.startswith("風向,".encode("utf-8-sig"))
