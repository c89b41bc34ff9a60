"""The rows below the header become a frame. A clean file goes straight to pandas."""

import csv
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._base.display import counted
from .._base.errors import InputError
from .cells import MISSING_WORDS, kind
from .layout import SEPARATORS, Layout, Row, rows
from .units import listed

_SUMMARY = re.compile(
    r"\s*(?:grand )?(?:totals?|sum|mean|average|median|count|sd|stdev)[:.]?\s*$", re.I
)


def parse(body: bytes, layout: Layout, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(body),
        sep=r"\s+" if layout.sep == " " else layout.sep,
        header=None,
        names=range(len(layout.names)),
        index_col=False,
        skipinitialspace=True,
        keep_default_na=False,
        **options,
    )


def _typed(body: bytes, layout: Layout) -> pd.DataFrame:
    """Each column is all numbers or all text, though pandas decides that block by block."""
    options = {"na_values": MISSING_WORDS, "decimal": layout.decimal}
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        warnings.simplefilter("error", pd.errors.ParserWarning)  # it warns when it cuts a row
        try:
            frame = parse(body, layout, **options)
        except (pd.errors.ParserError, pd.errors.ParserWarning):
            raise InputError("Its rows do not split evenly. Check the quotation marks.") from None
    objects = frame.columns[frame.dtypes == np.dtype(object)]
    if mixed := [i for i in objects if pd.api.types.infer_dtype(frame[i]) != "string"]:
        frame[mixed] = parse(body, layout, usecols=mixed, dtype=str, **options)
    return frame


def read_body(
    body: bytes, layout: Layout, keep: Collection[int], notes: list[str]
) -> tuple[pd.DataFrame, bytes]:
    """The frame, and the text of exactly its rows."""
    first_fits = len(next(rows(body, layout.sep, layout.start))[1]) == len(layout.names)
    if first_fits and not _has_other_lines(body, layout):
        with suppress(ValueError):  # the careful pass names the line
            frame = _typed(body, layout)
            # pandas refuses long rows but pads short ones; then the cells do not add up.
            if len(frame) == body.count(b"\n") + 1 and frame.size == _cells(body, layout.sep):
                return frame, body
    body = _careful_pass(body, layout, keep, notes)
    return _typed(body, layout), body


def _has_other_lines(body: bytes, layout: Layout) -> bool:
    """Whether any line may be empty, a comment, a repeated header or a closing total."""
    firsts = {row.cells[0].strip()[:40] for row in layout.above[-6:]} - {""}
    firsts |= {name for name in layout.names[:2] if name}
    starts = b"|".join([rb"[#%\n]|//|\Z", *(re.escape(first.encode()) for first in firsts)])
    line = rb'[ \t"\xc2\xa0' + re.escape(layout.sep.encode()) + rb"]*+(?:" + starts + rb")"
    last = body[body.rfind(b"\n") + 1 :].decode()
    return bool(
        re.match(line, body)
        or re.search(rb"\n(?![0-9])" + line, body)
        or _is_footer(Row(*next(rows(last.encode(), layout.sep))), layout)
    )


def _cells(body: bytes, sep: str) -> int:
    """How many cells the text has, counted in blocks of whole lines to keep memory small."""
    total, start = 0, 0
    while start < len(body):
        end = body.find(b"\n", start + 2**20) + 1 or len(body)
        block = np.frombuffer(body, np.uint8, end - start, start)
        marks = (block == ord("\n")) | (block == ord(sep))
        if sep == " ":
            marks |= block == ord("\t")
        if body.find(b'"', start, end) >= 0:
            marks &= ~np.logical_xor.accumulate(block == ord('"'))
        if sep == " ":
            marks[1:] &= ~marks[:-1]
            marks[0] = False
        total, start = total + int(np.count_nonzero(marks)), end
    return total + (sep != " " or body[-1:] not in b" \t")


def _is_footer(row: Row, layout: Layout) -> bool:
    """A total, or a remark below the table."""
    if not row.cells or kind(row.cells[0]) != "text":
        return False
    if _SUMMARY.match(row.cells[0]):
        return True
    if len(row.cells) == len(layout.names):  # a spreadsheet pads its remarks to the full width
        return row.reach == 1 and " " in row.cells[0].strip()
    return 2 * row.kinds.count("text") > len(row.cells)


def _careful_pass(body: bytes, layout: Layout, keep: Collection[int], notes: list[str]) -> bytes:
    """Row by row: leave out what is not data, saying so, and refuse a row that does not fit."""
    width, sep = len(layout.names), layout.sep
    repeats = {tuple(row.cells) for row in layout.above}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=sep, lineterminator="\n")
    skipped: dict[str, list[int]] = defaultdict(list)
    held: list[Row] = []  # these are footers if no data follow them
    short: list[Row] = []  # the first row that lacks its last cell
    last_kinds: set[str] = set()

    def write(line: int, cells: list[str]) -> None:
        if len(cells) != width:
            if len(cells) != width - 1 or sep == " " or kind(cells[-1]) != "value":
                raise _ragged(Row(line, cells), layout)
            if not short:
                short.append(Row(line, cells))
            cells = [*cells, ""]
        if cells[-1] and last_kinds.isdisjoint(("value", "compass")):
            last_kinds.add(kind(cells[-1]))
        writer.writerow(cells)

    for line, cells in rows(body, sep, layout.start):
        joined = "".join(cells)
        if "\n" in joined:
            _check_quotes(line, cells, layout)
        plain = len(cells) == width and cells[0][:1].isdigit()
        if line not in keep and not joined.strip():
            skipped["empty"].append(line)
            continue
        if line not in keep and not plain:
            row = Row(line, cells)
            if layout.comments and row.commented:
                skipped["comment"].append(line)
                continue
            if tuple(cells) in repeats:
                skipped["repeated header"].append(line)
                continue
            if _is_footer(row, layout):
                held.append(row)
                continue
        for row in held:
            write(row.line, row.cells)
        held.clear()
        write(line, cells)
    skipped["footer"] = [row.line for row in held]

    # A row may leave off a last column of remarks. If that column has numbers, any cell may be
    # the one that is absent.
    remarks = last_kinds - {"empty", "missing"} == {"text"}
    spare = not last_kinds and not layout.names[-1]  # the other rows just end with a separator
    if short and not (remarks or spare):
        raise _ragged(short[0], layout)
    notes += [
        f"Skipped {counted(len(lines), f'{what} line')}: {listed(lines)}."
        for what, lines in skipped.items()
        if lines
    ]
    if not text.tell():
        raise InputError("It has a header but no rows of data.")
    return text.getvalue().encode()


def _check_quotes(line: int, cells: list[str], layout: Layout) -> None:
    """A cell may hold a line break, but not whole rows."""
    for cell in cells:
        if "\n" in cell and cell.count(layout.sep) >= len(layout.names) - 1:
            inside = rows(cell.partition("\n")[2].replace('"', "").encode(), layout.sep)
            if any(Row(*row).has_value and len(row[1]) > 1 for row in inside):
                raise InputError(
                    f"Line {line} opens a quotation mark that runs on into the rows below. "
                    "Close or remove it."
                )


def _ragged(row: Row, layout: Layout) -> InputError:
    expected = f"the header on line {layout.header} has" if layout.header else "other lines have"
    more = len(row.cells) > len(layout.names)
    hint = " Decimal commas need quotes or semicolons." if more and layout.sep == "," else ""
    if layout.sep == " ":
        hint = " Between spaces, write NA for an empty cell and put quotes round text with spaces."
    return InputError(
        f"Line {row.line} has {counted(len(row.cells), 'cell')} but {expected} "
        f"{len(layout.names)} (separator: {SEPARATORS.get(layout.sep, layout.sep)}), so values "
        f"could land in the wrong column.{hint} Correct the line, leave it out with "
        f"skip=[{row.line}], or give sep= or header=."
    )
