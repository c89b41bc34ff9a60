"""Where the shipped files are, and how to write a file without ever leaving half of it."""

import os
import uuid
from pathlib import Path

PACKAGE = Path(__file__).parent.parent


def bundled(name: str) -> Path:
    """The folder `data`, `notebooks` or `exercises`: inside a wheel, or beside a checkout."""
    package = PACKAGE.resolve()
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / name


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the earlier file as it was."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
