"""A state's numbers to a chosen number of digits, as balls and as decimal strings."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, arb

from betheq.display import Printable, Table
from betheq.errors import InputError
from betheq.expressions.evaluation import complex_ball, whole_number
from betheq.precision import working_precision
from betheq.solutions.decimals import bits_for, decimal_text, is_settled
from betheq.solutions.precise import Precise

if TYPE_CHECKING:
    from betheq.states.state import State

DEFAULT_DIGITS = 30
MOST_DIGITS = 100_000


class PreciseState(Printable):
    """The numbers of ``state`` as Arb balls that hold the true values, to at least ``digits`` digits.

    Order, branch and scale are those of the state's doubles. Each is worked out when it is first asked for.
    """

    def __init__(self, state: State, digits: int) -> None:
        self.state, self.digits = state, digits

    def _balls(self, compute: Callable[[Precise], list[Any]]) -> list[Any]:
        """What ``compute`` gives once the tower, which its members share, is refined far enough."""
        found: list[Any] = []

        def settled(precise: Precise) -> bool:
            with working_precision(precise.working_bits):
                found[:] = compute(precise)
            return is_settled(found, self.digits)

        self.state.solution.precise(settled, bits_for(self.digits))
        return found

    def _polynomial(self, compute: Callable[[Precise], list[Any]], lowest: int) -> list[acb]:
        """The same for coefficients. In z, that of the ``lowest`` power is not zero, however small."""
        if not self.state.solution.precise(lambda _: True, bits_for(self.digits)).has_lowest_term:
            return self._balls(compute)

        def with_inverse(precise: Precise) -> list[acb]:
            coefficients = compute(precise)
            return [*coefficients, 1 / abs(coefficients[lowest])]

        return self._balls(with_inverse)[:-1]

    @cached_property
    def energy(self) -> arb:
        """In the normalisation of the state's spectrum."""
        state = self.state
        convert = state.style.normalisation.convert_ball
        return self._balls(lambda precise: [convert(precise.energy, state.chain, state.M)])[0]

    @cached_property
    def roots(self) -> list[acb]:
        """The regular roots u, with Im u in (−π/2, π/2]. At |Δ| = 1, the rapidities x."""
        balls, ordered = self._balls(lambda precise: precise.roots), []
        for rough in self.state.roots:
            gaps = np.array(balls, dtype=complex) - rough
            if self.state.chain.regime != "isotropic":
                gaps -= 1j * np.pi * np.rint(gaps.imag / np.pi)
            ordered.append(balls.pop(int(np.argmin(abs(gaps)))))
        return ordered

    @cached_property
    def strings(self) -> list[acb]:
        """The centres of the state's FM strings."""
        return self._balls(lambda precise: [precise.strings[k] for k in self.state.member.strings])

    @cached_property
    def q(self) -> list[acb]:
        """Q_0..Q_M of the whole state. The last that is not zero is 1."""
        member = self.state.member
        return self._polynomial(lambda precise: precise.whole_q(member), member.n_minus)

    @cached_property
    def dual_q(self) -> list[acb]:
        """The paper's P: the Q of the state with all spins flipped."""
        self.state._require_dual()
        member = self.state.member
        lowest = self.state.family.dual(member).n_minus
        return self._polynomial(lambda precise: precise.whole_q(member, dual=True), lowest)

    def transfer(self, u: Any) -> acb:
        """The eigenvalue T(u), at a number, an expression, ``"0.3+0.2i"``, a pair (Re u, Im u) or a ball.

        The result holds T at every point of a ball, so a wide ball gives fewer digits.
        """
        if isinstance(u, list) or getattr(u, "ndim", 0) > 0:
            raise InputError(f"u must be one point, not {u!r}. Give a complex one as a tuple (Re u, Im u).")
        state = self.state
        with working_precision(bits_for(self.digits)):
            complex_ball(u, "u")
        is_ball, values = isinstance(u, arb | acb), []

        def compute(precise: Precise) -> list[acb]:
            transfer = precise.transfer(state.member)
            values.append(transfer(complex_ball(u, "u")))
            if is_ball:
                return [transfer(acb(u).mid())]
            return values[-1:]

        self._balls(compute)
        return values[-1]

    def energy_text(self) -> str:
        return decimal_text(self.energy, self.digits)

    def _pairs(self, balls: list[acb]) -> list[list[str]]:
        return [
            [decimal_text(ball.real, self.digits), decimal_text(ball.imag, self.digits)] for ball in balls
        ]

    def to_json(self) -> dict[str, list[list[str]]]:
        """``roots``, ``strings`` and ``q``, each number as decimal strings [re, im]."""
        return {key: self._pairs(getattr(self, key)) for key in ("roots", "strings", "q")}

    def _tables(self) -> list[Table]:
        state = self.state
        title = (
            f"State {state.id} ({state.chain}), to {self.digits} digits\n"
            f"energy = {self.energy_text()} {state.style.normalisation.heading(state.chain)}"
        )
        rows = [["regular", *pair] for pair in self._pairs(self.roots)]
        rows += [["FM string centre", *pair] for pair in self._pairs(self.strings)]
        name = "x" if state.chain.regime == "isotropic" else "u"
        return [Table(title, ["root", f"Re {name}", f"Im {name}"] * bool(rows), rows)]

    def __reduce__(self) -> tuple[Any, ...]:
        return PreciseState, (self.state, self.digits)


def precise_state(state: State, digits: int | None) -> PreciseState:
    """``digits`` None means those asked of ``solve``, or else ``DEFAULT_DIGITS``."""
    if digits is None:
        digits = state.digits or DEFAULT_DIGITS
    return PreciseState(state, whole_number(digits, "digits", 1, MOST_DIGITS))
