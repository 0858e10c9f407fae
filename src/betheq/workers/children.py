"""Child processes that end with this one, even if it is killed.

No handler runs on SIGKILL, a library must leave SIGTERM to its caller, and a child that is busy in flint or
is another program cannot watch its parent. So a small guard process waits for a pipe from here to close.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

# A number on the pipe adds that process, and the same number again takes it off.
_GUARD = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
children = set()
for line in sys.stdin:
    children ^= {int(line)}
for child in children:
    try:
        os.kill(child, getattr(signal, "SIGKILL", signal.SIGTERM))
    except OSError:
        pass
"""


def interpreter() -> str | None:
    """Python's own program. In a frozen application ``sys.executable`` is the application itself."""
    return None if getattr(sys, "frozen", False) else sys.executable or None


class Children:
    """A ``with`` block whose processes are killed when it is left, or when this process dies."""

    def __init__(self) -> None:
        self._started: list[subprocess.Popen[Any]] = []
        self._guarded: set[int] = set()
        self._guard: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Children:
        if python := interpreter():
            with suppress(OSError):
                self._guard = subprocess.Popen(
                    [python, "-I", "-S", "-c", _GUARD],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    bufsize=0,
                )
        return self

    def _toggle(self, pid: int) -> None:
        self._guarded ^= {pid}
        if self._guard is not None and self._guard.stdin is not None:
            with suppress(OSError, ValueError):
                self._guard.stdin.write(b"%d\n" % pid)

    def start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[Any]:
        """A process with pipes to its standard input and output."""
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)
        self._started.append(child)
        self._toggle(child.pid)
        return child

    def kill(self, child: subprocess.Popen[Any]) -> None:
        # The guard must forget the number before the system can give it to another process.
        if child.pid in self._guarded:
            self._toggle(child.pid)
        child.kill()

    def __exit__(self, *error: object) -> None:
        everyone = self._started + ([self._guard] if self._guard else [])
        for process in everyone:
            process.kill()
        for process in everyone:
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
                with suppress(OSError):
                    pipe.close()
