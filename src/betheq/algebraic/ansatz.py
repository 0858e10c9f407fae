"""The shape of a primitive Q: how many of its roots are finite, and how many lie at +∞ and −∞."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from betheq.chain import Angle, Chain, require_chain
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number


def require_closed(chain: Chain) -> None:
    require_chain(chain)
    if not chain.has_twist:
        raise InputError(
            f"The paper's Q-system is that of a ring, and this chain has open ends ({chain}). "
            "Solve it by the default method, or leave out the boundary."
        )


@dataclass(frozen=True)
class Ansatz:
    """Q = t^(n₋ − n₊) × a regular part with ``degree`` finite roots."""

    chain: Chain
    degree: int
    n_plus: int = 0
    n_minus: int = 0

    def __post_init__(self) -> None:
        require_closed(self.chain)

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
    """The ansatz that a user asks for, if the Young diagram has room for it."""
    require_closed(chain)
    M = whole_number(M, "M", 0, chain.L)
    n_plus = whole_number(n_plus, "n_plus", 0, M)
    n_minus = whole_number(n_minus, "n_minus", 0, M - n_plus)
    ansatz = Ansatz(chain, M - n_plus - n_minus, n_plus, n_minus)
    if chain.regime == "isotropic" and (n_plus or n_minus):
        raise InputError("At |delta| = 1 only descendants have infinite roots. Leave out n_plus and n_minus.")
    if ansatz.excess < 0:
        raise InputError(
            f"The Q-system has at most L/2 = {chain.L / 2:g} finite roots, not {ansatz.degree}. "
            f"The states of M = {M} are the spin-flipped states of M = {chain.L - M} at the opposite twist."
        )
    return ansatz


def caution(ansatz: Ansatz) -> str | None:
    """Why the solutions of this ansatz's equations are not primitive states, if they are not.

    The zero remainders hold for any number of infinite roots, so they cannot rule out a wrong one.
    """
    if ansatz.is_primitive:
        return None
    chain, M = ansatz.chain, ansatz.M
    fewest = max(0, M - 2 * (chain.ell or chain.L))
    allowed = [
        f"({other.n_plus}, {other.n_minus})"
        for degree in range(min(M, chain.L // 2), fewest - 1, -1)
        for n_plus in range(M - degree + 1)
        if (other := Ansatz(chain, degree, n_plus, M - degree - n_plus)).is_primitive
    ]
    return (
        f"No primitive state of this chain has M = {M} and (n_plus, n_minus) = ({ansatz.n_plus}, "
        f"{ansatz.n_minus}), so the solutions of these equations are not primitive states. "
        + (f"The primitives of this sector have {', '.join(allowed)}." if allowed else "The sector has none.")
    )
