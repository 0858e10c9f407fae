"""Every solution of a Q-system, from Gröbner bases modulo primes.

Over the number field itself the coefficients swell while the basis is computed. So Singular works modulo
primes p in which the field splits, once for each root of its modulus. Each basis gives a rational univariate
representation: f(x) = 0 and c_k = g_k(x)/f′(x), where x is a linear form that tells the solutions apart.
The Chinese remainder theorem recovers the exact f and g_k, and Arb finds the roots of f.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz, nmod_mat, nmod_poly

from betheq.algebraic.exact import ExactSystem
from betheq.algebraic.field import Field
from betheq.algebraic.singular import Singular
from betheq.errors import IncompleteError
from betheq.precision import working_precision

_LARGEST_PRIME = 2**29  # Singular's arithmetic is fastest below this
_MARGIN = 2**64  # a fraction is believed when it needs this much less than the product of the primes
_ATTEMPTS = 3


def regular_solutions(exact: ExactSystem, singular: Singular, bits: int) -> list[list[acb]]:
    """The coefficients of the monic regular part of each solution, lowest first, good to ``bits``."""
    if not exact.ansatz.degree:
        return [[acb(1)]]
    primes = _split_primes(exact.field)
    for attempt in range(_ATTEMPTS):
        try:
            representation = _representation(exact, singular, primes, attempt)
        except _Unlucky:
            continue
        return _evaluate(representation, exact.field, bits) if representation else []
    raise IncompleteError(
        f"The Q-system of {exact.ansatz.chain}, M = {exact.ansatz.M} has a repeated solution."
    )


class _Unlucky(Exception):
    """The linear form takes one value twice, or a prime divides a denominator."""


def _split_primes(field: Field) -> Iterator[tuple[int, list[int]]]:
    """Primes with all the roots of the field's modulus."""
    modulus = field.modulus.numer()
    for prime in range(_LARGEST_PRIME // field.order * field.order - field.order + 1, 0, -field.order):
        if (
            fmpz(prime).is_prime()
            and len(roots := nmod_poly(modulus.coeffs(), prime).roots()) == field.degree
        ):
            yield prime, [int(root) for root, _ in roots]


def _representation(
    exact: ExactSystem, singular: Singular, primes: Iterator[tuple[int, list[int]]], attempt: int
) -> list[list[fmpq_poly]]:
    """The coefficients of f and of each g_k, as polynomials in the field's generator."""
    form = " + ".join(f"{(k + 1) ** (attempt + 2)}*{name}" for k, name in enumerate(exact.regular_names))
    residues: list[int] = []
    product, used = 1, 0
    while True:
        batch = list(itertools.islice(primes, max(3, used // 4)))
        lines = iter(singular.run(_script(exact, form, batch)).split())
        for prime, roots in batch:
            images = [_modular_representation(next(lines), next(lines), prime) for _ in roots]
            if any(len(image) != len(images[0]) for image in images):
                raise _Unlucky
            if not images[0] and not used:
                return []
            powers = nmod_mat([[pow(root, k, prime) for k in range(len(roots))] for root in roots], prime)
            found = [int(a) for a in powers.solve(nmod_mat(images, prime)).transpose().entries()]
            if used and len(found) != len(residues):
                raise _Unlucky
            factor = pow(product, -1, prime)
            pairs = zip(residues or [0] * len(found), found, strict=True)
            residues = [old + product * ((new - old) * factor % prime) for old, new in pairs]
            product, used = product * prime, used + 1
        if (fractions := _fractions(residues, product)) is not None:
            degree, count = exact.field.degree, exact.ansatz.degree + 1
            numbers = [fmpq_poly(fractions[i : i + degree]) for i in range(0, len(fractions), degree)]
            size = len(numbers) // count
            return [numbers[i : i + size] for i in range(0, len(numbers), size)]


def _script(exact: ExactSystem, form: str, primes: list[tuple[int, list[int]]]) -> str:
    """For each prime and root, prints multiplication by the form, and the normal forms of 1 and the c_k."""
    regular = ", ".join(exact.regular_names)
    helpers = [name for name in exact.unknowns[::-1] if name not in exact.regular_names]
    variables = ", ".join([*helpers, regular])
    lines = [
        f"ring whole = 0, ({variables}, {exact.field.generator}), dp;",
        f"ideal I = {', '.join(exact.printed_polynomials())};",
    ]
    for prime, roots in primes:
        lines.append(f"ring modular = {prime}, ({variables}), dp; map f; ideal G; ideal B;")
        lines += [
            f"f = whole, {variables}, {root}; G = std(f(I)); B = kbase(G);"
            f"string(coeffs(reduce(({form})*B, G), B)); string(coeffs(reduce(ideal(1, {regular}), G), B));"
            for root in roots
        ]
        lines.append("kill modular;")
    return "\n".join(lines)


def _modular_representation(multiplication: str, normal_forms: str, prime: int) -> list[int]:
    """f and the g_k modulo a prime, each padded to one length, from the powers of x in the quotient ring."""
    entries = [int(a) for a in multiplication.split(",")]
    size = math.isqrt(len(entries))
    times_x = nmod_mat(size, size, entries, prime)
    given = [int(a) for a in normal_forms.split(",")]
    if not any(given):  # 1 = 0, so there is no solution
        return []
    width = len(given) // size
    power, powers = nmod_mat(size, 1, given[::width], prime), []
    for _ in range(size):
        powers.append(power.entries())
        power = times_x * power
    given[::width] = map(int, power.entries())
    try:
        in_powers = nmod_mat(powers, prime).transpose().solve(nmod_mat(size, width, given, prime))
    except ZeroDivisionError:
        raise _Unlucky from None
    top, *coefficients = (nmod_poly(row, prime) for row in in_powers.transpose().tolist())
    f = nmod_poly([0] * size + [1], prime) - top
    if f.gcd(f.derivative()).degree():
        raise _Unlucky
    parts = [f, *(c * f.derivative() % f for c in coefficients)]
    return [int(part[i]) for part in parts for i in range(size + 1)]


def _fractions(residues: list[int], modulus: int) -> list[fmpq] | None:
    """The small fractions with these residues, or None if more primes are needed to see them."""
    bound = math.isqrt(modulus // _MARGIN)
    common, fractions = 1, []
    for residue in residues:
        previous, top, before, bottom = modulus, residue * common % modulus, 0, 1
        while top > bound:
            quotient = previous // top
            previous, top, before, bottom = top, previous - quotient * top, bottom, before - quotient * bottom
        fractions.append(fmpq(top, bottom * common))
        common *= abs(bottom)
        if common > bound:
            return None
    return fractions


def _evaluate(representation: list[list[fmpq_poly]], field: Field, bits: int) -> list[list[acb]]:
    precision = bits + 128
    while True:
        with working_precision(2 * precision):
            generator = field.generator_ball()
            f, *numerators = (
                acb_poly([a.numer()(generator) / a.denom() for a in part]) for part in representation
            )
            try:
                roots = f.roots(tol=arb(2) ** -precision, maxprec=2 * precision)
            except ValueError:
                roots = []
            slope = f.derivative()
            solutions = [[g(x) / slope(x) for g in numerators] + [acb(1)] for x in roots]
            if solutions and all(_is_accurate(solution, bits) for solution in solutions):
                return solutions
        precision *= 2


def _is_accurate(coefficients: list[acb], bits: int) -> bool:
    return all(a.rad() < arb(2) ** -bits for a in coefficients)
