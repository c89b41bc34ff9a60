"""Workbooks, archives, Parquet and R files, and frames that are not pandas's."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rdata
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import circkit as ck
from circkit._reading import select

from .test_columns import assert_angles
from .test_reading import CLEAN, EXPECTED, ROWS, assert_clean, read, workbook

FRAME = pd.DataFrame(EXPECTED)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_on_request(state):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Old=[["x", "y"], *[[1, 2]] * 5], New=ROWS)))
    book["Old"].sheet_state, book.active = state, 1
    assert_clean(table := read(saved(book)))
    assert "'Old' (hidden)" in table.attrs["notes"][0]
    assert list(read(saved(book), sheet="Old")) == ["x", "y"]


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize(
    ("form", "hours", "second"),
    [
        ("h:mm", [23, 24, 24.5, 50], "00:00:00"),
        ("h:mm", [24, 25, 30], "01:00:00"),
        ("[h]:mm", [1, -0.5, 25.5, 70, -30], "-00:30:00"),
        ("yyyy-mm-dd hh:mm", [24 * 45000 + hour for hour in (23, 24, 25)], " 00:00:00"),
    ],
)
def test_times_in_a_sheet(form, hours, second, mac):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
    book.active.append(["at", "n"])
    for row, hour in enumerate(hours, 2):
        book.active.append([hour / 24, row])
        book.active.cell(row, 1).number_format = form
    assert_angles(select(read(saved(book)), ["at"]), np.mod(hours, 24), 24)
    text = read(saved(book), as_text=True).loc[2, "at"]
    assert text.endswith(second) and len(text) == (19 if "y" in form else len(second))


def test_dates_in_a_sheet_stay_dates():
    rows = [["day", "n"], *([datetime.date(1900, 1, day), day] for day in (2, 3))]
    assert read(workbook(Data=rows))["day"].tolist() == ["1900-01-02", "1900-01-03"]


def test_the_cell_limit_goes_by_values_wherever_they_are():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=ROWS, Far=ROWS)))
    book["Far"]["XFD900000"] = 1
    archive = zipfile.ZipFile(io.BytesIO(saved(book)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    lying = zipped({k: re.sub(rb'ref="A1:\w+"', b'ref="A1:B2"', v) for k, v in parts.items()})
    assert_clean(read(lying))
    with pytest.raises(ck.InputError, match="'Far' reaches cell XFD900000"):
        read(lying, sheet="Far")


def r_file(folder, write, thing, **options):
    write(folder / "file", thing, **options)
    return (folder / "file").read_bytes()


def test_every_container_gives_the_table(tmp_path):
    FRAME.to_feather(feather := io.BytesIO())
    for content in [
        FRAME.to_parquet(),
        feather.getvalue(),
        bz2.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        zipped({"a/wind.csv": CLEAN, "__MACOSX/a/._wind.csv": "x", "README.txt": "Hello"}),
        zipped({"wind.xlsx": workbook(Data=ROWS)}),
        zipped({"wind.csv.gz": gzip.compress(CLEAN.encode())}),
        r_file(tmp_path, rdata.write_rds, FRAME),
        r_file(tmp_path, rdata.write_rds, FRAME, compression="xz"),
        r_file(tmp_path, rdata.write_rds, FRAME, file_format="ascii", compression=None),
        r_file(tmp_path, rdata.write_rda, {"n": 3, "wind": FRAME}, compression="bzip2"),
    ]:
        assert_clean(read(content))
        assert read(content, as_text=True).loc[1, "speed"] == "14.9"


def test_one_of_several_tables_is_chosen_by_sheet(tmp_path):
    for content, name in [
        (zipped({"old.csv": "a,b\n1,2\n", "new.csv": CLEAN}), "new.csv"),
        (r_file(tmp_path, rdata.write_rda, {"old": FRAME[:2], "new": FRAME}), "new"),
    ]:
        with pytest.raises(ck.InputError, match=f"several.*sheet=.*'{name}'"):
            read(content)
        assert_clean(read(content, sheet=name))


def test_parquet_keeps_its_index_its_times_and_its_gaps():
    moments = pd.date_range("2024-01-01", periods=4, freq="6h", tz="Asia/Tokyo", name="at")
    frame = FRAME.assign(n=pd.array([1, None, 99, 4]), dir=pd.Categorical(list("NESW")))
    table = read(frame.set_axis(moments).to_parquet(), missing={"n": 99})
    assert_angles(select(table, ["at"]), [0, 6, 12, 18], 24)
    assert_angles(select(table, ["dir"], ["n"]), [0, 270])


def test_r_dates_and_circular_columns(tmp_path):
    from rdata.conversion import convert_python_to_r_data
    from rdata.conversion.to_r import ConverterFromPythonToR
    from rdata.unparser import unparse_data

    frame = pd.DataFrame({"day": [0, 1.0], "at": [0, 3600.0], "a": [1, 2.0]})
    circular = {"units": np.array(["hours"]), "modulo": np.array(["asis"])}
    classes = [
        {"class": "Date"},
        {"class": np.array(["POSIXct", "POSIXt"]), "tzone": "Asia/Tokyo"},
        {"class": np.array(["circular", "numeric"]), "circularp": circular},
    ]
    data = convert_python_to_r_data(frame)
    for column, attributes in zip(data.object.value, classes, strict=True):
        column.attributes = ConverterFromPythonToR().convert_to_r_attributes(attributes)
        column.info.object = column.info.attributes = True
    table = read(unparse_data(data))
    assert_angles(select(table, ["day"], units="week"), [3, 4], 7)
    assert_angles(select(table, ["at"]), [9, 10], 24)
    assert_angles(select(table, ["a"]), [1, 2], 24)


def test_a_file_that_r_wrote(outside):
    assert ck.read_table(outside / "wind2.rda").shape == (129, 2)


def test_containers_that_cannot_be_read(tmp_path, monkeypatch):
    rds = r_file(tmp_path, rdata.write_rds, FRAME, compression=None)
    for content, options, message in [
        (FRAME.to_parquet()[:-30], {}, "damaged Parquet"),
        (FRAME.to_parquet(), {"skip": 2}, "no lines"),
        (rds[:60], {}, "as an R file"),
        (r_file(tmp_path, rdata.write_rds, "word"), {}, "no data frame"),
        (lzma.compress(CLEAN.encode())[:-20], {}, "damaged xz"),
    ]:
        with pytest.raises(ck.InputError, match=message):
            read(content, **options)
    content = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ck.InputError, match="pip install pyarrow"):
        read(content)


@pytest.mark.parametrize("make", [dict, pl.DataFrame, pl.LazyFrame, pa.table])
def test_fit_takes_other_frames(make):
    frame = ck.datasets.bayan_lepas().reset_index(drop=True)
    columns = {name: column.to_numpy() for name, column in frame.items()}
    ours, theirs = (ck.fit(x, "speed", "direction", model="jw") for x in (frame, make(columns)))
    pd.testing.assert_series_equal(ours.resid, theirs.resid)
    pd.testing.assert_series_equal(ours.fittedvalues, theirs.predict(make(columns)))


def test_columns_of_two_lengths():
    with pytest.raises(ck.InputError, match="one length"):
        ck.fit({"a": [1, 2], "b": [1]}, "b", "a")
