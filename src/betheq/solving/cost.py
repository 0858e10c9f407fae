"""What a run will take, and refusing one that cannot fit."""

from __future__ import annotations

import math

import psutil

from betheq.continuation.records import record_type
from betheq.display import byte_text, integer_text
from betheq.errors import InputError
from betheq.states.listing import Selection

_BASE_MEMORY = 400e6
_MOST_STATES = 10**30
_REMEDY = "Choose one sector with -M, stream to disk with -o run.h5, or solve one state with `betheq tower`."


def state_count(selection: Selection) -> int:
    L = selection.chain.L
    return 2**L if selection.M is None else math.comb(L, selection.M)


def record_bytes(selection: Selection) -> int:
    return sum(source.words.count * record_type(source).itemsize for source in selection.sources)


def refuse_if_too_big(selection: Selection) -> None:
    states = state_count(selection)
    heading = f"This run has {integer_text(states)} states"
    if states > _MOST_STATES:
        raise InputError(f"{heading}, more than any memory holds. {_REMEDY}")
    needed, free = _BASE_MEMORY + 1.2 * record_bytes(selection), psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{heading} and needs {byte_text(needed)} of memory; {byte_text(free)} is free. {_REMEDY}"
        )
