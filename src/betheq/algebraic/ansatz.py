"""The shape of a primitive Q: how many of its roots are finite, and how many lie at +∞ and −∞."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from betheq.chain import Angle, Chain, whole_number
from betheq.errors import InputError


@dataclass(frozen=True)
class Ansatz:
    """Q = t^(n₋ − n₊) × a regular part with ``degree`` finite roots."""

    chain: Chain
    degree: int
    n_plus: int = 0
    n_minus: int = 0

    @property
    def M(self) -> int:
        return self.degree + self.n_plus + self.n_minus

    @property
    def excess(self) -> int:
        """d = L − 2m, the number of roots that the dual state has more than the regular part."""
        return self.chain.L - 2 * self.degree

    @property
    def effective_twist(self) -> Angle:
        """The twist that the regular part sees. At Δ = −1 it is that of the equivalent chain at Δ = 1."""
        chain = self.chain
        if chain.regime == "isotropic":
            return (chain.twist_angle + chain.gamma_angle * chain.L).wrapped()
        return (chain.twist_angle + chain.gamma_angle * (2 * (self.n_plus - self.n_minus))).wrapped()

    @property
    def inner_walls(self) -> list[int]:
        """The k from 0 to d with κ q^(2k − d) = 1, at the effective twist: the powers of z in F."""
        if self.chain.regime == "isotropic":
            return list(range(self.excess + 1)) if self.effective_twist.turns is not None else []
        twist, gamma = self.effective_twist, self.chain.gamma_angle
        return [
            k for k in range(self.excess + 1) if (twist + gamma * (2 * k - self.excess)).turns is not None
        ]

    @property
    def is_primitive(self) -> bool:
        """Whether the infinite roots solve the Bethe equations, and are not mere infinity pairs."""
        if self.excess < 0 or self.n_plus == self.n_minus:
            return self.excess >= 0 and self.n_plus == 0
        walls = self.inner_walls
        return bool(walls) and self.n_minus in (0, walls[0]) and self.n_plus in (0, self.excess - walls[-1])


def primitive_ansatze(chain: Chain, degree: int) -> Iterator[Ansatz]:
    """Every ansatz of the chain that has ``degree`` finite roots."""
    excess = chain.L - 2 * degree
    most = 0 if chain.regime == "isotropic" else min(excess, (chain.ell or chain.L + 1) - 1)
    for n_minus in range(most + 1):
        for n_plus in range(min(most, excess - n_minus) + 1):
            if (ansatz := Ansatz(chain, degree, n_plus, n_minus)).is_primitive:
                yield ansatz


def checked_ansatz(chain: Chain, M: int, n_plus: int, n_minus: int) -> Ansatz:
    """The ansatz that a user asks for, or an InputError that lists those which the sector has."""
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a Chain, such as Chain(8, delta=0.5), not {chain!r}.")
    M = whole_number(M, "M", 0, chain.L)
    n_plus, n_minus = whole_number(n_plus, "n_plus", 0, M), whole_number(n_minus, "n_minus", 0, M)
    ansatz = Ansatz(chain, M - n_plus - n_minus, n_plus, n_minus)
    if ansatz.degree >= 0 and ansatz.is_primitive:
        return ansatz
    if ansatz.excess < 0:
        raise InputError(
            f"The Q-system has at most L/2 = {Fraction(chain.L, 2)} finite roots, not {ansatz.degree}. "
            f"The states of M = {M} are the spin-flipped states of M = {chain.L - M} at the opposite twist."
        )
    allowed = [
        f"({other.n_plus}, {other.n_minus})"
        for degree in range(min(M, chain.L // 2), max(-1, M - 2 * (chain.ell or chain.L)), -1)
        for other in primitive_ansatze(chain, degree)
        if other.M == M
    ]
    raise InputError(
        f"No primitive state of M = {M} has (n_plus, n_minus) = ({n_plus}, {n_minus}). "
        + (f"This sector allows {', '.join(allowed)}." if allowed else "Take M up to L/2.")
    )
