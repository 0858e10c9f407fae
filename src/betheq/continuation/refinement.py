"""A stored solution to any number of bits: Newton's method in Arb, then Krawczyk's proof of the radii."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat

from betheq.continuation.source import Equations, Shape, Source
from betheq.errors import BetheqError
from betheq.precision import working_precision

_STORED_BITS = 53
_SAME_Q = 1e-10


def _largest(values: list[Any]) -> arb:
    return max([value.abs_upper() for value in values])


def _correct_bits(errors: list[Any], x: list[Any], split: int) -> int:
    """−log₂ of the worse of two relative errors: that of Q, and that of R and F."""
    parts = slice(split), slice(split, None)
    worst = max((_largest(errors[part]) / _largest(x[part])).upper() for part in parts)
    if not worst.is_finite():
        return 0
    mantissa, exponent = worst.man_exp()
    return -int(exponent) - mantissa.bit_length() if mantissa else 1 << 30


def _approximate_solution(matrix: Any, right: Any) -> Any:
    """Exact numbers, or NaN if the matrix looks singular."""
    return matrix.solve(right, nonstop=True, algorithm="approx").mid()


def krawczyk(equations: Equations, x: list[Any], gauge: Any, guard: int) -> list[Any] | None:
    """Balls that hold a simple solution, the only one in a box around the exact point ``x``, or None.

    With Y near the inverse Jacobian, the box X passes if x − Y f(x) + (1 − Y f′(X))(X − x) is inside it.
    Only f(x) needs the working precision; the matrices get ``guard`` bits.
    """
    residual, split, size = equations.residual(x), equations.shape.starts[0], len(x)
    identity = equations.matrix(size, size, 1)
    unit = arb(0, 1) if equations.matrix is arb_mat else acb(arb(0, 1), arb(0, 1))
    with working_precision(guard):
        inverse = _approximate_solution(equations.jacobian(x, gauge), identity)
        step = inverse * residual
        width = arb(2) ** (2 - min(_correct_bits(step.entries(), x, split), equations.shape.bits))
        offsets = [unit * (width * _largest(part)) for part in (x[:split], x[split:]) for _ in part]
        box = [value + offset for value, offset in zip(x, offsets, strict=True)]
        contraction = identity - inverse * equations.jacobian(box, gauge)
        image = (contraction * equations.matrix(size, 1, offsets) - step).entries()
    if not all(offset.contains_interior(inner) for offset, inner in zip(offsets, image, strict=True)):
        return None
    return [value + inner for value, inner in zip(x, image, strict=True)]


def newton(equations: Equations, x: list[Any], bits: int) -> list[Any] | None:
    """Proved balls of ``bits`` bits for Q, R, F and S, from a start ``x``, or None."""
    shape = equations.shape
    most, split = shape.bits, shape.starts[0]
    x, guard = [value.mid() for value in x[: shape.starts[2]]], max(most - bits, 64)
    believed, best, setbacks = _STORED_BITS, 0, 0
    with working_precision(guard):
        gauge = equations.gauge(x)
    while setbacks < 5:
        # Krawczyk's test is itself a Newton step, as far as its own precision goes.
        if believed + min(believed, guard) // 2 >= bits:
            with working_precision(most):
                balls = krawczyk(equations, x, gauge, guard)
                if balls and _correct_bits([ball.rad() for ball in balls], x, split) >= bits:
                    return balls + equations.wall_product(balls)
        aim = min(2 * believed + guard, most)
        with working_precision(aim):
            residual = equations.residual(x)
        with working_precision(max(aim - believed, guard)):
            step = _approximate_solution(equations.jacobian(x, gauge), residual)
        with working_precision(aim):
            x = (equations.matrix(len(x), 1, x) - step).mid().entries()
        with working_precision(30):
            correct = _correct_bits(step.entries(), x, split)
        setbacks += correct <= best
        best, believed = max(best, correct), max(_STORED_BITS, min(2 * correct, aim - 16))
    return None


def _starts(source: Source, rank: int, record: Any) -> Iterator[tuple[int, list[Any]]]:
    """The stored doubles, then the path tracked again in ever higher precision, each with its effort."""
    is_complex = source.is_complex
    # Twins that 106 bits do not resolve are so close that doubles could lead to either.
    if not (source.has_twins and record["effort"] > 1):
        yield int(record["effort"]), [(acb if is_complex else arb)(v) for v in record["unknowns"].tolist()]

    from betheq.continuation.efforts import EFFORTS, tracked
    from betheq.tracking.engines import Balls

    # The compiled efforts climb to as many bits as they need, so the interpreted one is never the first.
    for effort in range(min(max(1, record["effort"]), len(EFFORTS) - 2), len(EFFORTS)):
        points = Balls(EFFORTS[effort].bits + 64, is_complex).adopt(tracked(source, np.array([rank]), effort))
        yield max(effort, int(record["effort"])), list(points[0])


def refine(source: Source, rank: int, record: Any, bits: int) -> tuple[Shape, list[Any]]:
    """A shape with the working precision, and balls for the unknowns of the whole chain.

    The balls are proved to hold a simple solution, to ``bits`` bits of the largest coefficients.
    """
    stored, strays = record["unknowns"][: source.m + 1], 0
    for effort, start in _starts(source, rank, record):
        least = 96 + 2 * source.chain.L + (53 << effort if effort > 0 else 0)
        for guard in (least, 4 * least):
            equations = source.equations(-(-(bits + guard) // 64) * 64)
            balls = newton(equations, start, bits)
            if balls and parallel(stored, balls[: source.m + 1], _SAME_Q):
                return equations.shape, balls
            if balls:
                strays += 1
                break
        # Newton's method may stray from doubles, but if the path itself ends elsewhere the record is wrong.
        if strays == 2:
            break
    raise BetheqError(f"The solution of rank {rank} in family {source.name} could not be refined.")


def parallel(stored: Any, balls: list[Any], tolerance: float) -> bool:
    """Whether doubles and balls are one polynomial up to scale, relative to its largest coefficient."""
    found, largest = np.array(balls, dtype=complex), np.argmax(abs(stored))
    with np.errstate(all="ignore"):
        return bool(np.max(abs(found / found[largest] - stored / stored[largest])) < tolerance)
