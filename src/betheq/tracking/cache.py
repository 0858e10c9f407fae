"""Files of compiled code, kept for later runs and shared between processes."""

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
    """Where code may be kept, best first."""
    if chosen := os.environ.get("BETHEQ_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return (Path(chosen, "betheq"),)
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(__file__).parent / "__pycache__", Path(personal, "betheq")


def _read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return stored[32:]
    return None


def has_any(prefix: str) -> bool:
    with suppress(OSError):
        return any(any(folder.glob(f"{prefix}*.bin")) for folder in _folders())
    return False


def _keep(name: str, code: bytes) -> bool:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            unfinished = folder / f"{name}.{os.getpid()}"
            unfinished.write_bytes(hashlib.sha256(code).digest() + code)
            unfinished.replace(folder / name)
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
        for folder in _folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                _wait_for_lock(stack.enter_context(open(folder / f"{name}.lock", "ab")).fileno())
                break
        yield


@cache
def _say_unwritable(folders: tuple[Path, ...]) -> None:
    notify(
        f"The compiled tracker cannot be kept in {' or '.join(map(str, folders))}, so every run compiles it "
        "again. Set BETHEQ_CACHE_DIR to a folder that you can write to."
    )


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    """The file ``name``, which is made first if it is missing or damaged."""
    if code := _read(name):
        return code
    with _in_turn(name):
        if code := _read(name):
            return code
        if not _keep(name, code := make()):
            _say_unwritable(_folders())
        return code
