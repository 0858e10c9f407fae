"""The heavy step: refining solutions and adding up powers of their transfer eigenvalues."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_poly
from numpy.typing import NDArray

from betheq.boundaries.ring.ball_equations import equations_of
from betheq.boundaries.ring.basis import Basis, basis_of
from betheq.boundaries.ring.sources import Source
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Chain
from betheq.continuation.records import Records
from betheq.continuation.refinement import refine
from betheq.errors import BetheqError
from betheq.precision import working_precision
from betheq.torus.pickling import allow_pickling

_ROUGH_BITS = 128
_ATTEMPTS = 6

Point = Callable[[Chain], tuple[acb, acb]]  # picklable; gives the weights a and b at the working precision


class Wanted(NamedTuple):
    """Σ (2^L T)^height as a polynomial in z, or at |Δ| = 1 in 2x; or Σ T^height at a ``point``.

    Each term is wanted to ``bits`` bits: after the binary point if ``absolute``, and otherwise of its size.
    """

    height: int
    point: Point | None
    bits: int
    absolute: bool = True


class Batch(NamedTuple):
    wanted: Wanted
    source: Source
    ranks: NDArray[np.int64]
    records: Records
    weights: NDArray[np.int64]


@lru_cache(maxsize=256)
def _scales(basis: Basis) -> list[acb]:
    L = basis.chain.L
    return [(-2 / basis.slope) ** L / 2 ** (j * basis.rational) for j in range(L + 1)]


def _transfer(shape: Shape, unknowns: list[Any]) -> list[acb]:
    """The coefficients of 2^L t^L T in z, or of 2^L T in 2x."""
    coefficients = shape.basis.to_monomials(equations_of(shape).transfer(unknowns))
    return [c * scale for c, scale in zip(coefficients, _scales(shape.basis), strict=True)]


@lru_cache(maxsize=256)
def _monomials(basis: Basis, point: Point) -> list[list[acb]]:
    """What multiplies each coefficient to give T₀(a, εb), and to give T₀(b, εa)."""
    chain, found = basis.chain, []
    sign, L = -1 if chain.delta < 0 else 1, chain.L
    first, second = point(chain)
    for a, b in ((first, sign * second), (second, sign * first)):
        if basis.rational:
            low, high = (a - b) / acb(0, 2), (a + b) / 2
        else:
            # 1/2t and t/2 are linear in a and b, which extends T to any scale of the weights.
            root, scale = (basis.eta / 2).exp(), 2 * basis.eta.sinh()
            low, high = (a / root - b * root) / scale, (a * root - b / root) / scale
        found.append([high**j * low ** (L - j) for j in range(L + 1)])
    return found


def _values(coefficients: list[acb], basis: Basis, point: Point | None) -> tuple[list[acb], arb]:
    """The numbers to be raised to a power, and a bound on their size that rounding cannot make zero."""
    norm = sum(map(abs, coefficients), arb(0))
    if point is None:
        return coefficients, norm.upper()
    rows = _monomials(basis, point)
    values = [sum(c * monomial for c, monomial in zip(coefficients, row, strict=True)) for row in rows]
    floor = norm * sum(abs(row[0]) + abs(row[-1]) for row in rows) / 2**30
    return values, (max(acb(value).abs_upper() for value in values) + floor).upper()


def _log2(size: arb) -> float:
    mantissa, exponent = size.upper().man_exp()
    return math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf


def _needed_bits(wanted: Wanted, size: arb) -> int:
    """An error δ in T moves T^height by at most about height·δ·size^(height − 1), in the sum of moduli."""
    whole = math.ceil(wanted.height * max(_log2(size), 0)) if wanted.absolute else 0
    return whole + wanted.bits + 2 * wanted.height.bit_length()


def _rough_size(source: Source, record: Any, point: Point | None) -> arb:
    shape = source.shape(_ROUGH_BITS)
    with working_precision(_ROUGH_BITS):
        unknowns = record["unknowns"].tolist()
        unknowns += equations_of(shape).wall_product(unknowns)
        return _values(_transfer(shape, unknowns), shape.basis, point)[1]


def _eigenvalue(wanted: Wanted, source: Source, rank: int, record: Any) -> tuple[list[acb], int]:
    """T of one solution, as precise as its power needs, and that number of bits."""
    asked = _needed_bits(wanted, _rough_size(source, record, wanted.point)) + 32
    for _ in range(_ATTEMPTS):
        shape: Any
        shape, unknowns = refine(source, rank, record, -(-asked // 64) * 64)
        with working_precision(shape.basis.bits):
            values, size = _values(_transfer(shape, unknowns), shape.basis, wanted.point)
            bits = _needed_bits(wanted, size)
            missing = _log2(sum(value.rad() for value in values)) - _log2(size) + bits
        if missing <= 0:
            return values, bits
        asked += math.ceil(missing) + 64
    raise BetheqError(f"The eigenvalue of rank {rank} in family {source.name} did not reach {bits} bits.")


def power(values: list[acb], wanted: Wanted, real: bool) -> Any:
    """One term of the sum, as a polynomial of balls."""
    if wanted.point is not None:
        return acb_poly([sum(value**wanted.height for value in values) / 2])
    return (arb_poly([+c.real for c in values]) if real else acb_poly(values)) ** wanted.height


def lone_site(chain: Chain, wanted: Wanted, bits: int) -> acb_poly:
    """The term of T = κ^{1/2} a + κ^{−1/2} b, written at |Δ| like that of a source."""
    basis = basis_of(chain, bits)
    with working_precision(bits):
        phase = (acb(0, 0.5) * chain.twist_ball()).exp()
        a, b = (
            acb_poly([2 * shift, 1]) if basis.rational else acb_poly([-(-shift).exp(), shift.exp()])
            for shift in (basis.eta / 2, -basis.eta / 2)
        )
        form = a * phase + b * ((-1 if chain.delta < 0 else 1) / phase)
        return power(_values([form[0], form[1]], basis, wanted.point)[0], wanted, real=False)


def sum_of_powers(batch: Batch) -> tuple[int, list[Any]]:
    """The weighted sum of a batch's terms, after the precision that holds it."""
    allow_pickling()
    wanted, source = batch.wanted, batch.source
    real = wanted.point is None and source.chain.regime != "massive"
    total, most = arb_poly() if real else acb_poly(), 0
    for rank, record, weight in zip(batch.ranks.tolist(), batch.records, batch.weights.tolist(), strict=True):
        values, bits = _eigenvalue(wanted, source, rank, record)
        with working_precision(bits + 8):
            term = power(values, wanted, real) * weight
        with working_precision(most := max(most, bits + 64)):
            total += term
    return most, total.coeffs()
