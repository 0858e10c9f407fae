"""The paper's four steps from a primitive state to its tower, in Arb."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import comb

from flint import acb, acb_poly, arb

from betheq.algebraic.ansatz import Ansatz
from betheq.algebraic.diagram import Diagram
from betheq.algebraic.least_squares import least_squares
from betheq.errors import IncompleteError
from betheq.precision import working_precision


@dataclass(frozen=True)
class AlgebraicTower:
    """The states that share one regular part.

    ``regular`` and ``F`` are coefficients in z, lowest first. Each of ``string_roots`` is the r of a string
    z^ℓ − r. ``infinite_roots`` lists the pairs (n₊, n₋) that the tower's states have.
    """

    ansatz: Ansatz
    regular: Sequence[acb]
    F: Sequence[acb]
    string_roots: Sequence[acb]
    infinite_roots: Sequence[tuple[int, int]]
    bits: int

    def multiplicities(self) -> Counter[int]:
        """How many states there are at each M."""
        found: Counter[int] = Counter()
        count = len(self.string_roots)
        for pair, strings in itertools.product(self.infinite_roots, range(count + 1)):
            found[self.ansatz.degree + sum(pair) + strings * (self.ansatz.chain.ell or 0)] += comb(
                count, strings
            )
        return found

    def states(self) -> Iterator[list[acb]]:
        """Step 4: Q_0..Q_M at each node of the Hasse diagram."""
        gap = [0] * ((self.ansatz.chain.ell or 1) - 1)
        for (n_plus, n_minus), *chosen in itertools.product(
            self.infinite_roots, *[(None, root) for root in self.string_roots]
        ):
            with working_precision(self.bits):
                whole = acb_poly(list(self.regular))
                for root in chosen:
                    whole *= 1 if root is None else acb_poly([-root, *gap, 1])
            yield [acb(0)] * n_minus + whole.coeffs() + [acb(0)] * n_plus


def paper_sum(ansatz: Ansatz, regular: Sequence[acb]) -> list[acb]:
    """Step 1: F_0..F_d in F(t) = t^(−d) Σ F_j z^j, at the working precision, for a family with inner walls.

    F(t) = Σ_{k<ℓ} κ^k (t q^(k+1/2) − 1/(t q^(k+1/2)))^L / (Q(t q^k) Q(t q^(k+1))), with the regular part
    and the effective twist. Each term has poles and only the sum is a polynomial, so the terms are expanded
    about z = 0.
    """
    chain, excess = ansatz.chain, ansatz.excess
    assert chain.ell is not None
    diagram = Diagram.in_balls(ansatz)
    q, eta = diagram.step, chain.eta_ball()

    def scaled(f: Sequence[acb | int], power: int) -> acb_poly:
        return acb_poly([a * q ** (power * i) for i, a in enumerate(f)])

    top, bottom = scaled(diagram.source(), 1), scaled(regular, 0) * scaled(regular, 2)
    series: list[acb] = []
    for j in range(excess + 1):
        series.append((top[j] - sum(series[i] * bottom[j - i] for i in range(j))) / bottom[0])
    total = acb_poly()
    for k in range(chain.ell):
        total += scaled(series, 2 * k) * diagram.kappa**k * (-eta * excess * (k + 0.5)).exp()
    return [total[j] for j in range(excess + 1)]


def tower_of(ansatz: Ansatz, regular: Sequence[acb], bits: int) -> AlgebraicTower:
    """The tower of a regular part that is given as balls of radius below 2^−``bits``."""
    chain, walls = ansatz.chain, ansatz.inner_walls
    if not walls:
        return AlgebraicTower(ansatz, regular, (), (), [(0, 0)], bits)
    if chain.regime == "isotropic":
        return AlgebraicTower(ansatz, regular, (), (), [(n, 0) for n in walls], bits)
    F: list[acb] = []
    roots: list[acb] = []
    if chain.ell is not None:
        with working_precision(bits):
            F = paper_sum(ansatz, regular)
            roots = _string_roots(ansatz, F, bits)
    # Step 2: the powers that F lacks at either end are the roots that can be added at −∞ and +∞.
    candidates = itertools.product({0, ansatz.excess - walls[-1]}, {0, walls[0]})
    pairs = [
        (n_plus, n_minus)
        for n_plus, n_minus in sorted(candidates)
        if replace(ansatz, n_plus=n_plus, n_minus=n_minus).effective_twist == ansatz.effective_twist
    ]
    return AlgebraicTower(ansatz, regular, F, roots, pairs, bits)


def _string_roots(ansatz: Ansatz, F: list[acb], bits: int) -> list[acb]:
    """Step 3: the roots of F as a polynomial in z^ℓ."""
    walls = ansatz.inner_walls
    present = [j for j, a in enumerate(F) if not a.contains(0)]
    fault = f"A tower of {ansatz.chain} at M = {ansatz.M} does not have {len(walls) - 1} distinct FM strings."
    if not present or (present[0], present[-1]) != (walls[0], walls[-1]):
        raise IncompleteError(fault)
    try:
        roots = acb_poly([F[k] for k in walls]).roots(tol=arb(2) ** -(bits // 2), maxprec=2 * bits)
    except ValueError:
        raise IncompleteError(fault) from None
    return sorted(roots, key=lambda root: float(root.real))


def spin_flipped(ansatz: Ansatz, regular: Sequence[acb]) -> list[acb]:
    """The paper's P, from the Wronskian, for a family with no inner wall. Half the precision may be lost."""
    size = ansatz.chain.L - ansatz.degree + 1
    diagram = Diagram.in_balls(ansatz)
    units = ([int(i == j) for i in range(size)] for j in range(size))
    columns = [diagram.wronskian(regular, unit, diagram.kappa) for unit in units]
    return least_squares(list(zip(*columns, strict=True)), diagram.source(), rigorous=True)


def beyond_equator(tower: AlgebraicTower) -> AlgebraicTower:
    """For a tower with no inner wall, the state of L − M finite roots that has the same energy.

    The spin-flipped state has the opposite twist, and u → −u turns the twist back.
    """
    ansatz = tower.ansatz
    with working_precision(2 * tower.bits):
        flipped = spin_flipped(ansatz, tower.regular)
        isotropic = ansatz.chain.regime == "isotropic"
        reflected = [a * (-1) ** i for i, a in enumerate(flipped)] if isotropic else flipped[::-1]
        regular = [a / reflected[-1] for a in reflected[:-1]] + [acb(1)]
    return replace(tower, ansatz=replace(ansatz, degree=len(regular) - 1), regular=regular)
