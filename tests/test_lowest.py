"""What older releases of the libraries get wrong. `make test-lowest` holds the minimums to it."""

import openpyxl
import pytest

import circkit as ck


@pytest.mark.parametrize("large", [3e6, 20240301, 1e12])
def test_a_large_number_in_a_date_cell_does_not_stop_a_workbook(large, tmp_path):
    book = openpyxl.Workbook()
    for row in [("when", "direction"), (45000, 10), (large, 20), (45002, 30)]:
        book.active.append(row)
    for cell in book.active["A"][1:]:
        cell.number_format = "yyyy-mm-dd"
    book.save(tmp_path / "book.xlsx")
    assert ck.read_table(tmp_path / "book.xlsx")["direction"].tolist() == [10, 20, 30]


@pytest.mark.filterwarnings("error::FutureWarning")
def test_the_upload_panel_previews_a_table_without_a_warning(tmp_path):
    (tmp_path / "gaps.csv").write_text("a,b,c\n1,2.5,x\n3,,y\n5,6.5,\n")
    assert "6.5" in ck.widgets.upload(tmp_path / "gaps.csv").reading.value
