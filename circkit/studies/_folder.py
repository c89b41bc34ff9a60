"""A folder of results, in which only circkit's own, unchanged files are ever replaced.

Beside each study's files is `.NAME.json`: {"format": 1, "files": {file name: [SHA-256, ...]}}.
"""

import hashlib
import json
import os
from pathlib import Path

from .._base.errors import InputError
from .._base.files import write_whole

FORMAT = 1


class Folder:
    def __init__(self, path: Path, study: str) -> None:
        self.path, self.study = path, study
        self._record = path / f".{study}.json"

    def file(self, suffix: str) -> Path:
        return self.path / f"{self.study}{suffix}"

    def check(self, *suffixes: str) -> None:
        """Refuse now, not after the simulation, whatever could not be written."""
        nearest = next(p for p in (self.path, *self.path.absolute().parents) if p.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, and results need a folder. Choose another.")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"The folder {nearest} cannot be written to. Choose another.")
        ours = self._ours()
        for path in map(self.file, suffixes):
            if os.path.lexists(path) and _digest(path) not in ours.get(path.name, []):
                raise _kept(path)

    def write(self, suffix: str, text: str) -> Path:
        self.check(suffix)
        self.path.mkdir(parents=True, exist_ok=True)
        path = self.file(suffix)
        # Both versions go on record first, so that an interruption disowns neither.
        versions = [_digest(path), hashlib.sha256(text.encode()).hexdigest()]
        files = self._ours() | {path.name: [version for version in versions if version]}
        write_whole(self._record, json.dumps({"format": FORMAT, "files": files}))
        write_whole(path, text)
        return path

    def _ours(self) -> dict[str, list[str]]:
        try:
            record = json.loads(self._record.read_bytes())
            if record["format"] == FORMAT:
                return dict(record["files"])
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise _kept(self._record)


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _kept(path: Path) -> InputError:
    return InputError(
        f"{path} was not written by circkit, or has been changed since, so it is kept. "
        "Move it, or choose another folder."
    )
