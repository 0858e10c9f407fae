"""Newton's method in Arb: a stored solution to any number of bits."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from betheq.chain import working_precision
from betheq.continuation import wronskian
from betheq.continuation.basis import basis_of
from betheq.continuation.quadratic import Quadratic
from betheq.continuation.wronskian import Shape
from betheq.counting.sources import Source
from betheq.errors import BetheqError


def linearised(system: Quadratic, x: list[Any]) -> tuple[Any, Any]:
    """The residual and the Jacobian at ``x``, with the gauge rows, as flint matrices."""
    n, numbers = system.unknowns, system.numbers
    v = [*x, 0, 1]
    rows: list[list[Any]] = [[0] * (n + 2) for _ in range(n)]
    for row, left, right, which in system.terms.T.tolist():
        entries, number = rows[row], numbers[which]
        entries[left] += number * v[right]
        entries[right] += number * v[left]
    matrix = acb_mat if system.is_complex else arb_mat
    # The rows are homogeneous of degree two in v, so Euler's identity gives their values.
    residual = matrix(rows) * matrix(n + 2, 1, v) / 2
    for row, variable, source, which in system.gauge.T.tolist():
        direction = (numbers[which] * v[source]).mid()
        rows[row][variable] += direction.conjugate() if system.is_complex else direction
    return residual, matrix([row[:n] for row in rows])


def _newton(shape: Shape, x: list[Any], bits: int) -> list[Any] | None:
    """``x`` to ``bits`` bits of its largest coefficients, or None if Newton's method does not converge."""
    system, previous = wronskian.whole_chain(shape), arb("inf")
    for iteration in range(bits.bit_length() + 8):
        residual, jacobian = linearised(system, x)
        try:
            step = jacobian.solve(residual, algorithm="approx").entries()
        except ZeroDivisionError:
            return None
        x = [(value - change).mid() for value, change in zip(x, step, strict=True)]
        error = max(abs(change).mid() for change in step[: shape.m + 1]) / max(
            abs(q).mid() for q in x[: shape.m + 1]
        )
        error = max(
            error.mid(), (max(abs(c).mid() for c in step) / max(abs(value).mid() for value in x)).mid()
        )
        if error < arb(2) ** -bits:
            return [_widened(value, change) for value, change in zip(x, step, strict=True)]
        if iteration > 2 and not error < previous:
            return None
        previous = error
    return None


def _widened(value: Any, change: Any) -> Any:
    radius = arb(0, (4 * abs(change) + abs(value) * arb(2) ** (8 - ctx.prec)).upper())
    return value + (acb(radius, radius) if isinstance(value, acb) else radius)


def _starts(shape: Shape, source: Source, rank: int, record: Any) -> Iterator[list[Any]]:
    """The stored doubles, then the path tracked again in ever higher precision."""
    is_complex = shape.basis.is_complex
    x = [(acb if is_complex else arb)(value) for value in record["unknowns"].tolist()]
    if shape.inner_walls:
        product = wronskian.wall_product(shape, x)
        x += [(product[j] if is_complex else product[j].real).mid() for j in range(shape.n + 1)]
    yield x

    from betheq.continuation.engines import Balls
    from betheq.continuation.solutions import EFFORTS, tracked

    for effort in range(max(1, record["effort"]), len(EFFORTS)):
        points = tracked(source, np.array([rank]), effort)
        yield list(Balls(shape.basis.bits, is_complex).adopt(points)[0])


def refine(source: Source, rank: int, record: Any, bits: int) -> tuple[Shape, list[Any]]:
    """The unknowns of ``wronskian.whole_chain`` as balls, and their shape, whose basis has the working precision.

    The radii are Newton's own estimate of the error, not a proof.
    """
    stored = record["unknowns"][: source.m + 1]
    guard = 64 + 4 * source.chain.L + 53 * 2 ** int(record["effort"])
    for attempt in (1, 4):
        shape = Shape.of(source, basis_of(source.chain, -(-(bits + guard * attempt) // 64) * 64))
        with working_precision(shape.basis.bits):
            for start in _starts(shape, source, rank, record):
                x = _newton(shape, start, bits)
                if x is not None and _parallel(stored, np.array(x[: source.m + 1], dtype=complex)):
                    return shape, x
    raise BetheqError(f"The solution of rank {rank} in family {source.name} could not be refined.")


def _parallel(stored: Any, found: Any) -> bool:
    largest = np.argmax(abs(stored))
    return bool(np.max(abs(found / found[largest] - stored / stored[largest])) < 1e-10)
