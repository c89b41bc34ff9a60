"""Reading a class list. Each id becomes the name of a folder, so it must be safe as one."""

import re
from pathlib import Path

from .findings import Unreadable, read_rows

_SAFE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._@-]{0,62}[A-Za-z0-9])?")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # by Windows


def read_class(path: Path, column: str = "id") -> list[str]:
    lines: dict[str, int] = {}
    students = []
    for line, (student,) in read_rows(path, [column]):
        where = f"{path.name}, line {line}"
        if not _SAFE.fullmatch(student) or _RESERVED.fullmatch(student):
            raise Unreadable(
                f"{where}: {student!r} cannot name a folder. Use student numbers or logins, such "
                "as s001: up to 64 letters and digits, with . _ - or @ between them."
            )
        if (first := lines.setdefault(student.lower(), line)) != line:
            raise Unreadable(f"{where}: {student} is on line {first} too. List each student once.")
        students.append(student)
    if not students:
        raise Unreadable(f"{path.name} lists no students.")
    return students
