"""|⟨n|O₁|0⟩|² for many final states n: in doubles where they are shown to be enough, and otherwise in Arb."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.boundaries.ring.families import Family
from betheq.boundaries.ring.wronskian import Shape
from betheq.dynamics.batches import Array, balls, zeros_of
from betheq.dynamics.initial_state import InitialState
from betheq.dynamics.multiplets import angular_factor
from betheq.dynamics.slavnov import FinalStates
from betheq.errors import BetheqError, InputError
from betheq.precision import working_precision
from betheq.solutions.family import Member
from betheq.solutions.solution import Solution
from betheq.states.state import State
from betheq.states.tower import Tower

# Each operator, and the number of down spins that it adds.
OPERATORS = {"z": 0, "minus": 1, "plus": -1}
# Sˣ is (S⁻ + S⁺)/2. Its two parts reach different sectors, so their weights add.
PARTS = {name: {name: 1.0} for name in OPERATORS} | {"x": {"minus": 0.25, "plus": 0.25}}
_SPELLINGS = {"sz": "z", "zz": "z", "-": "minus", "s-": "minus", "+": "plus", "s+": "plus"}
_SPELLINGS |= {"sx": "x", "xx": "x"}

# A weight from doubles is kept if its estimated error is below ABSOLUTE + RELATIVE × the weight.
ABSOLUTE, RELATIVE = 1e-14, 1e-10
# The noise is some fifty roundings, so that it outweighs those of the arithmetic.
_NOISE, _TRIALS, _SAFETY = 2.0**-47, 2, 4
_FIRST_BITS, _MOST_BITS = 128, 1 << 14
_DISPLACED = 1e-18  # more than an amplitude moves when the initial state's twist is displaced
_CHUNK = 1024


def known_operator(operator: object) -> str:
    name = str(operator).strip().lower().replace("−", "-")
    name = _SPELLINGS.get(name, name)
    if name not in PARTS:
        raise InputError(
            f"There is no operator {operator!r}. Choose z, x, minus or plus. Sy has the lines of x."
        )
    return name


class _Route(NamedTuple):
    """The determinant that gives a family's weights, for which ``members``, and what multiplies it."""

    change: int
    members: list[Member]
    factor: float


class Weights:
    """The weights of ``operator`` from ``state``. With ``careful``, all are computed in Arb."""

    def __init__(self, state: State, operator: str, careful: bool = False) -> None:
        self.state, self.operator, self._careful = state, operator, careful
        self._su2, change = state.family.source.su2, OPERATORS[operator]  # type: ignore[attr-defined]
        self.M = state.M + change
        # S⁺ is S⁻ between the flipped states.
        self._flip = not self._su2 and (change < 0 or (change == 0 and 2 * state.M > state.chain.L))
        self._initial: dict[tuple[int, int], InitialState] = {}
        self._finals: dict[tuple[int, int, Family, Shape], FinalStates] = {}
        self._enough = 0  # the bits that settled the first weight, with which the later ones start
        self._reversing = False

    def _route(self, family: Family, members: list[Member]) -> _Route:
        if not self._su2:
            return _Route(abs(OPERATORS[self.operator]), members, 1.0)
        # One element fixes all those between two multiplets. Take it from the initial highest weight.
        spin, final_spin = self.state.family.d / 2, family.d / 2
        change = int(final_spin < spin)
        sz, step = self.state.chain.L / 2 - self.state.M, -OPERATORS[self.operator]
        wanted = angular_factor(spin, sz, final_spin, step)
        factor = wanted and wanted / angular_factor(spin, spin, final_spin, -change)
        return _Route(change, [Member(0, int(final_spin > spin))], factor)

    def _initial_state(self, change: int, bits: int) -> InitialState:
        """With ``bits`` bits, or as many more as a double needs."""
        if (change, bits) not in self._initial:
            if bits > _MOST_BITS:
                raise BetheqError(f"The norm of {self.state.id} did not settle within {_MOST_BITS} bits.")
            initial = InitialState(self.state, change, self._flip, bits)
            self._initial[change, bits] = (
                initial if initial.fixes_doubles else self._initial_state(change, 2 * bits)
            )
        return self._initial[change, bits]

    def _final_states(self, change: int, bits: int, family: Family, shape: Any) -> FinalStates:
        if (key := (change, bits, family, shape)) not in self._finals:
            self._finals[key] = FinalStates(self._initial_state(change, bits), family, shape)
        return self._finals[key]

    def of(
        self,
        family: Family,
        members: list[Member],
        ranks: NDArray[np.int64],
        records: NDArray[Any],
        advance: Callable[[int], None] = lambda _: None,
    ) -> tuple[Array, Array]:
        """Weights and their errors, with a row for each tower and a column for each member."""
        route = self._route(family, members)
        weights, errors = np.zeros((2, len(ranks), len(members)))
        factors = np.full_like(weights, route.factor)
        if route.change == 0 and route.factor:
            state = self.state
            own = Member(0, 0) if self._su2 else state.member
            momentum = state.family.momentum(state.solution.record["momentum"], own)
            for column, member in enumerate(route.members):
                k = family.momentum(records["momentum"], member) - momentum
                factors[:, column] *= 4 * np.sin(np.pi * k / state.chain.L) ** 2
                # At k = 0 the operator is the total Sᶻ over L, and only the elastic line has weight.
                if (family.m, family.pairs, member) == (state.family.m, state.family.pairs, own):
                    sz = state.chain.L / 2 - state.family.magnons(own)
                    weights[ranks == state.solution.rank, column] = route.factor * (sz / state.chain.L) ** 2
        rows = np.flatnonzero(factors.any(axis=1))
        advance((len(ranks) - len(rows)) * len(members))
        for start in range(0, len(rows), _CHUNK):
            chunk = rows[start : start + _CHUNK]
            found, doubt = self._in_doubles(family, route, records["unknowns"][chunk])
            found, doubt = (np.where(factors[chunk] > 0, x * factors[chunk], 0) for x in (found, doubt))
            good = doubt <= ABSOLUTE + RELATIVE * found
            advance(int(good.sum()))
            for row in np.flatnonzero(~good.all(axis=1)):
                tower, columns = chunk[row], np.flatnonzero(~good[row])
                solution = Solution(family, int(ranks[tower]), records[tower])
                exact = self._in_balls(solution, route.change, [route.members[c] for c in columns])
                found[row, columns], doubt[row, columns] = exact * factors[tower, columns]
                advance(len(columns))
            weights[chunk] += np.where(found > doubt, found, 0)
            errors[chunk] = doubt + np.where(found > doubt, 0, found)
        return weights, errors + 4 * np.spacing(weights) * (weights > 0)

    def _in_doubles(self, family: Family, route: _Route, unknowns: Array) -> Array:
        """The error is read from how the weights move when the last bits of every input are disturbed."""
        if self._careful:
            return np.full((2, len(unknowns), len(route.members)), np.nan)
        finals = self._final_states(route.change, _FIRST_BITS, family, family.source.shape(2 * _FIRST_BITS))
        random = np.random.default_rng(0)

        def noisy(values: Array) -> Array:
            return np.asarray(values * (1 + _NOISE * random.uniform(-1, 1, values.shape)))

        with np.errstate(all="ignore"):
            weights, *trials = (
                finals.weights(x, _string_values(family, x), route.members, disturb)
                for disturb in (_unchanged, *[noisy] * _TRIALS)
                for x in [disturb(unknowns)]
            )
            doubt = _SAFETY * (abs(trials - weights).max(axis=0) + 4 * _NOISE * weights)
            return np.array([weights, doubt + _DISPLACED * np.sqrt(weights)])

    def _in_balls(self, solution: Solution, change: int, members: list[Member]) -> Array:
        family: Any = solution.family
        bits = self._enough or _FIRST_BITS
        while bits <= _MOST_BITS:
            precise = solution.precise(lambda _: True, bits)
            finals = self._final_states(change, bits, family, precise.shape)
            with working_precision(precise.working_bits), np.errstate(all="ignore"):
                unknowns = balls([precise.unknowns[: precise.shape.starts[2]]])
                (found,) = finals.weights(unknowns, _string_values(family, unknowns), members, _unchanged)
                if all(w.rad() < 1e-17 * w.mid() + 1e-26 for w in found):
                    self._enough = self._enough or bits
                    weights = abs(found.astype(float))
                    return np.array([weights, 1e-26 + _DISPLACED * np.sqrt(weights)])
            if change and bits >= 8 * _FIRST_BITS and _has_no_logarithm(family, unknowns[0]):
                return np.array([self._reversed(solution, member) for member in members]).T
            bits *= 2
        raise BetheqError(f"The weight of the tower {solution.id} did not settle within {_MOST_BITS} bits.")

    def _reversed(self, solution: Solution, member: Member) -> tuple[float, float]:
        """|⟨0|O†|n⟩|², for a state whose overlaps and norm vanish because its F does."""
        if self._reversing:
            raise BetheqError(f"The weight between {self.state.id} and the tower {solution.id} reads 0/0.")
        adjoint = "plus" if self.operator == "minus" else "minus"
        back = Weights(State(Tower(solution), member), adjoint, careful=True)
        back._reversing = True
        return back.between(self.state)

    def between(self, final: State) -> tuple[float, float]:
        """The weight of one state, and its error."""
        family: Any = final.family
        ranks, records = np.array([final.solution.rank]), np.array([final.solution.record])
        weights, errors = self.of(family, [final.member], ranks, records)
        return float(weights[0, 0]), float(errors[0, 0])


def _unchanged(values: Array) -> Array:
    return values


def _has_no_logarithm(family: Family, unknowns: Array) -> bool:
    """F vanishes at isolated values of Δ, such as 2 at L = 4."""
    return bool(family.inner_walls) and unknowns[-1].contains(0)


def _string_values(family: Family, unknowns: Array) -> Array:
    """The roots of each source's F̃, ordered as the family's strings are."""
    if not family.n_fm:
        return unknowns[:, :0]
    values = zeros_of(unknowns[:, -family.n_fm - 1 :])
    sign = (-1) ** ((family.chain.ell or 0) * family.image.negated)
    order = np.argsort(sign * values.astype(complex).real ** family.image.root_sign, axis=1)
    return np.take_along_axis(values, order, axis=1)
