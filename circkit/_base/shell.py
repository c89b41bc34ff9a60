"""A command as text to be pasted, perhaps on another kind of computer than this."""

import re
import shlex
import sys
from collections.abc import Iterable

_BARE = re.compile(r"[\w+=:./-]+")
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!\n]|%.*%|^$')  # in one shell or another


def pasteable(words: Iterable[str]) -> str:
    """Double quotes mean the same to a POSIX shell, cmd and PowerShell, so they are used where
    they suffice. Any other word is quoted for this computer: on Windows, for cmd.
    """
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not _LIVE_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # cmd expands %NAME% even within quotes, and a backslash before a quote would escape it.
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", x).replace('"', '""') for x in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)
