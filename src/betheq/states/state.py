"""One eigenstate."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb
from numpy.typing import ArrayLike, NDArray

from betheq.chain import Chain
from betheq.display import Printable, Table, complex_text, pair_text
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, complex_ball
from betheq.precision import working_precision
from betheq.solutions.family import Member
from betheq.solutions.precise import Precise
from betheq.states import exports

if TYPE_CHECKING:
    from betheq.states.precise_state import PreciseState
    from betheq.states.tower import Tower


class State(Printable):
    """A Bethe state: its tower's regular roots, with some FM strings and roots at infinity."""

    def __init__(self, tower: Tower, member: Member) -> None:
        self._tower, self.solution, self.family, self.member = tower, tower.solution, tower.family, member

    @property
    def tower(self) -> Tower:
        return self._tower

    @property
    def chain(self) -> Chain:
        return self.family.chain

    @property
    def id(self) -> str:
        return self.solution.word + self.family.suffix(self.member)

    @property
    def M(self) -> int:
        """The number of down spins."""
        return self.family.magnons(self.member)

    @property
    def energy(self) -> float:
        """In the normalisation of its spectrum, by default the paper's."""
        return self._tower.style.normalisation.convert(self._tower.energy, self.chain, self.M)

    @property
    def digits(self) -> int | None:
        """The digits asked of ``solve``: tables and JSON print that many, and ``precise()`` gives them."""
        return self._tower.style.digits

    @property
    def momentum(self) -> Any:
        """The integer n in P = (2πn − Mφ)/L, or None on an open chain."""
        if not self.chain.is_ring:
            return None
        return int(self.family.momentum(self.solution.record["momentum"], self.member))

    @property
    def primitive(self) -> bool:
        return self.member in self.family.primitives

    @property
    def roots(self) -> NDArray[np.complex128]:
        """The regular roots: those that are finite and in no FM string."""
        return self._tower.roots

    @property
    def strings(self) -> NDArray[np.complex128]:
        """The centres of this state's FM strings."""
        return self._tower.strings[list(self.member.strings)]

    @property
    def n_plus(self) -> int:
        """The number of roots at u = +∞. At |Δ| = 1, of infinite rapidities."""
        return self.member.n_plus

    @property
    def n_minus(self) -> int:
        return self.member.n_minus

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
        from betheq.states.precise_state import precise_state

        return precise_state(self, digits)

    def minimal_polynomial(self) -> list[int]:
        """The integer coefficients, lowest power first, of the minimal polynomial of the paper's energy."""
        from betheq.states.minimal import minimal_polynomial

        return minimal_polynomial(self)

    def vector(self) -> NDArray[np.complex128]:
        """The normalised eigenvector in the M sector, ordered as ``operators.basis`` and QuSpin are."""
        from betheq.states.vectors import state_vector

        return state_vector(self)

    def to_json(self) -> dict[str, Any]:
        return exports.state_json(self)

    def transfer(self, u: ArrayLike, spin: float = 0.5) -> Any:
        """The eigenvalue T(u), at a number or an array of them. A higher ``spin`` gives T_s(u), by fusion."""
        if spin != 0.5:
            from betheq.states.vectors import fused_transfer

            return fused_transfer(self, u, spin)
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
            return self._tower.style.normalisation.text(self.energy, self.chain)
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
        return f"energy = {self._energy_text()} {self._tower.style.normalisation.heading(self.chain)}"

    def _labels(self, momentum: str) -> str:
        further = self.family.labels(self.member).items()
        text = f"{momentum} = {self.momentum}" * self.chain.is_ring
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
            )
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and (self._tower, self.member) == (other._tower, other.member)

    def __hash__(self) -> int:
        return hash((self._tower, self.member))
