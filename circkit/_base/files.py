"""Where the shipped files are, and how to write files without ever leaving half of them."""

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .processes import uninterrupted

PACKAGE = Path(__file__).parent.parent
BYTE_ORDER_MARK = "\ufeff"


def bundled(name: str) -> Path:
    """The folder `data`, `notebooks` or `exercises`: inside a wheel, or beside a checkout."""
    package = PACKAGE.resolve()
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / name


def for_excel(csv: str) -> str:
    """With the byte-order mark without which Excel misreads UTF-8. Plain ASCII needs none."""
    return csv if csv.isascii() else BYTE_ORDER_MARK + csv


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the earlier file as it was."""
    write_together({path: content})


def write_together(files: Mapping[Path, str | bytes | None]) -> None:
    """Replace all of the files, or none. One whose content is None is removed."""
    ready = {path: _beside(path, "partial") for path in files if files[path] is not None}
    try:
        for path, content in files.items():
            if content is not None:
                with _writing(path), ready[path].open("wb") as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
        # The old ones all leave first, so that not even a power cut leaves old beside new.
        several = len(files) > 1 or not ready
        old = {path: _beside(path, "old") for path in files if several and os.path.lexists(path)}
        with uninterrupted(), ExitStack() as undo:
            for path, aside in old.items():
                with _writing(path):
                    path.replace(aside)
                undo.callback(aside.replace, path)
            for path, partial in ready.items():
                with _writing(path):
                    partial.replace(path)
                undo.callback(path.unlink)
            undo.pop_all()
            for aside in old.values():
                aside.unlink()
    finally:
        for partial in ready.values():
            partial.unlink(missing_ok=True)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.{suffix}")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """An error names the file that was wanted, and not its stand-in."""
    try:
        yield
    except OSError as error:
        hint = " If it is open in another program, close it." * isinstance(error, PermissionError)
        named = type(error)(f"{path} cannot be written: {error.strerror or error}.{hint}")
        named.errno = error.errno
        raise named from None
