"""Files of compiled code, kept for later runs and shared between one user's processes."""

from __future__ import annotations

import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from betheq.errors import notify

_LONGEST_WAIT = 60  # seconds, for a process that was stopped while it compiled


def _folders() -> tuple[Path, ...]:
    """Where code may be kept, best first. In a shared place, the first may be another user's."""
    names = "BETHEQ_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"
    place = os.path.expanduser(next(filter(None, map(os.environ.get, names)), "~/.cache"))
    if sys.platform == "win32":
        return (Path(place, "betheq"),)
    return Path(place, "betheq"), Path(place, f"betheq-{os.geteuid()}")


def _is_private(status: os.stat_result) -> bool:
    """Whether only this user can write it. On Windows that is left to the folder's access list."""
    return sys.platform == "win32" or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


def _private_folders(create: bool = False) -> Iterator[Path]:
    """The code is run, so whoever can write it can act as this user."""
    for folder in _folders():
        with suppress(OSError):
            if create:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_private(folder.stat()):
                yield folder


def _seal(name: str, code: bytes) -> bytes:
    """Which shows a file that was damaged, or renamed."""
    return hashlib.sha256(name.encode() + code).digest()


def _read(name: str) -> bytes | None:
    for folder in _private_folders():
        # The opened file is checked too, since the folder may have been replaced meanwhile.
        with suppress(OSError), open(folder / name, "rb") as file:
            stored = file.read() if _is_private(os.fstat(file.fileno())) else b""
            if _seal(name, stored[32:]) == stored[:32]:
                return stored[32:]
    return None


def has_any(prefix: str) -> bool:
    """Whether some code is kept under a name that starts so. Names are like ``tracker-real2-…``."""
    with suppress(OSError):
        return any(any(folder.glob(f"{prefix}*.bin")) for folder in _private_folders())
    return False


def _keep(name: str, code: bytes) -> bool:
    from tempfile import NamedTemporaryFile

    for folder in _private_folders(create=True):
        with suppress(OSError):
            with NamedTemporaryFile(dir=folder, prefix=name, delete=False) as unfinished:
                unfinished.write(_seal(name, code) + code)
            os.replace(unfinished.name, folder / name)
            return True
    return False


def _wait_for_lock(descriptor: int) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    for _ in range(20 * _LONGEST_WAIT):
        with suppress(BlockingIOError):
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.05)


@contextmanager
def _in_turn(name: str) -> Iterator[None]:
    """Let one process at a time through. Without file locks all pass, which only wastes their work."""
    with ExitStack() as stack:
        for folder in _private_folders(create=True):
            with suppress(OSError):
                _wait_for_lock(stack.enter_context(open(folder / f"{name}.lock", "ab")).fileno())
                break
        yield


@cache
def _say_unwritable(folder: Path) -> None:
    notify(
        f"Compiled code cannot be kept in {folder}, so every run compiles it again. "
        "Set BETHEQ_CACHE_DIR to a folder that you, and only you, can write to."
    )


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    """The file ``name``, which is made first if it is missing or damaged."""
    if code := _read(name):
        return code
    with _in_turn(name):
        if code := _read(name):
            return code
        if not _keep(name, code := make()):
            _say_unwritable(_folders()[0])
        return code
