"""The names of an output and of its working files, and replacing a file in one step."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from betheq.errors import InputError, notify

_KINDS = {".h5": "hdf5", ".hdf5": "hdf5", ".json": "json", ".csv": "csv"}
_KINDS |= {".tex": "latex", ".m": "mathematica", ".wl": "mathematica"}
OPEN_FILES_STAY = sys.platform == "win32"  # there, a file that is open cannot be replaced or deleted


def as_path(name: str | os.PathLike[str]) -> Path:
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise InputError(f"Expected a file name such as 'run.h5', not {name!r}.")
    path = os.path.expanduser(name)
    # Replacing a link would leave the file that it points to as it was.
    return Path(os.path.realpath(path) if os.path.islink(path) else path)


def kind_of(name: str | os.PathLike[str]) -> str:
    as_path(name)
    if (kind := _KINDS.get(Path(name).suffix.lower())) is None:
        raise InputError(f"The name of the output, {str(name)!r}, must end in .h5, .json, .csv, .tex or .m.")
    return kind


def journal_path(path: Path) -> Path:
    return path.with_name(path.name + ".journal")


def _draft_path(path: Path) -> Path:
    return path.with_name(path.name + ".betheq-draft")


def bytes_beside(path: Path) -> int:
    """The room taken by working files that a new run will use again."""
    found = (file.stat() for file in (journal_path(path), _draft_path(path)) if file.exists())
    return sum(min(stat.st_size, 512 * getattr(stat, "st_blocks", stat.st_size)) for stat in found)


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Changes whenever the file does."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns


def _replace(draft: Path, path: Path) -> None:
    # A virus scanner or an indexer opens a new file for a moment.
    for pause in (0.05, 0.2, 0.75) if OPEN_FILES_STAY else ():
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause)
    try:
        os.replace(draft, path)
    except PermissionError as error:
        advice = f"{error.strerror}. Close {path.name} if another program has it open"
        raise PermissionError(error.errno, advice) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a name to write to. If the block ends well, that file goes to disk and then becomes ``path``."""
    draft = _draft_path(path)
    try:
        draft.unlink(missing_ok=True)
        yield draft
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    # The new name must outlast a power cut, as the journal is deleted next. Not every system can do this.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        # These locks also stop readers, so take a byte that is never written.
        file.seek(1 << 50)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def open_alone(path: Path) -> BinaryIO | None:
    """Open or create ``path`` with a lock that ends with the process, or return None if another holds it."""
    while True:
        file = open(path, "a+b", buffering=0)  # noqa: SIM115 (the caller closes it)
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            file.close()
            return None
        except OSError:
            notify(f"The file system of {path} has no locks. Do not start a second run with this output.")
        # The last holder may have deleted the file between our opening and locking it.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()
