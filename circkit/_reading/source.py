"""From a path, a stream or an upload to UTF-8 text with Unix line ends."""

import codecs
import csv
import datetime
import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from .._base.errors import InputError, unknown

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]

MAX_BYTES = 1_000_000_000  # of a file, and of what a compressed one unpacks to
MAX_COLUMNS = 5_000
MAX_SHEET_CELLS = 50_000_000

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5"]


def load(source: Source) -> tuple[bytes, bool]:
    """The content, and whether it came as text, which is then already decoded."""
    content: Any
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str) and source == "-":
        content = _read_all(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        content = _read_path(Path(os.path.expanduser(source)))
    elif hasattr(source, "read"):
        try:
            content = _read_all(source)
        except UnicodeDecodeError:
            raise InputError(
                "It is not in the encoding it was opened with. Open it 'rb'."
            ) from None
    else:
        raise InputError(f"Give a path, bytes or an open file, not a {type(source).__name__}.")
    _check_size(len(content))
    if isinstance(content, str):
        return content.encode(errors="replace"), True
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _read_all(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error):
            raise InputError("It is a damaged gzip file. Fetch it again.") from None
    return content, False


def _read_path(path: Path) -> bytes:
    try:
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _read_all(file)
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Check the path: {path}") from None


def _read_all(stream: Any) -> Any:
    """In blocks, so that an endless stream is refused at the limit."""
    blocks, size = [], 0
    while block := stream.read(2**22):
        blocks.append(block)
        _check_size(size := size + len(block))
    return blocks[0][:0].join(blocks) if blocks else b""


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds more than the limit of {MAX_BYTES / 1e6:,.0f} MB. "
            "Save only the rows and columns that you need."
        )


def decode(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text as UTF-8 with Unix line ends."""
    chosen, guessed = (encoding, False) if encoding else _encoding(content)
    try:
        if chosen != "utf-8" or not content.isascii():
            content = content.decode(chosen).replace("\ufeff", "").encode()
    except LookupError:
        raise unknown("encoding", chosen, ["utf-8", "utf-16", *_CODE_PAGES]) from None
    except UnicodeError:
        raise InputError(f"It is not valid {chosen} text. Give its encoding=.") from None
    content = content.rstrip(b"\0\x1a")  # left by a logger that lost power, or by DOS
    controls = len(re.findall(rb"[\0-\x08\x0e-\x1a]", content[:4000]))
    if controls > 4 + len(content[:4000]) / 50 or content.startswith(b"%PDF"):
        raise InputError("It is not a text table or a workbook. Save it as CSV or xlsx.")
    if b"\0" in content:  # removing them could join the halves of two numbers
        content = re.sub(rb"\0+", "\N{REPLACEMENT CHARACTER}".encode(), content)
    doubt = " (a guess: if letters look wrong, give encoding=)" if guessed else ""
    notes.append(f"Encoding: {chosen}{doubt}.")
    if b"\r" in content:
        lone = re.search(rb"\r(?!\r?\n)", content)
        content = re.sub(rb"\r\r?\n|\r", b"\n", content) if lone else content.replace(b"\r", b"")
    return content


def _encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    for name, marks in _MARKS.items():
        if content.startswith(marks):
            return name, False
    head = content[:2000]
    for name, high, low in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return name, False
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        return _code_page(content), True
    return "utf-8", False


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 100) if first else 0
    words = re.findall(rb"[^\0-@]+", content[start : start + 100_000])[:5000]
    sample = b" ".join(word for word in words if not word.isascii())
    # A few accents or degree signs are too little for statistics, and are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_as_csv(content: bytes, sheet: str | int | None, notes: list[str]) -> bytes:
    """One sheet as CSV, so that titles, unit rows and gaps are treated as in any other file."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_workbook(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        for name in names if sheet is None else [_sheet_name(sheet, names)]:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            filled = (
                sum(cell != "" for cell in row) > 1 and _has_digit(row) for row in rows[:1000]
            )
            if sheet is not None or len(names) == 1 or sum(filled) > 2:
                break
        else:
            raise InputError(f"No sheet seems to hold a table. Give sheet=, one of {names}.")
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"It cannot be opened as a workbook ({error}). Save it as xlsx or CSV, "
            "unzipped and without a password."
        ) from None
    others = ", ".join(repr(other) for other in names if other != name)
    notes.append(f"Sheet: {name!r}" + (f" (sheet= chooses another: {others})." if others else "."))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue().encode()


def _check_workbook(content: bytes) -> None:
    """A small workbook can unpack to a huge one, and a sheet is loaded as a full rectangle."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if not part.startswith("xl/worksheets/"):
                continue
            with archive.open(part) as xml:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml.read(4000))
            if corner:
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                if columns * int(corner[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"A sheet reaches cell {(corner[1] + corner[2]).decode()}, past the limit "
                        f"of {MAX_SHEET_CELLS:,} cells. Clear stray cells, or save it as CSV."
                    )


def _sheet_name(sheet: str | int, names: list[str]) -> str:
    """By name, or by position counting from 1."""
    known = {str(position): name for position, name in enumerate(names, 1)}
    known |= {name.strip().casefold(): name for name in names}
    if (key := str(sheet).strip().casefold()) not in known:
        raise unknown("sheet", sheet, names)
    return known[key]


def _has_digit(row: list[Any]) -> bool:
    return bool(re.search(r"\d", "".join(map(str, row))))


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return re.sub(r"[\r\n]+", " ", str(cell))  # so that a line's number is the sheet's row
