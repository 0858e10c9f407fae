"""Telling the user, while it runs, that a run is far slower than its estimate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import TIMEOUT_MAX, Timer

from betheq.errors import notify
from betheq.solving.cost import Estimate, duration_text

# A busy machine or a first compilation is no news.
_TIMES_SLOWER = 3
GRACE_SECONDS = 20.0


@contextmanager
def notice_if_late(expected: Estimate | None) -> Iterator[None]:
    if expected is None:
        yield
        return
    allowed = _TIMES_SLOWER * expected.seconds + GRACE_SECONDS
    promise = "an estimate" if expected.seconds_known else "a guess"
    message = (
        f"This run has taken {duration_text(allowed)}, against {promise} of "
        f"{duration_text(expected.seconds)}. Its paths need more precision than usual, or the machine is "
        "busy. It goes on; Ctrl-C stops it, and a run with -o can be resumed."
    )
    timer = Timer(min(allowed, TIMEOUT_MAX), notify, [message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
