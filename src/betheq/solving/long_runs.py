"""Telling the user that a run will be long as it starts, and that it is late while it runs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import TIMEOUT_MAX, Timer

from betheq.errors import notify

LONG_SECONDS = 600.0
# A busy machine or a first compilation is no news.
_TIMES_SLOWER = 3
GRACE_SECONDS = 20.0
_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))

_is_announced = ContextVar("is_announced", default=False)


def duration_text(seconds: float) -> str:
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    amount = float(f"{seconds / size:.2g}")
    return f"{amount:g} {unit[:-1] if amount == 1 else unit}"


@contextmanager
def announced(
    seconds: float, *, known: bool = True, advice: str = "", resumable: bool = False
) -> Iterator[None]:
    """Around a run of about ``seconds``: a notice at once if that is long, and another if it is far exceeded.

    Unless ``known``, the figure is only a guess. ``advice`` is a sentence on how to make the run shorter.
    Runs inside this one stay silent, since they are part of it.
    """
    if _is_announced.get():
        yield
        return
    expected, allowed = duration_text(seconds), _TIMES_SLOWER * seconds + GRACE_SECONDS
    stopping = "Ctrl-C stops it" + (", and the same command then resumes it." if resumable else ".")
    if seconds > LONG_SECONDS:
        length = f"about {expected}" if known else f"perhaps {expected}, or far more"
        notify(f"This run will take {length}. {stopping} {advice}".strip())
    late = (
        f"This run has taken {duration_text(allowed)}, against {'an estimate' if known else 'a guess'} of "
        f"{expected}. It needs more precision than usual, or the machine is busy. It goes on; {stopping}"
    )
    timer, token = Timer(min(allowed, TIMEOUT_MAX), notify, [late]), _is_announced.set(True)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        _is_announced.reset(token)
        timer.cancel()
        timer.join()
