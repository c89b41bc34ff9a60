"""Angles written as words, bearings, timestamps and packed clock times."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import circkit as ck
from circkit._reading import select

from .test_columns import angle, assert_angles


@pytest.mark.parametrize(
    ("cells", "expected", "period"),
    [
        ("E O NNO SO", [90, 270, 337.5, 225], 360),
        ("W O NNO SO", [270, 90, 22.5, 135], 360),
        ("Z ZZO O NW", [180, 157.5, 90, 315], 360),
        ("L O SL N", [90, 270, 135, 0], 360),
        ("V Ø NNV SØ", [270, 90, 337.5, 135], 360),
        ("Ö V nö", [90, 270, 45], 360),
        ("S J SZ V", [0, 180, 315, 90], 360),
        ("С ЮЗ ВСВ", [0, 225, 67.5], 360),
        ("Nord-Ouest Südost noroeste nordeste Zuidwest est", [315, 135, 315, 45, 225, 90], 360),
        ("NbE SWbW N.N.E. north-by-west", [11.25, 236.25, 22.5, 348.75], 360),
        ("N38E s12.5w S10°30'E N90W N5°W E", [38, 192.5, 169.5, 270, 355, 90], 360),
        ("N38E N38O", [38, 322], 360),
        ("Jan MARCH Sept. dec", [1, 3, 9, 12], 12),
        ("janv. févr. août juil", [1, 2, 8, 7], 12),
        ("Mär Mrz Okt Dez", [3, 3, 10, 12], 12),
        ("ene mar ago", [1, 3, 8], 12),
        ("Mon tues Sunday", [0, 1, 6], 7),
        ("lun mar mié", [0, 1, 2], 7),
        ("Mo Di Do So", [0, 1, 3, 6], 7),
        ("-0:30 13h30 25:30:00", [23.5, 13.5, 1.5], 24),
    ],
)
def test_words(cells, expected, period):
    assert_angles(angle(cells.split()), expected, period)
    text = "u;v\n" + "".join(f"{cell};{cell}\n" for cell in cells.split())
    assert_angles(select(ck.read_table(text.encode()), ["u"]), expected, period)


def test_an_o_that_could_be_east_or_west_is_asked_about():
    cells = ["N", "NO", "O", "SO", "S"]
    with pytest.raises(ck.InputError, match="315 in French but 45 in German.*a=french") as error:
        angle(cells)
    assert "missing" not in str(error.value)
    assert_angles(angle(cells, "french"), [0, 315, 270, 225, 180])
    assert_angles(angle(cells, "German"), [0, 45, 90, 135, 180])


@pytest.mark.parametrize(
    "cells",
    [["E", "W", "W", "NNO"], ["Jan", "Feb", "NNE"], ["A1", "B2", "C3", "D4", "5"], ["up", "down"]],
)
def test_good_rows_are_never_offered_as_missing(cells):
    with pytest.raises(ck.InputError, match="Row") as error:
        angle(cells)
    assert "missing" not in str(error.value)


@pytest.mark.parametrize("stray", ["O", "V", "May", "N95E"])
def test_a_stray_letter_among_numbers_is_no_angle(stray):
    with pytest.raises(ck.InputError, match=f"Row 3 of 'a' has '{stray}'"):
        angle(["100", "200", stray])


MOMENTS = pd.to_datetime(["2023-01-01 00:00", "2023-07-02 12:00", "2023-12-25 18:00"])
FORMS = {
    "typed": MOMENTS,
    "zoned": MOMENTS.tz_localize("Europe/Paris"),
    "arrow": pd.array(MOMENTS, pd.ArrowDtype(pa.timestamp("s"))),
    "arrow, zoned": pd.array(
        MOMENTS.tz_localize("Asia/Tokyo"), pd.ArrowDtype(pa.timestamp("s", "Asia/Tokyo"))
    ),
    "objects": pd.Series(MOMENTS.to_pydatetime(), dtype=object),
    "iso": MOMENTS.strftime("%Y-%m-%dT%H:%M:%S+02:00"),
    "german": MOMENTS.strftime("%d.%m.%Y %H:%M"),
    "american": MOMENTS.strftime("%m/%d/%Y %I:%M %p"),
    "named month": MOMENTS.strftime("%d %b %Y %H:%M"),
    "e-mail": MOMENTS.strftime("%a, %d %b %Y %H:%M:%S GMT"),
    "run together": MOMENTS.strftime("%Y%m%d%H").astype(int),
    "24:00": ["2022-12-31 24:00", "2023-07-02 12:00", "2023-12-25 18:00"],
}


@pytest.mark.parametrize("form", FORMS)
def test_timestamps(form):
    assert_angles(angle(FORMS[form]), [0, 12, 18], 24)
    assert_angles(angle(FORMS[form], "week"), [6, 6.5, 0.75], 7)
    assert_angles(angle(FORMS[form], {"a": 168}), [6, 6.5, 0.75], 7)
    assert_angles(angle(FORMS[form], "year"), [0, 182.5, 358.75], 365)


def test_dates_without_times():
    days = [datetime.date(2024, 1, 1), datetime.date(2024, 7, 2), None]
    for cells in (
        days,
        pd.array(days, pd.ArrowDtype(pa.date32())),
        ["2024-01-01", "2024-07-02", "MM"],
    ):
        with pytest.raises(ck.InputError, match="no time of day.*a=year"):
            angle(cells)
        assert_angles(angle(cells, "year"), [0, 0.5], 1)


def test_timestamps_that_cannot_be_placed():
    with pytest.raises(ck.InputError, match="day or the month first"):
        angle(["01/02/2024 10:00", "01/02/2024 11:00"], "year")
    with pytest.raises(ck.InputError, match="can only be read as 'hours', 'week'"):
        angle(MOMENTS, 12.42)
    with pytest.raises(ck.InputError, match="can only be read as 'hours'"):
        angle(["10:00", "11:00"], "week")
    with pytest.raises(ck.InputError, match="Row 21 of 'a' has 'soon'"):
        angle(["2024-01-01 10:00"] * 20 + ["soon"])


def test_one_year_for_all_angles_leaves_directions_in_degrees():
    chosen = select(pd.DataFrame({"t": MOMENTS, "dir": [40, 200, 300]}), ["t", "dir"], units="year")
    assert [unit.name for unit in chosen.units.values()] == ["year", "degrees"]


def test_packed_clock_times():
    chosen = angle([30, 130, 400, 555, 2400, 9999], "hhmm")
    assert_angles(chosen, [0.5, 1.5, 4, 5 + 55 / 60, 0], 24)
    assert_angles(angle([3000, 133036], "hhmmss"), [0.5, 13.51], 24)
    assert_angles(
        select(ck.read_table(b"t,v\nhhmm,m/s\n0030,1\n1315,2\n"), ["t"]), [0.5, 13.25], 24
    )
    with pytest.raises(ck.InputError, match="175 is no time of day"):
        angle([30, 175], "hhmm")
    for name, cells in ("hour", [0, 600, 1200, 1800]), ("time", [15, 130, 245, 330]):
        with pytest.raises(ck.InputError, match=f"{name}=hhmm"):
            angle(cells, name=name)


@pytest.mark.filterwarnings("ignore::circkit.CirckitWarning")
@pytest.mark.parametrize(
    ("cells", "units"),
    [
        ([130, 400, 745, 1015, 1500, 1830, 2200], "hhmm"),
        (["NO", "O", "SO", "S", "SW", "W", "NW"], None),
        (["N30E", "N60E", "S80E", "S40E", "S10W", "N5W", "N70W"], "axial"),
        (pd.date_range("2024-01-20", periods=7, freq="50D"), "year"),
    ],
)
def test_new_data_are_read_as_the_fitted_data_were(cells, units):
    data = pd.DataFrame({"x": cells, "y": [3, 1, 4, 1, 5, 9, 2]})
    fit = ck.fit(data, "y", "x", model="jw", units=units)
    for new in data[:2], fit.data[:2]:
        np.testing.assert_allclose(fit.predict(new), fit.fittedvalues[:2])


@pytest.mark.parametrize(
    ("cells", "sep", "decimal"),
    [
        ("997 998 1.022", ";", ","),
        ("997 998 1,022", ";", "."),
        ("997 998 1,022", "\t", "."),
        ("997 998 1.022", ",", ","),
    ],
)
def test_thousands_marks_are_asked_about_and_then_read(cells, sep, decimal):
    text = f"n{sep}p\n" + "".join(f"1{sep}{cell}\n" for cell in cells.split())
    with pytest.raises(ck.InputError, match=f"decimal='{decimal}' for thousands"):
        select(ck.read_table(text.encode()), [], ["p"])
    assert ck.read_table(text.encode(), decimal=decimal)["p"].tolist() == [997, 998, 1022]


@pytest.mark.parametrize("cells", ["184 342 12.125 7", "1.234 999 2.500 -999", "1.234 5.678"])
def test_three_decimals_are_not_always_thousands(cells):
    table = ck.read_table(("p\n" + cells.replace(" ", "\n")).encode())
    assert table["p"].tolist() == [float(cell) for cell in cells.split()]
