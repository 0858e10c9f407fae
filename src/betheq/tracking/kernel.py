"""The tracker as a C function, compiled by Numba for one kind of number."""

from __future__ import annotations

from typing import Any

import numba
from numba import types
from numba.extending import register_jitable

from betheq.tracking.layout import Paths, Scratch, Settings, Tables
from betheq.tracking.memory import pointer
from betheq.tracking.tracker import run


@register_jitable
def _tables(words: Any) -> Tables:
    index = numba.int32(0)
    return Tables(
        words[0],
        words[1],
        words[2],
        words[3],
        words[4],
        words[5],
        words[6],
        pointer(words[7], index),
        pointer(words[8], index),
        pointer(words[9], index),
        pointer(words[10], index),
        pointer(words[11], index),
        pointer(words[12], index),
        pointer(words[13], index),
        pointer(words[14], index),
        pointer(words[15], index),
        pointer(words[16], index),
        pointer(words[17], index),
        pointer(words[18], 0.0),
        pointer(words[19], 0.0),
    )


@register_jitable
def _scratch(words: Any, like: Any) -> Scratch:
    return Scratch(
        pointer(words[0], like),
        pointer(words[1], like),
        pointer(words[2], like),
        pointer(words[3], like),
        pointer(words[4], like),
        pointer(words[5], (0.0,)),
        pointer(words[6], (0.0,)),
        pointer(words[7], (0.0,)),
        pointer(words[8], (0.0,)),
        pointer(words[9], (0.0,)),
        pointer(words[10], False),
        pointer(words[11], 0),
        pointer(words[12], 0),
        pointer(words[13], 0),
        pointer(words[14], 0),
    )


def compile_tracker(limbs: int, is_complex: bool) -> Any:
    """``run``, taking its tuples as arrays: 64-bit sizes and addresses, and for the settings doubles."""
    like = (0j if is_complex else 0.0,) * limbs
    words = types.CPointer(types.int64)

    @numba.cfunc(
        types.void(types.int64, words, words, words, types.CPointer(types.float64)), error_model="numpy"
    )
    def entry(task: int, system: Any, work: Any, p: Any, s: Any) -> None:
        paths = Paths(p[0], pointer(p[1], 0.0), pointer(p[2], 0.0), pointer(p[3], 0.0), pointer(p[4], 0.0))
        settings = Settings(int(s[0]), s[1], s[2], s[3], int(s[4]), s[5], int(s[6]), int(s[7]))
        run(task, _tables(system), _scratch(work, like), paths, settings)

    return entry
