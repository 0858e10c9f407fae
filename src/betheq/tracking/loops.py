"""The innermost loops."""

from __future__ import annotations

from typing import Any

from betheq.tracking.arithmetic import accumulate, settled


def dot(x: Any, i: int, y: Any, j: int, stride: int, count: int, total: Any) -> Any:
    """``total`` − Σ x[i + k]·y[j + ``stride``·k] over k < ``count``."""
    for k in range(count):
        total = accumulate(total, -x[i + k], y[j + stride * k])
    return settled(total)


def clear(x: Any, i: int, count: int, zero: Any) -> None:
    for k in range(count):
        x[i + k] = zero


def eliminate(x: Any, i: int, j: int, count: int, factor: Any) -> None:
    """x[i + k] −= ``factor``·x[j + k] for k < ``count``."""
    for k in range(count):
        x[i + k] -= factor * x[j + k]
