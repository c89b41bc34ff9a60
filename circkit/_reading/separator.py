"""Which mark separates the cells of a text."""

import re

from .rows import Row, commonest, rows

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
# A wrong separator leaves the right one inside the cells.
_GLUED = re.compile(r'\d ?[;\t|] ?[-\d]|\d,[^\s,]*+,|^[-\d.°]+ +[-\d.°]+$|\d[,;|]$|"[ ,;\t|]"')


def find_separator(head: bytes) -> str:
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
    width = commonest(len(row.cells) for row in good)
    even = sum(len(row.cells) == width for row in good)
    clean = sum(not any(map(_GLUED.search, row.cells)) for row in good)
    named = any(len(row.cells) == width and "value" not in row.kinds for row in top)
    return (even + clean) / len(last) + 0.6 * named
