"""One eigenstate."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb
from numpy.typing import ArrayLike, NDArray

from betheq.display import Table, complex_text, pair_text
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, complex_ball
from betheq.precision import working_precision
from betheq.results import Digits
from betheq.solutions.family import Member
from betheq.solutions.precise import Precise
from betheq.states.documents import LISTS, labels, require_finite
from betheq.states.eigenstate import Complexes, Eigenstate
from betheq.states.minimal import minimal_polynomial
from betheq.states.precise_state import PreciseState, precise_state

if TYPE_CHECKING:
    from betheq.states.tower import Tower


class State(Eigenstate):
    """A Bethe state: its tower's regular roots, with some FM strings and roots at infinity."""

    def __init__(self, tower: Tower, member: Member) -> None:
        self._tower, self.solution, self.family, self.member = tower, tower.solution, tower.family, member
        self.chain, self.style, self.M = self.family.chain, tower.style, self.family.magnons(member)
        self.n_plus, self.n_minus = member.n_plus, member.n_minus

    @property
    def tower(self) -> Tower:
        return self._tower

    @cached_property
    def id(self) -> str:
        return self.solution.word + self.family.suffix(self.member)

    @cached_property
    def paper_energy(self) -> float:  # type: ignore[override]
        return self.solution.energy

    @cached_property
    def momentum(self) -> Any:
        if not self.chain.has_momentum:
            return None
        return int(self.family.momentum(self.solution.record["momentum"], self.member))

    @property
    def primitive(self) -> bool:
        return self.member in self.family.primitives

    @property
    def roots(self) -> Complexes:
        return self._tower.roots

    @property
    def strings(self) -> Complexes:
        return self._tower.strings[list(self.member.strings)]

    @property
    def q(self) -> NDArray[Any]:
        """Q_0..Q_M in Q(t) = t^{−M} Σ Q_i z^i, or at |Δ| = 1 in Σ Q_i x^i. The last that is not zero is 1."""
        return self.solution.doubles.whole_q(self.family, self.member)

    @property
    def dual_q(self) -> NDArray[Any]:
        """The paper's P: the Q of the state with all spins flipped, in the chain with the opposite twist."""
        self._require_dual()
        return self.solution.doubles.whole_q(self.family, self.member, dual=True)

    def _require_dual(self) -> None:
        if self.standard_module is not None:
            raise InputError("The quantum-group chain has no dual Q: its flipped states are U_q descendants.")

    @property
    def standard_module(self) -> int | None:
        """In the quantum-group chain, the least M at which the state's standard module appears."""
        return self.family.labels(self.member).get("standard_module")

    def normalised(self, name: str = "paper", *, J: Number = 1, h: Number = 0) -> State:
        """The same state, with the energy of another normalisation: see ``Spectrum.normalised``."""
        return State(self._tower.normalised(name, J=J, h=h), self.member)

    def precise(self, digits: int | None = None) -> PreciseState:
        """The state's numbers as Arb balls, right to ``digits``: by default those asked of ``solve``."""
        return precise_state(self, digits)

    def minimal_polynomial(self) -> list[int]:
        """The integer coefficients, lowest power first, of the minimal polynomial of the paper's energy."""
        return minimal_polynomial(self)

    def in_tower(self, solve: Callable[[int], Any] | None = None) -> State:
        return self

    def vector_in_doubles(self) -> Complexes | None:
        from betheq.states import vectors

        return vectors.vector_in_doubles(self)

    def vector_in_balls(self) -> Complexes:
        from betheq.states import vectors

        return vectors.vector_in_balls(self)

    def to_json(self) -> dict[str, Any]:
        energy = self.energy if self.digits is None else Digits(self.precise().energy_text())
        named = labels(self.family, self.member, self.id, energy, self.momentum, self._tower.id)
        more = {"string_content": self.string_content} if self.style.strings else {}
        if self.digits is not None:
            return named | self.precise().to_json() | more
        lists = {key: require_finite(getattr(self, key)).astype(complex) for key in LISTS}
        return (
            named
            | {key: [[z.real, z.imag] for z in numbers.tolist()] for key, numbers in lists.items()}
            | more
        )

    def transfer(self, u: ArrayLike, spin: float = 0.5) -> Any:
        """The eigenvalue T(u), at a number or an array of them. A higher ``spin`` gives T_s(u), by fusion."""
        if spin != 0.5:
            from betheq.states import vectors

            return vectors.fused_transfer(self, u, spin)
        try:
            with working_precision(128):
                points = np.asarray(complex(complex_ball(u, "u")) if isinstance(u, str) else u, dtype=complex)
        except (TypeError, ValueError):
            points = np.array(np.nan)
        if not np.isfinite(points).all():
            raise InputError(f"u must be a finite number or an array of them, not {u!r}.")
        values: list[Any] = []

        def settled(precise: Precise) -> bool:
            transfer = precise.transfer(self.member)
            with working_precision(precise.working_bits):
                values[:] = [transfer(acb(point)) for point in points.ravel().tolist()]
                return all(value.rad() < 1e-17 * abs(value.mid()) + 1e-100 for value in values)

        self.solution.precise(settled)
        return np.array(values, dtype=complex).reshape(points.shape)[()]

    def _energy_text(self) -> str:
        if self.digits is None:
            return self.style.normalisation.text(self.energy, self.chain)
        return self.precise().energy_text()

    def _exact_energy(self) -> Decimal:
        return Decimal(self.precise(max(self.digits or 0, 17)).energy_text())

    def _place(self) -> tuple[Any, int, str]:
        """The key by which states are sorted, at the precision that was asked for."""
        return self.energy if self.digits is None else self._exact_energy(), self.M, self.id

    def _root_texts(self) -> list[list[str]]:
        """The regular roots and the centres of the strings, with the digits that were asked for."""
        if self.digits is None:
            return [[complex_text(u) for u in roots] for roots in (self.roots, self.strings)]
        precise = self.precise()
        return [
            [pair_text(*pair) for pair in precise._pairs(balls)] for balls in (precise.roots, precise.strings)
        ]

    def _energy_line(self) -> str:
        return f"energy = {self._energy_text()} {self.style.normalisation.heading(self.chain)}"

    def _labels(self, momentum: str) -> str:
        further = self.family.labels(self.member).items()
        text = f"{momentum} = {self.momentum}" * self.chain.has_momentum
        return text + "".join(f", {name.replace('_', ' ')} {value}" for name, value in further)

    def _tables(self) -> list[Table]:
        kind = "primitive" if self.primitive else "descendant"
        lines = [
            f"State {self.id} ({self.chain})",
            self._energy_line(),
            f"M = {self.M}{self._labels(', momentum n')}, n+ = {self.n_plus}, n- = {self.n_minus}",
            f"{kind} in the tower {self._tower.id} of {self._tower.size}",
        ]
        roots, centres = self._root_texts()
        rows = [["regular", text] for text in roots] + [["FM string centre", text] for text in centres]
        return [
            Table(
                "\n".join(lines),
                ["root", "x" if self.chain.regime == "isotropic" else "u"] * bool(rows),
                rows,
            ),
            *self.string_tables(),
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and (self._tower, self.member) == (other._tower, other.member)

    def __hash__(self) -> int:
        return hash((self._tower, self.member))
