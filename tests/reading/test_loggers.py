"""What loggers leave: damage, joined files, rows of heights, and odd names."""

import csv
import io

import pytest

import circkit as ck
from circkit._reading import select
from circkit._running import analysis

from .test_reading import read, workbook

HEADER = "time,a,b\n"
LINES = [f"2024-03-01 10:{n:02},{40 + 13 * n}.5,{45 + 13 * n + n % 3}.50\n" for n in range(24)]
TOP, REST = "".join(LINES[:12]), "".join(LINES[12:])
WHOLE = HEADER + TOP + REST
SWAPPED = "".join(",".join(line.strip().split(",")[::-1]) + "\n" for line in LINES[12:])


def angles(text, **options):
    return read(text, **options)[["a", "b"]].dropna().to_numpy().tolist()


READ_WHOLE = {
    "no last line end": WHOLE.strip(),
    "NULs before a fresh line": HEADER + TOP + "\0" * 5000 + REST,
    "NULs at the start": "\0" * 512 + WHOLE,
    "NULs before a fresh header": HEADER + TOP + "\0" * 99 + HEADER + REST,
    "NULs as padding": WHOLE.replace(",", "\0\0\0,"),
    "DOS ends": HEADER + TOP + "\x1a" + HEADER + REST + "\x1a",
    "joined without a line end": HEADER + TOP.strip() + HEADER + REST,
    "reversed columns": HEADER + TOP + "B,A,Time\n" + SWAPPED,
    "reversed, with units": f"{HEADER}UTC,deg,°\n{TOP}b,a,time\n°,deg,UTC\n{SWAPPED}",
    "reversed and back": HEADER + LINES[0] + "b,a,time\n" + HEADER + TOP[len(LINES[0]) :] + REST,
    "titles": f"Mast 3\nSerial,17\n{HEADER}{TOP}\nMast 4\nSerial,18\n{HEADER}{REST}",
    "padded titles": f"March 2024,,\n{HEADER}{TOP}April 2024,,\n{HEADER}{REST}",
    "a title only later": f"{HEADER}{TOP}Logger restarted\n{HEADER}{REST}",
    "wide titles": f"TOA5,m,CR1000,7,x\n{HEADER}{TOP}TOA5,m,CR1000,8,y\n{HEADER}{REST}",
    "totals": f"{HEADER}{TOP}Mean,100,100\n{HEADER}{REST}Mean,200,200\n",
    "heights": WHOLE.replace(HEADER, HEADER + "Messhöhe [m],58,78\n"),
    "heights with units": WHOLE.replace(HEADER, HEADER + "Height,58 m,78 m\n"),
    "heights without a label": WHOLE.replace(HEADER, HEADER + ",58,78\n"),
    "heights and units": WHOLE.replace(HEADER, HEADER + "z,58,78\nUTC,deg,deg\n"),
    "units and heights": WHOLE.replace(HEADER, HEADER + "UTC,deg,deg\nBoom,0,180\n"),
    "heights above": "Height (m),58,78\n" + WHOLE,
    "heights in each file": f"{HEADER}Height,58,78\n{TOP}{HEADER}Height,60,80\n{REST}",
    "empty cells at first": (HEADER + TOP).replace("\n", ",,,\n") + REST,
    "empty cells later": HEADER + TOP + REST.replace("\n", ",\n"),
    "empty cells mostly": WHOLE.replace("\n", ",,\n", 20),
    "wide preamble": "Site,x,1,2,3,4,5\nNotes,a,b,c,d,e\n" + WHOLE,
}


@pytest.mark.parametrize("name", READ_WHOLE)
def test_every_row_is_read(name):
    table = read(READ_WHOLE[name])
    assert table[["a", "b"]].equals(read(WHOLE)[["a", "b"]])
    assert read(READ_WHOLE[name], as_text=True).shape == table.shape


@pytest.mark.parametrize("name", ["reversed columns", "titles", "heights", "heights with units"])
def test_workbooks_are_no_different(name):
    assert angles(workbook(Data=csv.reader(io.StringIO(READ_WHOLE[name])))) == angles(WHOLE)


@pytest.mark.parametrize(
    ("text", "row", "line"),
    [
        (WHOLE + "2024-03-01 11:00,12", 25, 26),
        (WHOLE + '"2024-03-01 11', 25, 26),
        (WHOLE + "2024-03-01 11:00,12.5,2", 25, 26),
        (WHOLE + "2024-03-01 11:00,12.5,2\0\0\0\n", 25, 26),
        ((WHOLE + "2024-03-01 11:00,12.5,2").encode() + b"\xff" * 600, 25, 26),
        ((WHOLE + "2024-03-01 11:00,12.5,2" + "\0" * 30).encode("utf-16"), 25, 26),
        ((WHOLE.replace(" ", "T") + "2024-03-01T11:00,12").replace(",", " "), 25, 26),
        (HEADER + TOP + "2024-03-01 11:00,1" + "\0" * 900 + "2.5,20\n" + REST, 13, 14),
        (HEADER + TOP + "2024-03-01 11:00,1" + "\0" * 900 + REST, 13, 14),
        (HEADER + TOP + "\0" * 40 + "\n" + REST, 13, 14),
        (HEADER + TOP + "2024-03-01 11:00,1\n" + HEADER + REST, 13, 14),
    ],
    ids=range(11),
)
def test_a_damaged_row_keeps_its_number_and_is_listed(text, row, line):
    assert angles(text) == angles(WHOLE)
    ((label, reason),) = select(read(text), ["a", "b"]).dropped.items()
    assert label == row and reason.startswith(f"line {line} ")
    assert f"Line {line} " in " ".join(read(text).attrs["notes"])


def test_a_last_number_that_only_looks_cut_can_be_kept():
    assert angles(WHOLE + "2024-03-01 11:00,12.5,2", keep=[26])[-1] == [12.5, 2]
    assert angles(WHOLE + "2024-03-01 11:00,12.5,2\n")[-1] == [12.5, 2]
    assert angles(WHOLE.replace(".50", ".5") + "2024-03-01 11:00,12.5,2")[-1] == [12.5, 2]


def test_a_number_after_nuls_is_not_trusted():
    assert angles("a,b\n100,110\n200,210\n" + "\0" * 20 + "4,300\n50,60\n")[2:] == [[50, 60]]


def test_nuls_after_a_name_cost_no_row():
    table = read("a,site,b\n1,Pier\0\0,2\n3,Hill,4\n5,Hill,6\n")
    assert table.loc[1].tolist() == [1, "Pier", 2]


def test_names_that_begin_with_digits_are_matched_too():
    table = read("10m_dir,20m_dir\n1,2\n3,4\n20m_dir,10m_dir\n6,5\n")
    assert table.to_numpy().tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}{TOP}time,a,c\n{REST}", "Line 14 is a second header"),
        (f"#{HEADER}{TOP}#time,c,a\n{REST}", "Line 14 is a second header"),
        (f"{HEADER}UTC,deg,deg\n{TOP}{HEADER}UTC,rad,rad\n{REST}", "Line 16 gives other units"),
        (f"{HEADER}{TOP}b,a,time\n1,2\n{SWAPPED}", "Line 15 has 2 cells"),
    ],
    ids=range(4),
)
def test_joined_files_that_differ_are_refused(text, message):
    with pytest.raises(ck.InputError, match=message):
        read(text)


def test_a_hash_may_begin_a_name_or_comment_a_row_out():
    table = read("id,a,b\n#1,1,2\nPier,3,4\n#Pier,5,6\n# checked,7,8\n#B2,9,10\nHill,11,12\n")
    assert table["id"].tolist() == ["#1", "Pier", "#B2", "Hill"]
    assert "commented-out lines: 4, 5. If they are rows" in " ".join(table.attrs["notes"])
    assert len(read(HEADER + TOP + "#" + REST)) == 23
    assert len(read("id,v,d\n#1,1,2\n#2,3,4\n")) == 2


def test_a_row_with_a_word_for_its_time_is_data_below_the_top():
    assert len(read(HEADER + TOP + "unknown,58,78\n" + REST)) == 25
    assert len(read("height,direction\n10,342\n20,344\n")) == 2


def test_a_preamble_wider_than_a_table_without_a_header():
    table = read("LOCATION,x,1,2,3\nGROUND,1,2,3,4,5,6\n" + TOP)
    assert table.shape == (12, 3) and table.columns[0] == "column1"


@pytest.mark.parametrize("encoding", [None, "utf-8"])
def test_one_stray_byte_spoils_no_other_letter(encoding):
    table = read("site,a\nSão,1\n".encode() + b"Z\xfcrich,2\n", encoding=encoding)
    assert table["site"].tolist() == ["São", "Zürich"]
    assert "on 1 line: 3." in table.attrs["notes"][1]


def test_a_growing_file_is_read_once(tmp_path, monkeypatch):
    path, fit = tmp_path / "log.csv", analysis.fit
    path.write_text(WHOLE)

    def grow_and_fit(*data, **options):
        path.write_text(WHOLE + REST)
        return fit(*data, **options)

    monkeypatch.setattr(analysis, "fit", grow_and_fit)
    done = analysis.Analysis(path, {"response": "b", "angles": "a", "replicates": 39})
    assert done.as_csv().count("\n") - 1 == done.found.fit.nobs == 24
    assert done.data.attrs["source"] == "log.csv"
