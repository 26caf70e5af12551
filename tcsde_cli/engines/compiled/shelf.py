"""Compiled code on disk. docs/performance.md says where, and how to move it or turn it off.

An entry is named by a hash of all that it depends on, and holds a checksum. It is written under
another name and renamed, and there are no locks and no index, so any number of jobs can share a
folder. Whatever is missing, damaged or another user's is not used, and is compiled again.
"""

import hashlib
import os
import stat
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from tcsde_cli.errors import excerpt

_USUAL_MEGABYTES = 64.0  # about a thousand entries
_TOUCH_SECONDS = 3600  # an entry in use is marked as such this often, so that it is removed last
_OFF = ("", "0", "off", "no", "false", "none")
_SUFFIXES = (".code", ".draft")


class Shelf:
    """One user's entries. `trouble` says why the last one could not be kept."""

    def __init__(self) -> None:
        self.trouble = ""

    def load(self, key: str) -> bytes | None:
        with suppress(OSError):
            if folder := _folder():
                path = folder / f"{key}.code"
                with open(os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)), "rb") as file:
                    status = os.fstat(file.fileno())
                    if not (_is_private(status) and stat.S_ISREG(status.st_mode)):
                        return None
                    checksum, content = file.read(32), file.read()
                if status.st_mtime < time.time() - _TOUCH_SECONDS:
                    with suppress(OSError):
                        os.utime(path)
                return content if checksum == _checksum(key, content) else None
        return None

    def save(self, key: str, content: bytes) -> None:
        try:
            if folder := _folder():
                room = _room()
                folder.mkdir(0o700, parents=True, exist_ok=True)
                if not _is_private(folder.stat()):
                    raise ValueError(f"{folder} is not yours alone")
                _write(folder / f"{key}.code", _checksum(key, content) + content)
                _trim(folder, room)
        except OSError as error:
            self.trouble = f"{error.filename or _folder()}: {error.strerror}"
        except ValueError as error:
            self.trouble = str(error)


def _folder() -> Path | None:
    given = os.environ.get("TCSDE_CACHE")
    if given is not None and given.strip().lower() in _OFF:
        return None
    usual = os.environ.get("XDG_CACHE_HOME", "")
    root = os.path.expanduser(given or Path(usual if os.path.isabs(usual) else "~/.cache", "tcsde"))
    return None if root.startswith("~") else Path(root, f"compiled-{_user()}")


def _user() -> int:
    return os.geteuid() if hasattr(os, "geteuid") else 0


def _is_private(status: os.stat_result) -> bool:
    return os.name != "posix" or (status.st_uid == _user() and not status.st_mode & 0o022)


def _room() -> float:
    text = os.environ.get("TCSDE_CACHE_MB") or str(_USUAL_MEGABYTES)
    with suppress(ValueError):
        if float(text) >= 0:
            return 1e6 * float(text)
    raise ValueError(f"TCSDE_CACHE_MB is {excerpt(text)}, and no number of megabytes")


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _write(path: Path, content: bytes) -> None:
    descriptor, draft = tempfile.mkstemp(".draft", dir=path.parent)  # for its owner alone
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _trim(folder: Path, room: float) -> None:
    """Remove the entries that have gone unused for longest, until the rest fit."""
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # another job may have been quicker
            if path.suffix in _SUFFIXES:
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                path.unlink()
