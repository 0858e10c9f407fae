"""The zeros of an exact partition function, isolated in ball arithmetic, with their multiplicities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb_poly, fmpz_poly

from betheq.errors import InputError
from betheq.precision import working_precision
from betheq.torus.exact import basis_balls
from betheq.torus.pickling import allow_pickling
from betheq.torus.rounding import Field
from betheq.workers.processes import worker_processes

_LARGEST_IN_PROCESS = 300  # the degree of the norm

# A polynomial over the field is a list of integer polynomials, one for each element of the basis.
Parts = list[fmpz_poly]


def _divided_out(parts: Parts, root: int) -> tuple[Parts, int]:
    """Without its factors (variable − ``root``), and their number."""
    times = 0
    while not any(part(root) for part in parts):
        parts, times = [part // fmpz_poly([-root, 1]) for part in parts], times + 1
    return parts, times


def _in_sum_with_inverse(part: fmpz_poly, half: int) -> fmpz_poly:
    """A palindrome of degree 2·``half`` in z, over z^half, as a polynomial in y = z + 1/z (Clenshaw)."""
    after, last = fmpz_poly(), fmpz_poly()
    for j in range(half, 0, -1):
        after, last = last, last.left_shift(1) - after + part[half + j]
    return last.left_shift(1) - 2 * after + part[half]


def _conjugate(parts: Parts, field: Field, k: int) -> arb_poly:
    basis = basis_balls(field.order, len(parts), k)
    return sum((arb_poly(part) * element for part, element in zip(parts, basis, strict=True)), arb_poly())


def _norm(parts: Parts, field: Field) -> fmpz_poly:
    bits = len(parts) * (max(part.height_bits() + part.length().bit_length() for part in parts) + 16)
    with working_precision(bits + 64):
        product = math.prod((_conjugate(parts, field, k) for k in field.multipliers), start=arb_poly([1]))
        return product.unique_fmpz_poly()


def _roots(parts: Parts, field: Field) -> list[tuple[acb, int]] | None:
    """The distinct roots with their multiplicities, or None if the working precision cannot tell."""
    if all(part.is_zero() for part in parts[1:]):
        return list(parts[0].complex_roots())
    # Every root is one of the norm's. The first derivative that cannot vanish there bounds its multiplicity,
    # and bounds that add up to the degree are the multiplicities.
    derivatives, found = [acb_poly(_conjugate(parts, field, 1))], []
    for root, most in _norm(parts, field).complex_roots():
        times = 0
        while times < most and derivatives[times](root).contains(0):
            times += 1
            if times == len(derivatives):
                derivatives.append(derivatives[-1].derivative())
        found += [(root, times)] * bool(times)
    return found if sum(times for _, times in found) == max(part.degree() for part in parts) else None


def _square_root(value: acb) -> acb:
    """Either root, taken away from the cut."""
    return (-value).sqrt() * acb(0, 1) if value.real.mid() < 0 else value.sqrt()


def _disjoint(balls: Sequence[acb]) -> bool:
    def slanted(ball: acb) -> acb:
        # Zeros line up along the axes, but not along this direction.
        return ball.real + ball.imag * 0.734375

    spans = sorted(
        ((slanted(ball).lower(), slanted(ball).upper(), ball) for ball in balls), key=lambda s: s[0]
    )
    for i, (_, end, ball) in enumerate(spans):
        for j in range(i + 1, len(spans)):
            if spans[j][0] > end:
                break
            if ball.overlaps(spans[j][2]):
                return False
    return True


def _in_order(zeros: list[tuple[acb, int]]) -> list[tuple[acb, int]]:
    """By real part and, where the balls cannot tell those apart, by imaginary part."""
    columns: list[list[tuple[acb, int]]] = []
    for zero in sorted(zeros, key=lambda pair: pair[0].real.mid()):
        if not (columns and columns[-1][-1][0].real.overlaps(zero[0].real)):
            columns.append([])
        columns[-1].append(zero)
    return [zero for column in columns for zero in sorted(column, key=lambda pair: pair[0].imag.mid())]


def _isolated(
    integers: Sequence[Sequence[int]], field: Field, variable: str, digits: int
) -> list[tuple[acb, int]]:
    """The zeros in t of a polynomial in z = t², or in x of one in 2x, from its integer coordinates."""
    parts = [fmpz_poly(list(column)) for column in zip(*integers, strict=True)]
    parts, at_origin = _divided_out(parts, 0)
    # The symmetry in a and b halves the degree: W is even or odd in x, and a palindrome in z.
    if variable == "x":
        exact = [(acb(0), at_origin)]
        parts = [fmpz_poly(part.coeffs()[::2]) for part in parts]
    else:
        parts, at_one = _divided_out(parts, 1)
        parts, at_minus_one = _divided_out(parts, -1)
        exact = [(acb(t), at_one if t.real else at_minus_one) for t in (1 + 0j, -1 + 0j, 1j, -1j)]
        half = max(part.degree() for part in parts) // 2
        parts = [_in_sum_with_inverse(part, half) for part in parts]
    wanted = math.ceil(digits * math.log2(10)) + 8
    bits = wanted + 32
    while True:
        with working_precision(bits):
            bits *= 2
            if (roots := _roots(parts, field)) is None:
                continue
            zeros = [(zero, times) for zero, times in exact if times]
            for y, times in roots:
                if variable == "x":
                    halves = [_square_root(y) / 2]
                else:
                    # (t ± 1/t)² = y ± 2
                    plus, minus = _square_root(y + 2), _square_root(y - 2)
                    halves = [(plus + minus) / 2, (plus - minus) / 2]
                zeros += [(sign * zero, times) for zero in halves for sign in (1, -1)]
            balls = [zero for zero, _ in zeros]
            if all(ball.rel_accuracy_bits() >= wanted for ball in balls) and _disjoint(balls):
                return _in_order(zeros)


def _isolated_in_worker(arguments: Any) -> list[tuple[acb, int]]:
    allow_pickling()
    return _isolated(*arguments)


def isolated_zeros(
    integers: Sequence[Sequence[int]], field: Field, variable: str, digits: int
) -> list[tuple[acb, int]]:
    """Ctrl-C cannot stop flint's root finder, so a long search runs in a process that can be killed."""
    if not any(map(any, integers)):
        raise InputError("This partition function is zero everywhere. Change the twist or the height.")
    if len(integers) * len(field.multipliers) <= _LARGEST_IN_PROCESS:
        return _isolated(integers, field, variable, digits)
    with worker_processes(1) as run:
        [(_, found)] = run(_isolated_in_worker, [(integers, field, variable, digits)])
    return found
