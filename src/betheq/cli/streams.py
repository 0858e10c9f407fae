"""The standard streams, any of which may be closed, full, or a pipe that nobody reads."""

from __future__ import annotations

import errno
import io
import os
import sys
from typing import Any

from betheq.errors import InputError

_OUTPUT = "standard output"


class _NoInput(io.RawIOBase):
    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        raise InputError("Standard input is closed. Give the name of a file instead.")


class _Output(io.RawIOBase):
    """Its errors carry its name, so that no other broken pipe is taken for a reader who has had enough."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def write(self, data: Any) -> Any:
        try:
            return self._raw.write(data)
        except OSError as error:
            cause = "it is closed" if error.errno == errno.EBADF else error.strerror
            raise OSError(error.errno, cause, _OUTPUT) from None


class _Messages(_Output):
    """A message that nobody can read must not stop the work."""

    def write(self, data: Any) -> int:
        try:
            return int(self._raw.write(data) or len(data))
        except OSError:
            return len(data)


def _wrapped(kind: type[_Output], stream: Any, number: int) -> io.TextIOWrapper:
    buffer = io.FileIO(number, "w", closefd=False) if stream is None else stream.buffer
    raw = kind(getattr(buffer, "raw", buffer))
    # Output is buffered even under python -u. A short report is then written after its status is known, so
    # a closed pipe cannot hide a failed check.
    by_line = kind is _Messages or raw.isatty()
    encoding = getattr(stream, "encoding", None)
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, "backslashreplace", line_buffering=by_line)


def guard() -> None:
    """From now on a fault of standard output raises an error that names it. Standard error raises none."""
    for number, mode in enumerate((os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(number)
        except OSError:
            # Or the next file opened would get this number, and with it what a C library prints.
            os.set_inheritable(os.open(os.devnull, mode), True)
    if sys.stdin is None:
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_NoInput()))
    if sys.stdout is sys.__stdout__:
        sys.stdout = _wrapped(_Output, sys.stdout, 1)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _wrapped(_Messages, sys.stderr, 2)


def reader_has_left(error: BaseException | None) -> bool:
    """Whether the reader of standard output has had enough, as ``head`` does. That is no failure."""
    closed = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
    return isinstance(error, OSError) and error.filename == _OUTPUT and error.errno in closed


def explained(error: OSError) -> str:
    if error.filename is None:
        return str(error)
    return f"Could not use {error.filename}: {error.strerror}."
