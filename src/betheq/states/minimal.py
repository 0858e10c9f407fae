"""The minimal polynomial of an energy, from the Bethe states of the Galois-conjugate chains.

With b the denominator of 2Δ, or 1 at a root of unity, bH has algebraic integers as entries. So the product of
x − bE over a block of given M and momentum, and over the block's conjugates, has integer coefficients.
"""

from __future__ import annotations

import math
import warnings
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from flint import acb_poly, arb, arb_poly, fmpz_poly

from betheq.boundaries.ring.sum_rules import momentum_counts
from betheq.catalogue.request import Request
from betheq.chain import Chain
from betheq.errors import BetheqError, InputError, Notice
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.solutions.solution import Solution
from betheq.solving.driver import solved_in_memory

if TYPE_CHECKING:
    from betheq.states.state import State

_MOST_DEGREE = 2000
_MOST_BITS = 50_000
_SPARE_BITS = 64


class _Block(NamedTuple):
    """γ, φ and the momentum P, in units of π. ``gamma`` is None where Δ is rational and γ/π is not."""

    gamma: Fraction | None
    twist: Fraction
    momentum: Fraction

    def conjugate(self, power: int) -> _Block:
        """Its image when every root of unity is raised to ``power``, in one spelling for each spectrum."""
        gamma = None if self.gamma is None else min(self.gamma * power % 2, -self.gamma * power % 2)
        # Complex conjugation negates φ and P, and leaves the energies alone.
        return _Block(gamma, *min((self.twist * a % 2, self.momentum * a % 2) for a in (power, -power)))


def _block_of(state: State) -> _Block:
    chain = state.chain
    if chain.gamma_over_pi is None and chain.delta_fraction is None:
        raise InputError(
            f"The energies at delta = {chain.delta:.15g} need not be algebraic. For a minimal polynomial, "
            "take gamma a rational multiple of pi, or delta a fraction such as 5/4."
        )
    if (twist := chain.twist_over_pi) is None:
        raise InputError(
            f"The energies at twist = {chain.to_json()['twist']} need not be algebraic. For a minimal "
            "polynomial, take a twist that is a rational multiple of pi, such as pi/3."
        )
    return _Block(chain.gamma_over_pi, twist, (2 * state.momentum - state.M * twist) / chain.L)


def _too_big(size: str) -> InputError:
    return InputError(
        f"The minimal polynomial would come from factoring {size}. Take a smaller L or M, or smaller "
        "denominators in delta, gamma/pi and twist/pi; state.precise(digits) gives the energy at any size."
    )


def _orbit(block: _Block, size: int) -> frozenset[_Block]:
    order = math.lcm(*((angle / 2).denominator for angle in block if angle is not None))
    orbit = set()
    for power in range(1, order + 1):
        if math.gcd(power, order) == 1:
            orbit.add(block.conjugate(power))
            if len(orbit) * size > _MOST_DEGREE:
                raise _too_big(
                    f"one of degree {len(orbit) * size:,} or more, and the limit is {_MOST_DEGREE:,}"
                )
    return frozenset(orbit)


def _towers(chain: Chain, M: int, orbit: frozenset[_Block]) -> list[Solution]:
    """The tower of each state in the blocks."""
    towers = []
    for gamma, twist in {block[:2] for block in orbit}:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            delta = chain.delta_fraction if gamma is None else None
            angle = None if gamma is None else f"({gamma})*pi"
            request = Request.of(Chain(chain.L, delta=delta, gamma=angle, twist=f"({twist})*pi"), M)
        records = solved_in_memory(request)
        for block in orbit:
            if block[:2] == (gamma, twist):
                n = int((chain.L * block.momentum + M * twist) / 2) % chain.L
                for family in request.families():
                    rows = records[family.source]
                    for member in family.members(M):
                        ranks = (family.momentum(rows["momentum"], member) == n).nonzero()[0].tolist()
                        towers += [Solution(family, rank, rows[rank]) for rank in ranks]
    return towers


def _energy(tower: Solution, bits: int) -> arb:
    return tower.precise(lambda precise: precise.energy.rad() < arb(2) ** -bits, bits + 32).energy


@lru_cache(maxsize=64)
def _factors(chain: Chain, M: int, orbit: frozenset[_Block]) -> list[fmpz_poly]:
    """The irreducible factors of the product of x − E over the blocks."""
    scale = 1 if chain.gamma_over_pi is not None else (2 * (chain.delta_fraction or 0)).denominator
    towers = _towers(chain, M, orbit)
    # No coefficient exceeds Π(1 + |bE|), nor moves by more than that times the sum of the roots' errors.
    height = sum(math.log2(1 + scale * abs(tower.energy)) for tower in towers)
    bits = 256 * math.ceil((height + scale.bit_length() + _SPARE_BITS) / 256)
    if bits > _MOST_BITS:
        raise _too_big(f"one with coefficients of {bits:,} bits, and the limit is {_MOST_BITS:,}")
    energies = []
    with progress_bar("Refining energies", len(towers)) as advance:
        for tower in towers:
            energies.append(_energy(tower, bits))
            advance(1)
    with working_precision(bits + _SPARE_BITS):
        product = acb_poly(arb_poly.from_roots([scale * energy for energy in energies])).unique_fmpz_poly()
    if product is None:
        raise BetheqError(
            f"The energies of the conjugates of ({chain}) at M = {M} give no integer polynomial."
        )
    return [factor(fmpz_poly([0, scale])) for factor, _ in product.factor()[1]]


def minimal_polynomial(state: State) -> list[int]:
    """The coprime integer coefficients, lowest power first and the last positive, for the paper's energy."""
    state.chain.require("momentum", "A minimal polynomial")
    size = momentum_counts(state.chain.L, state.M)[state.momentum]
    candidates = _factors(state.chain, state.M, _orbit(_block_of(state), size))
    # The energy is a root of exactly one factor, so enough bits rule out all the others.
    bits = 128
    while True:
        energy = _energy(state.solution, bits)
        with working_precision(bits):
            candidates = [factor for factor in candidates if arb_poly(factor)(energy).contains(0)]
        if len(candidates) < 2:
            break
        bits *= 4
    if not candidates:
        raise BetheqError(f"The energy of {state.id} is not among those of its sector ({state.chain}).")
    return [int(c // candidates[0].content()) for c in candidates[0].coeffs()]
