"""Aberth's iteration for all the zeros of a polynomial, with one polynomial in each lane."""

from __future__ import annotations

from typing import Any, NamedTuple

from betheq.compiler import Doubles, Masks, Numbers, Sizes, hot
from betheq.compiler.arithmetic import (
    anywhere,
    lane_count,
    modulus,
    read_lane,
    reciprocal,
    size,
    where,
    write_lane,
    zero_of,
)

_MOST_SWEEPS = 100
_LAST_STEP = 1e-15  # after which a zero is right to the last bit of a double
_NAN = float("nan")


class Polynomials(NamedTuple):
    number: int
    degree: int
    rounding: float  # the relative error of one operation
    coefficients: Doubles
    doubts: Doubles
    zeros: Doubles  # the seeds, and then the results
    errors: Doubles
    c: Numbers  # from here on, scratch space
    z: Numbers
    doubt: Sizes
    moving: Masks
    error: Sizes


@hot
def _horner(batch: Polynomials, z: Any) -> tuple[Any, Any, Any, Any]:
    """p, p′, Σ |c_k z^k| and Σ doubt_k |z|^k. Outside the unit circle all are divided by z^degree."""
    c, n, outside = batch.c, batch.degree, modulus(z) > 1.0
    w = where(outside, reciprocal(z), z)
    value = slope = zero_of(c)
    radius = modulus(w)
    terms = doubt = size(value)
    for k in range(n + 1):
        coefficient = where(outside, c[k], c[n - k])
        slope, value = value + slope * w, coefficient + value * w
        terms = size(coefficient) + terms * radius
        doubt = where(outside, batch.doubt[k], batch.doubt[n - k]) + doubt * radius
    return value, where(outside, w * (value * n - w * slope), slope), terms, doubt


@hot
def _sweep(batch: Polynomials) -> bool:
    """Move each zero that has not settled. Return whether any had not."""
    z, moved = batch.z, False
    for i in range(batch.degree):
        if not anywhere(batch.moving[i]):
            continue
        value, slope, terms, _ = _horner(batch, z[i])
        repulsion = zero_of(z)
        for j in range(batch.degree):
            if j != i:
                repulsion += reciprocal(z[i] - z[j])
        step = value * reciprocal(slope - value * repulsion)
        z[i], moved = where(batch.moving[i], z[i] - step, z[i]), True
        batch.moving[i] &= (size(value) > terms * batch.rounding) & (size(step) > size(z[i]) * _LAST_STEP)
    return moved


@hot
def _error(batch: Polynomials, i: int) -> Any:
    z = batch.z
    value, slope, terms, doubt = _horner(batch, z[i])
    error = (modulus(value) + doubt + terms * batch.rounding) * reciprocal(modulus(slope))
    error += modulus(z[i]) * 2e-16
    # The error is of first order, which does not hold beside another zero.
    for j in range(batch.degree):
        if j != i:
            error = where(modulus(z[i] - z[j]) > error * 1e3, error, _NAN)
    return error


def run(batch: Polynomials) -> None:
    lanes, n = lane_count(batch.z), batch.degree
    for first in range(0, batch.number, lanes):
        for lane in range(lanes):
            row = min(first + lane, batch.number - 1)
            for k in range(n + 1):
                write_lane(batch.c, k, lane, batch.coefficients, row * (n + 1) + k)
                write_lane(batch.doubt, k, lane, batch.doubts, row * (n + 1) + k)
            for i in range(n):
                write_lane(batch.z, i, lane, batch.zeros, row * n + i)
        for i in range(n):
            batch.moving[i] = size(zero_of(batch.z)) < 1.0
        for _ in range(_MOST_SWEEPS):
            if not _sweep(batch):
                break
        for i in range(n):
            batch.error[0] = _error(batch, i)
            for lane in range(min(lanes, batch.number - first)):
                read_lane(batch.z, i, lane, batch.zeros, (first + lane) * n + i)
                read_lane(batch.error, 0, lane, batch.errors, (first + lane) * n + i)
