"""Where the table is in a text: its separator, header, unit rows and first row of data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from .._errors import InputError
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
        raise InputError("It has no rows of numbers or angles. Check the file, sep= and header=.")
    comments, reach = not typical[0].commented, _commonest(row.reach for row in typical)
    width = len(typical[0].cells)
    usual = {i: _usual_kind(typical, i) for i in range(width)}
    numeric = {i: what for i, what in usual.items() if what in ("value", "compass")}

    def words(row: Row) -> int:
        """How many of the columns of numbers hold something else in this row."""
        pairs = ((row.kinds[i], what) for i, what in numeric.items() if i < len(row.cells))
        return sum(found not in (what, "empty", "missing") for found, what in pairs)

    def is_data(row: Row) -> bool:
        if len(row.cells) < reach or (comments and row.commented) or words(row):
            return False
        filled = sum(row.kinds[i] != "empty" for i in numeric if i < len(row.cells))
        return row.has_value and 2 * filled > len(numeric)

    first = next(filter(is_data, below), typical[0])
    above = [row for row in sample if row.line < first.line]
    if header is None:
        free = [_as_header(row, sep, width) for row in above if row.line not in keep]
        header_row = _header(free, {row.line: words(row) for row in free}, reach, width)
    else:
        header_row = next((_as_header(r, sep, width) for r in above if r.line == header), None)
        if header and not header_row:
            raise InputError(f"Line {header} is empty, so it cannot be the header.")

    unit_rows: list[Row] = []
    if header_row:
        start = header_row.line + 1
        for row in above:
            if row.line < start or row.line in keep:
                continue
            if _is_unit_row(row, share=0) and all(
                r.line < start for r in above if r.line < row.line
            ):
                unit_rows.append(_as_header(row, sep, width))
            elif not row.commented:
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
    """The mark that leaves the least of the last lines as text. Spaces must do clearly better."""
    if declared := re.match(rb'"?sep=(.)"?\n', head):  # Excel's own hint
        return declared[1].decode(errors="replace")
    lines = [line for line in head.split(b"\n") if line.strip(b' \t,;|"')]
    lines = ([line for line in lines if not line.startswith(b"#")] or lines)[-20:]
    scores = {}
    for sep in SEPARATORS:
        split = [Row(*row) for line in lines for row in rows(line[:2000], sep)]
        good = [row for row in split if len(row.cells) > 1 and row.has_value]
        # A wrong separator leaves the right one between the digits of a cell.
        glued = r"[\d\"] ?[,;\t|] ?[-\d\"]|^[-\d.]+ +[-\d.]+$|\d[,;|]$"
        clean = sum(
            not any(
                k == "text" and re.search(glued, c) for c, k in zip(r.cells, r.kinds, strict=True)
            )
            for r in good
        )
        scores[sep] = (len(good), clean)
    most = max(good for good, _ in scores.values())
    likely = [sep for sep, (good, _) in scores.items() if good > most / 2]
    best = max((scores[sep][1] for sep in likely), default=0)
    fallback = next((sep for sep in SEPARATORS if sep != " " and sep.encode() in head), ",")
    return next((sep for sep in likely if scores[sep][1] >= best / 2), fallback)


def _as_header(row: Row, sep: str, width: int) -> Row:
    """Without a leading `#`, and with `dir (deg)` as one name where spaces separate."""
    cells = list(row.cells)
    if cells[0].startswith("#") and (cells[0] != "#" or sep == " " and len(cells) != width):
        cells[0] = cells[0].lstrip("# ")
        cells = cells[1:] if sep == " " and not cells[0] else cells
    if sep == " " and len(cells) > width:
        cells = re.sub(r"\0(?=[(\[])", " ", "\0".join(cells)).split("\0")
    return Row(row.line, cells or [""])


def _is_unit_row(row: Row, share: float) -> bool:
    """No numbers, and more than this share of the words are units or a ruled line."""
    cells = [cell.strip(" #") for cell in row.cells if cell.strip(" #")]
    known = sum(bool(named_units(cell) or _UNIT_WORD.fullmatch(cell)) for cell in cells)
    return "value" not in row.kinds and "text" in row.kinds and known > share * len(cells)


def _header(above: list[Row], words: dict[int, int], reach: int, width: int) -> Row | None:
    """The row above the data that best names its columns."""

    def merit(row: Row) -> tuple[bool, bool, int, int]:
        fits = row.reach <= width and len(row.cells) >= reach
        return fits, not _is_unit_row(row, share=0.49), words[row.line], row.line

    named = [
        r for r in above if words[r.line] and 2 * (len(r.cells) - r.kinds.count("empty")) > reach
    ]
    if not named:
        return None
    best = max(named, key=merit)
    if _is_unit_row(best, share=0.49):  # names such as "hour" and "deg": the first row, then
        return next(row for row in named if merit(row)[:2] == merit(best)[:2])
    return best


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
