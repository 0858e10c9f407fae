"""The compiled entry point: it deals paths to SIMD lanes and runs the tracker on each batch."""

from __future__ import annotations

import hashlib
import sys
from functools import cache
from pathlib import Path
from threading import Lock
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from betheq.continuation.instructions import WIDTH
from betheq.continuation.lanes import pointer
from betheq.continuation.layout import Scratch, Settings, Tables
from betheq.continuation.tracker import run

_CHOOSING = Lock()
_COMPILED_MODULES = (
    "arithmetic",
    "corrector",
    "instructions",
    "lanes",
    "layout",
    "linear",
    "predictor",
    "tracker",
)


@register_jitable
def _tables(integers: Any, coefficients: Any, parts: int) -> Tables:
    """``integers`` holds the six sizes, then where each table starts, then the tables."""
    base, like, head = integers.ctypes.data, np.int32(0), integers
    widen: Any = np.int64
    return Tables(
        widen(head[0]),
        widen(head[1]),
        widen(head[2]),
        widen(head[3]),
        widen(head[4]),
        widen(head[5]),
        pointer(np.int64(base) + 4 * head[6], like),
        pointer(np.int64(base) + 4 * head[7], like),
        pointer(np.int64(base) + 4 * head[8], like),
        pointer(np.int64(base) + 4 * head[9], like),
        pointer(np.int64(base) + 4 * head[10], like),
        pointer(np.int64(base) + 4 * head[11], like),
        pointer(np.int64(base) + 4 * head[12], like),
        pointer(np.int64(base) + 4 * head[13], like),
        pointer(np.int64(base) + 4 * head[14], like),
        pointer(np.int64(base) + 4 * head[15], like),
        pointer(np.int64(base) + 4 * head[16], like),
        pointer(np.int64(coefficients.ctypes.data), 0.0),
        pointer(np.int64(coefficients.ctypes.data) + 8 * parts * (head[head[8] + head[2]]), 0.0),
    )


def _run_batches(
    task: int,
    like: Any,
    integers: Any,
    coefficients: Any,
    settings: Settings,
    starts: Any,
    points: Any,
    ends: Any,
    figures: Any,
) -> None:
    count, n, parts = points.shape
    system = _tables(integers, coefficients, parts)
    work = Scratch(
        pointer(starts[0], like),
        pointer(starts[1], like),
        pointer(starts[2], like),
        pointer(starts[3], like),
        pointer(starts[4], like),
        pointer(starts[5], like),
        pointer(starts[6], (0.0,)),
        pointer(starts[7], (0.0,)),
        pointer(starts[8], (0.0,)),
        pointer(starts[9], (0.0,)),
        pointer(starts[10], False),
        pointer(starts[11], np.int64(0)),
        pointer(starts[12], np.int64(0)),
        pointer(starts[13], np.int64(0)),
    )
    x, end, figure = pointer(starts[0], 0.0), pointer(starts[1], 0.0), pointer(starts[6], 0.0)
    for batch in range(0, count, WIDTH):
        for lane in range(WIDTH):
            path = min(batch + lane, count - 1)
            for i in range(n):
                for part in range(parts):
                    x[(i * parts + part) * WIDTH + lane] = points[path, i, part]
        for entry in range(n * parts * WIDTH, (n + 2) * parts * WIDTH):
            x[entry] = 0.0
        for lane in range(WIDTH):
            x[(n + 1) * parts * WIDTH + lane] = 1.0
        work.weight[0] = run(task, system, work, settings)
        for lane in range(min(WIDTH, count - batch)):
            figures[batch + lane] = figure[lane]
            for i in range(system.rows):
                for part in range(parts):
                    ends[batch + lane, i, part] = end[(i * parts + part) * WIDTH + lane]


@cache
def _dispatcher(kind: str) -> Any:
    """Each kind of number has cache files of its own, so processes that compile at once cannot mix them up.

    Numba watches only this file for changes, so the name also carries a digest of the others.
    """
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILED_MODULES)
    function = FunctionType(_run_batches.__code__, globals())
    function.__qualname__ = (
        f"{kind.replace('-', '_').replace(' ', '_')}_{hashlib.sha256(b''.join(sources)).hexdigest()[:12]}"
    )
    function.__doc__ = f"betheq: compiling the {kind} tracker, once for this machine."
    return numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)


def run_batches(task: int, limbs: int, is_complex: bool, *arguments: Any) -> None:
    with _CHOOSING:
        dispatcher = _dispatcher(f"{'complex' if is_complex else 'real'} {53 * limbs}-bit")
    dispatcher(task, (0j if is_complex else 0.0,) * limbs, *arguments)


class _CompileNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if getattr(function, "__code__", None) is _run_batches.__code__:
            print(function.__doc__, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """The notice needs no closing line."""


event.register("numba:compile", _CompileNotice())
