"""Where the table is in a text: its separator, header, unit rows and first row of data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from .._base.errors import InputError
from .cells import decimal_marks, kind
from .source import MAX_COLUMNS
from .units import named_units

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
_SAMPLE_LINES, _SAMPLE_BYTES, _TYPICAL_LINES = 2000, 2_000_000, 60
_UNIT_WORD = re.compile(
    r"[(\[].*[)\]]|\w{1,6}/\w{1,7}|met\w+/\w+|°.*|deg.{0,3}|%|[-=_: ]{2,}|[ckm]?m|ft|nmi|s|sec|min"
    r"|kn|kts?|knots|mph|[hk]?pa|mb|mbar|millibars|[cfkv]|cel[cs]ius|volts|pp[mb]|utc|gmt|units?"
    r"|yr|mo|dy|mn|hh:?mm|ts|rn|smp|avg|std|max|tot|wvc",
    re.I,
)
# A wrong separator leaves the right one inside the cells.
_GLUED = re.compile(r'\d ?[;\t|] ?[-\d]|\d,[^\s,]*+,|^[-\d.°]+ +[-\d.°]+$|\d[,;|]$|"[ ,;\t|]"')
_ROW_NUMBER_NAMES = re.compile(r"id|n[or]?\.?|obs\w*|row|rec\w*|index|case|day|sample|#", re.I)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    @cached_property
    def kinds(self) -> list[str]:
        return [kind(cell) for cell in self.cells]

    @property
    def reach(self) -> int:
        """The number of cells up to the last one that holds something."""
        return max((i for i, cell in enumerate(self.cells, 1) if cell.strip()), default=0)

    @property
    def has_value(self) -> bool:
        return "value" in self.kinds or "compass" in self.kinds

    @property
    def commented(self) -> bool:
        first = self.cells[0].lstrip()
        return first.startswith(("#", "//", "% ")) and kind(first) != "missing"


@dataclass(frozen=True)
class Layout:
    sep: str
    decimal: str
    names: list[str]  # "" where the file gives none
    units: dict[int, str]  # by position, from the unit rows
    header: int  # its line, or 0
    unit_lines: list[int]
    start: int  # the first line of data
    above: list[Row]  # a file joined from several repeats these
    comments: bool  # False if the rows themselves start with "#"
    row_names: bool


def rows(text: bytes, sep: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the line on which it starts."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text), "utf-8", "replace", newline="\n")
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A quote in a comment must not swallow the rows below it.
    lines = (s.replace('"', "") if s[0] == "#" and s.count('"') % 2 else s for s in lines)
    reader, line = csv.reader(lines, delimiter=sep, skipinitialspace=True), first_line
    try:
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {line} has a cell of over {csv.field_size_limit():,} characters. "
            "Look there for a quotation mark that is never closed."
        ) from None


def find_layout(
    text: bytes, sep: str | None, decimal: str | None, header: int | None, keep: Collection[int]
) -> Layout:
    head = b"\n".join(text[:_SAMPLE_BYTES].split(b"\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    if len(text) > len(head) == _SAMPLE_BYTES:
        head = head.rpartition(b"\n")[0] or head
    sep = sep or _separator(head)
    sample = [Row(*row) for row in rows(head, sep) if "".join(row[1]).strip()]
    if (widest := max((len(row.cells) for row in sample), default=0)) > MAX_COLUMNS:
        raise InputError(
            f"It has {widest:,} columns, past the limit of {MAX_COLUMNS:,}. "
            "Each observation should be a row; save only the columns that you need."
        )
    below = [row for row in sample if row.line > (header or 0)]
    typical = _typical([row for row in below if not row.commented]) or _typical(below)
    if not typical:
        raise InputError("It has no rows of data: no numbers or angles were found. Check the file.")
    comments, reach = not typical[0].commented, _commonest(row.reach for row in typical)
    width = len(typical[0].cells)
    usual = {i: _usual_kind(typical, i) for i in range(width)}
    numeric = {i: what for i, what in usual.items() if what in ("value", "compass")}

    def words(row: Row) -> int:
        """How many different words this row has in the columns of numbers."""
        cells = enumerate(zip(row.cells, row.kinds, strict=True))
        odd = {cell for i, (cell, found) in cells if found != numeric.get(i, found)}
        return sum(kind(cell) not in ("empty", "missing") for cell in odd)

    def are_units(row: Row) -> bool:
        cells = [cell for i, cell in enumerate(row.cells) if i in numeric]
        return bool(words(row) and _unit_share(Row(row.line, cells), shortest=1))

    def is_data(row: Row) -> bool:
        if len(row.cells) < reach or (comments and row.commented) or words(row):
            return False
        filled = sum(row.kinds[i] != "empty" for i in numeric if i < len(row.cells))
        return row.has_value and 2 * filled > len(numeric)

    first = next(filter(is_data, below), typical[0])
    above = [row for row in sample if row.line < first.line]
    if header is None:
        free = [_as_header(row, sep, width) for row in above if row.line not in keep]
        remarks = {row.line for row in above if row.commented}
        header_row = _header(free, {row.line: words(row) for row in free}, remarks, reach, width)
    else:
        header_row = next((_as_header(r, sep, width) for r in above if r.line == header), None)
        if header and not header_row:
            raise InputError(f"Line {header} is empty, so it cannot be the header.")

    unit_rows: list[Row] = []
    if header_row:
        start = header_row.line + 1
        dashes_are_data = any("-" in row.cells for row in typical)
        for row in (row for row in above if row.line > header_row.line):
            dashes = set("".join(row.cells)) <= set("- ") and not dashes_are_data
            if row.line not in keep and (dashes or are_units(row)):
                unit_rows.append(_as_header(row, sep, width))
            elif row.line in keep or not (comments and row.commented):
                break
            start = row.line + 1
    else:
        titles = [r.line for r in above if words(r) and not (r.has_value and r.reach >= reach)]
        start = max(titles, default=0) + 1
    start = min([start, *(line for line in keep if line > (header_row.line if header_row else 0))])

    data = [row for row in sample if row.line >= start and not (comments and row.commented)]
    names = [" ".join(cell.split()) for cell in header_row.cells] if header_row else [""] * width
    row_names = len(names) == reach - 1 and _has_row_names(head, header_row, data, sep)
    names = [""] * row_names + names
    if sep != " " and reach <= len(names) < width:  # only the rows end with a separator
        names += [""] * (width - len(names))
    while len(names) > width and not names[-1]:  # or only the header does
        names.pop()
    units = {
        i: found
        for row in unit_rows
        if sep != " " or len(row.cells) == len(names)  # else no telling which column is meant
        for i, cell in enumerate(row.cells[: len(names) - row_names], row_names)
        if (found := named_units(cell))
    }
    return Layout(
        sep=sep,
        decimal=decimal or _decimal(data, sep),
        names=names,
        units=units,
        header=header_row.line if header_row else 0,
        unit_lines=[row.line for row in unit_rows],
        start=start,
        above=[row for row in sample if row.line < start],
        comments=comments,
        row_names=row_names,
    )


def _commonest(values: Iterator[int]) -> int:
    return max((count, value) for value, count in Counter(values).items())[1]


def _typical(sample: list[Row]) -> list[Row]:
    """Rows of the commonest width, from the end of the sample, where a preamble is long over."""
    filled = list(islice((row for row in reversed(sample) if row.has_value), _TYPICAL_LINES))
    filled = [row for row in filled if len(row.cells) > 1] or filled
    width = _commonest(len(row.cells) for row in filled) if filled else 0
    return [row for row in reversed(filled) if len(row.cells) == width]


def _usual_kind(typical: list[Row], column: int) -> str:
    found = Counter(row.kinds[column] for row in typical)
    best = max(("value", "compass", "text"), key=found.__getitem__)
    return best if found[best] else "value" if found["missing"] else "empty"


def _separator(head: bytes) -> str:
    """The mark that makes the most regular table. In a close call, the rarer mark wins."""
    if declared := re.match(rb'"?sep=([!-~\t])"?\n', head):  # Excel's own hint
        return declared[1].decode()
    lines = [line[:20_000] for line in head.split(b"\n") if line.strip(b' \t,;|"')]
    lines = [line for line in lines if not line.startswith(b"#")] or lines
    scores = {sep: _regularity(lines, sep) for sep in SEPARATORS if sep.encode() in head}
    best = max(scores.values(), default=0)
    return next((sep for sep, score in scores.items() if score > best - 0.3), ",")


def _regularity(lines: list[bytes], sep: str) -> float:
    """Marks for rows of one width, for cells that hold one value each, and for a header."""
    top, last = (
        [Row(*r) for s in part for r in rows(s, sep)] for part in (lines[:10], lines[-20:])
    )
    good = [row for row in last if len(row.cells) > 1 and row.has_value]
    if not good:
        return 0
    width = _commonest(len(row.cells) for row in good)
    even = sum(len(row.cells) == width for row in good)
    clean = sum(not any(map(_GLUED.search, row.cells)) for row in good)
    named = any(len(row.cells) == width and "value" not in row.kinds for row in top)
    return (even + clean) / len(last) + 0.6 * named


def _as_header(row: Row, sep: str, width: int) -> Row:
    """Without a leading `#`, and with `dir (deg)` as one name where spaces separate."""
    cells = list(row.cells)
    if cells[0].startswith("#") and (cells[0] != "#" or sep == " " and len(cells) != width):
        cells[0] = cells[0].lstrip("# ")
        cells = cells[1:] if sep == " " and not cells[0] else cells
    if sep == " " and len(cells) > width:
        cells = re.sub(r"\0(?=[(\[])", " ", "\0".join(cells)).split("\0")
    return Row(row.line, cells or [""])


def _unit_share(row: Row, shortest: int) -> float:
    """The share of the cells that are units or a ruled line; none, if the row has a number."""
    cells = [cell.strip(" #") for cell in row.cells if cell.strip(" #")]
    known = [cell for cell in cells if named_units(cell) or _UNIT_WORD.fullmatch(cell)]
    known = [cell for cell in known if len(cell) >= shortest or not cell.isalpha()]
    return 0 if "value" in row.kinds or not cells else len(known) / len(cells)


def _header(
    above: list[Row], words: dict[int, int], remarks: set[int], reach: int, width: int
) -> Row | None:
    """The row above the data that best names its columns."""

    def merit(row: Row) -> tuple[bool, bool, int, bool, int]:
        fits = row.reach <= width and len(row.cells) >= reach
        names = _unit_share(row, shortest=2) < 0.5  # "v" is more often a name than volts
        # If every row looks like units, the names are such as "hour" and "deg", and come first.
        place = row.line if names else -row.line
        return fits, names, words[row.line] * names, row.line not in remarks, place

    def is_filled(row: Row) -> bool:
        """Half as many names as cells is what unquoted decimal commas do, and must be refused."""
        count = len(row.cells) - row.kinds.count("empty")
        return 2 * count > reach or (2 * count == reach and len(row.cells) == count > 1)

    filled = filter(is_filled, above)
    return max((row for row in filled if words[row.line]), key=merit, default=None)


def _has_row_names(head: bytes, header: Row | None, data: list[Row], sep: str) -> bool:
    """R's write.table gives no name to its first column. Any other short header is ragged."""
    if not header or not data or _ROW_NUMBER_NAMES.fullmatch(header.cells[0].strip()):
        return False
    lines, labels = head.split(b"\n"), [row.cells[0] for row in data]
    counting = labels == [str(number) for number in range(1, len(data) + 1)]
    if all(lines[row.line - 1].startswith(b'"') for row in (header, *data)):
        whole = all(label.isdigit() for label in labels) or not any(map(_is_value, labels))
        return whole and len(set(labels)) == len(labels)
    return counting and sep in " \t"


def _is_value(cell: str) -> bool:
    return kind(cell) == "value"


def _decimal(data: list[Row], sep: str) -> str:
    step = 1 + sum(len(row.cells) for row in data) // 2000
    sure, unsure = decimal_marks(cell for row in data[::step] for cell in row.cells)
    return "," if sure == {","} or (not sure and unsure == {","} and sep == ";") else "."
