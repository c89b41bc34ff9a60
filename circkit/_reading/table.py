"""`read_table`: a file as people have it becomes a DataFrame, with an account of each decision."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress

import pandas as pd

from .._base.display import counted
from .._base.errors import InputError, unknown, whole_number
from .body import parse, read_body
from .cells import Codes, Missing, UnreadableCell, read_numbers
from .layout import SEPARATORS, Layout, find_layout
from .source import Source, decode, is_workbook, load, sheet_as_csv
from .units import listed, units_in_name

_SEPARATOR_NAMES = {name: sep for sep, name in SEPARATORS.items()}
_SEPARATOR_NAMES |= {"space": " ", "whitespace": " ", r"\s+": " ", r"\t": "\t"}


def read_table(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    skip: int | Iterable[int] = (),
    keep: Iterable[int] = (),
    sheet: str | int | None = None,
    missing: Missing = (),
    as_text: bool = False,
) -> pd.DataFrame:
    """Read a text table or a workbook into a DataFrame whose rows are numbered from 1.

    `.attrs["notes"]` says what was decided, and `.attrs["units"]` gives the angular units that
    the file states. Lines are counted from 1, as an editor or a spreadsheet shows them.

    source: a path, "-" for standard input, bytes, or an open file.
    name: what to call the file in messages.
    encoding: such as "cp1250".
    sep: one character, or "tab" or "spaces".
    decimal: "." or ",".
    header: the line that has the column names, or 0 for none (column1, column2, ...).
    skip: how many lines to ignore at the top, or a list of the lines to ignore.
    keep: lines that are data, though they look like units, comments or a footer.
    sheet: a workbook sheet's name, or its position from 1.
    missing: further words or numbers that mean no value.
    as_text: give the same rows and columns with each cell as the file wrote it.
    """
    codes, sep, kept = Codes.parse(missing), _separator(sep), _lines("keep", keep)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if header is not None:
        header = whole_number("header", 0 if header is False else header, 0)
    if not isinstance(skip, Iterable):
        skip = range(1, whole_number("skip", skip, 0, 1_000_000) + 1)
    name, skipped = name or _name(source), _lines("skip", skip)
    notes: list[str] = []
    try:
        content, decoded = load(source)
        if workbook := is_workbook(content):
            text, sep = sheet_as_csv(content, sheet, notes), ","
        elif sheet is not None:
            raise InputError("It is not a workbook, so it has no sheets. Leave out sheet=.")
        else:
            text = decode(content, "utf-8" if decoded else encoding, notes)
        del content
        text = _without(text, skipped, notes)
        if not text or text.isspace():
            raise InputError("It is empty.")
        layout = find_layout(text, sep, decimal, header, kept)
        if layout.sep == " " and (respaced := _respaced(text, layout)) != text:
            text, layout = respaced, find_layout(respaced, " ", decimal, header, kept)
        notes += _layout_notes(layout, workbook)
        text = b"".join(text.split(b"\n", layout.start - 1)[layout.start - 1 :]).rstrip(b"\n")
        if not text:
            raise InputError("It has a header but no rows of data.")
        table, text = read_body(text, layout, kept, notes)
    except InputError as error:
        raise InputError(f"Cannot read {name}. {error}") from None

    used = [
        i
        for i, title in enumerate(layout.names)
        if title or not layout.header or table[i].notna().any()
    ]
    names = _names(layout, used, notes)
    units = {
        names[i]: found for i in used if (found := layout.units.get(i) or units_in_name(names[i]))
    }
    for i in used:
        table[i], written = _converted(table[i], codes, layout.decimal)
        if written:
            units[names[i]] = written
    if as_text:
        table = parse(text, layout, dtype=str, na_filter=False)
    table = table[used].set_axis(list(names.values()), axis=1)
    table.index = pd.RangeIndex(1, len(table) + 1)
    notes.append(f"Read {counted(len(table), 'row')} and {counted(len(used), 'column')}.")
    table.attrs = {"source": name, "units": units, "decimal": layout.decimal, "notes": notes}
    return table


def _name(source: Source) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike):
        return "the file"
    return "standard input" if path == "-" else os.path.basename(path) or str(path)


def _separator(sep: str | None) -> str | None:
    if sep is None:
        return None
    mark = _SEPARATOR_NAMES.get(str(sep), str(sep))
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise unknown("separator", sep, [*SEPARATORS.values(), "or any one character"])
    return mark


def _lines(option: str, lines: Iterable[int]) -> set[int]:
    given = lines if isinstance(lines, Iterable) else [lines]
    return {whole_number(f"A line in {option}", line, 1) for line in given}


def _without(text: bytes, skipped: Collection[int], notes: list[str]) -> bytes:
    """Blank the lines, so that the others keep their numbers."""
    if not skipped:
        return text
    notes.append(f"Left out {counted(len(skipped), 'line')}, as asked: {listed(list(skipped))}.")
    lines = text.split(b"\n", min(max(skipped), len(text)))
    return b"\n".join(b"" if number in skipped else line for number, line in enumerate(lines, 1))


def _respaced(text: bytes, layout: Layout) -> bytes:
    """Between spaces, a no-break space separates too, and a timestamp may have one name."""
    text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    first_row = b"".join(text[:100_000].split(b"\n")[layout.start - 1 : layout.start])
    if len(layout.names) < len(first_row.split()) and b'"' not in first_row:
        return re.sub(rb"(?<!\S)(\d+[-/.]\d+[-/.]\d+ \d+:\d\S*)", rb'"\1"', text)
    return text


def _layout_notes(layout: Layout, workbook: bool) -> list[str]:
    notes = []
    if not workbook:
        notes.append(f"Separator: {SEPARATORS.get(layout.sep, layout.sep)}.")
        notes.append(f"Decimal mark: {'comma' if layout.decimal == ',' else 'point'}.")
    if layout.header:
        notes.append(f"Column names: line {layout.header}.")
    else:
        notes.append("No header was found, so the columns are named column1, column2 and so on.")
    if layout.unit_lines:
        count = counted(len(layout.unit_lines), "line")
        notes.append(f"Took {count} as units, not data: {listed(layout.unit_lines)}.")
    titles = [r.line for r in layout.above if r.line not in (layout.header, *layout.unit_lines)]
    if titles:
        notes.append(f"Skipped {counted(len(titles), 'title or comment line')}: {listed(titles)}.")
    if layout.row_names:
        notes.append(
            "The header is one name short, so the first column was taken as R's row names."
        )
    return notes


def _names(layout: Layout, used: list[int], notes: list[str]) -> dict[int, str]:
    """A distinct name for each column. Twins are all renamed, so neither is picked by accident."""
    names = {i: layout.names[i] or f"column{i + 1}" for i in used}
    while twins := {name for name, count in Counter(names.values()).items() if count > 1}:
        renamed = {i: f"{name}.{i + 1}" for i, name in names.items() if name in twins}
        notes.append(
            f"Columns that share a name now end in their position: {', '.join(renamed.values())}."
        )
        names |= renamed
    return names


def _converted(column: pd.Series, codes: Codes, decimal: str) -> tuple[pd.Series, str | None]:
    """Numbers where every cell is one, and any units that the cells show. Other text stays."""
    units = None
    if column.dtype.kind not in "iufb":
        with suppress(UnreadableCell):
            # A glance at the top saves going through a million names or timestamps.
            if (glance := read_numbers(column.head(20), codes, decimal)).notation != "clock times":
                glance = read_numbers(column, codes, decimal)
            units = glance.units
            if glance.notation in (None, "degree signs"):
                column = pd.Series(glance.values)
    if column.dtype.kind in "iuf" and codes.numbers:
        column = column.mask(codes.found_in(column.to_numpy()))
    elif column.dtype.kind not in "iufb" and codes.words:
        column = column.mask(column.astype(str).str.strip().str.casefold().isin(codes.words))
    return column, units
