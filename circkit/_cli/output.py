"""Standard output: all of it or an error, in whatever encoding the reader has."""

import codecs
import io
import os
import sys
import unicodedata

_PLAIN = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "°": " deg"}


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    """σ₁ becomes sigma1. What cannot be spelt is escaped, so that two names stay different."""
    assert isinstance(error, UnicodeEncodeError)
    character, end = error.object[error.start], error.start + 1
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name
        return os.fsencode(character), end
    name = unicodedata.name(character, "")
    plain = _PLAIN.get(character) or unicodedata.normalize("NFKC", character)
    if name.startswith("GREEK") and " LETTER " in name and " WITH " not in name:
        plain = name.split()[-1].lower().replace("lamda", "lambda")
        plain = plain.title() if character.isupper() else plain
    return plain if plain.isascii() else ascii(character)[1:-1], end


def prepare_streams() -> None:
    codecs.register_error("circkit.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="circkit.spell")


def write_out(text: str, encoding: str | None = None) -> None:
    """`encoding` is for a file format that has its own, whatever the locale."""
    stream = sys.stdout
    if stream is None:
        raise OSError("Standard output is closed.")
    if not isinstance(stream, io.TextIOWrapper):
        stream.write(text)
        return
    left = memoryview(text.encode(encoding or stream.encoding, stream.errors or "strict"))
    try:
        stream.flush()
        while left:  # unbuffered, a write may take only a part, and the text layer would not say
            left = left[stream.buffer.write(left) or 0 :]
        stream.flush()
    except OSError as error:
        # Or Python would try the rest again on its way out, and fail with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise OSError(f"The output is incomplete: {error.strerror}.") from None
