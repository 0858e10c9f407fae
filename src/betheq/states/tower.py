"""A tower: the states that share one set of regular roots."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.counting.families import Family, Member
from betheq.counting.ids import suffix
from betheq.display import Printable, Table
from betheq.errors import BetheqError, InputError
from betheq.states import doubles, exports
from betheq.states.hasse import Hasse, hasse_diagram, tower_tables
from betheq.states.normalisation import PLAIN, Style
from betheq.states.state import State

if TYPE_CHECKING:
    from betheq.states.precise import Precise

_MOST_LISTED = 1 << 16
_FIRST_BITS, _MOST_BITS = 128, 1 << 20


class Tower(Printable):
    """A primitive state and its descendants, or two mirrored halves, which share T(u) up to sign."""

    def __init__(
        self, family: Family, rank: int, record: Any, word: str | None = None, style: Style = PLAIN
    ) -> None:
        self._family, self._rank, self._record, self._style = family, rank, record, style
        self._word = word or family.words(np.array([rank]))[0]
        self._refined: Precise | None = None

    @property
    def chain(self) -> Chain:
        return self._family.chain

    @property
    def id(self) -> str:
        """The id of the first primitive."""
        return self._word + suffix(self._family, self._family.primitives[0])

    @property
    def energy(self) -> float:
        """The energy of every member, in the paper's normalisation."""
        return 0.0 + float(self._record["energy"]) * (-1 if self._family.image.negated else 1)

    @property
    def n_fm(self) -> int:
        """The number of FM strings that can be added."""
        return self._family.n_fm

    @property
    def infinity_pairs(self) -> int:
        """n, if descendants can have n roots at each of +∞ and −∞; otherwise 0."""
        first, last = self._family.pairs[0], self._family.pairs[-1]
        return last[0] if first == (0, 0) else 0

    @property
    def mirrored(self) -> bool:
        """Whether there are two halves, one with roots at +∞ and one with roots at −∞."""
        return self._family.mirrored

    @property
    def size(self) -> int:
        return self._family.tower_size

    @property
    def roots(self) -> NDArray[np.complex128]:
        """The regular roots u, with Im u in (−π/2, π/2], good to 1e-10. At |Δ| = 1, the rapidities x."""
        return self._doubles.roots.copy()

    @property
    def strings(self) -> NDArray[np.complex128]:
        """The centres α of all ``n_fm`` strings, whose roots are α + iπ(2k − 1 − ℓ)/2ℓ for k = 1..ℓ."""
        ell = self.chain.ell or 1
        return np.log((-1) ** (ell - 1) * self._doubles.string_values + 0j) / (2 * ell)

    @property
    def F(self) -> NDArray[np.float64] | None:
        """The paper's F, monic, as the coefficients of t^{−d}, t^{−d+2}, …, t^d.

        Here d = L − 2m, and the sum is that of the m regular roots at their effective twist.
        It is None where the dual state has other regular roots, for then the paper's sum is no polynomial.
        """
        walls = self._family.inner_walls
        if not walls:
            return None
        coefficients = np.zeros(self._family.d + 1)
        coefficients[list(walls)] = np.real(self._doubles.polynomials.f)
        return coefficients

    @property
    def primitives(self) -> list[State]:
        return [State(self, member) for member in self._family.primitives]

    @property
    def states(self) -> list[State]:
        """Every member, by M."""
        if self.size > _MOST_LISTED:
            raise InputError(f"This tower has {self.size} states, too many to list. Use `solve` with one M.")
        return [State(self, member) for member in sorted(self._family.members(), key=self._family.magnons)]

    @property
    def hasse(self) -> Hasse:
        return hasse_diagram(self)

    def to_json(self) -> dict[str, Any]:
        return exports.tower_json(self)

    def to_dot(self) -> str:
        """The Hasse diagram for Graphviz."""
        from betheq.plots.diagram import to_dot

        return to_dot(self)

    def to_tikz(self) -> str:
        """The Hasse diagram as a ``tikzpicture``."""
        from betheq.plots.diagram import to_tikz

        return to_tikz(self)

    def _tables(self) -> list[Table]:
        return tower_tables(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tower) and (self.chain, self.id) == (other.chain, other.id)

    def __hash__(self) -> int:
        return hash((self.chain, self.id))

    def __reduce__(self) -> tuple[Any, ...]:
        return Tower, (self._family, self._rank, self._record, self._word, self._style)

    def _precise(self, good_enough: Callable[[Precise], bool], bits: int = _FIRST_BITS) -> Precise:
        """The tower in balls, refined further until they are ``good_enough``."""
        from betheq.states.precise import Precise

        while self._refined is None or self._refined.bits < bits or not good_enough(self._refined):
            if self._refined is not None:
                bits = max(bits, 2 * self._refined.bits)
            if bits > _MOST_BITS:
                raise BetheqError(f"The tower {self.id} did not settle within {_MOST_BITS} bits.")
            self._refined = Precise(self._family, self._rank, self._record, bits)
        return self._refined

    def _has_real_strings(self) -> bool:
        """Whether balls show that F̃ has real, distinct, non-zero roots."""

        def separate(precise: Precise) -> bool:
            values = precise.string_values
            return not any(x.contains(0) for x in values) and not any(
                a.overlaps(b) for a, b in combinations(values, 2)
            )

        precise = self._precise(lambda precise: separate(precise) or precise.bits > _MOST_BITS >> 8)
        return separate(precise) and all(value.imag.contains(0) for value in precise.string_values)

    @cached_property
    def _doubles(self) -> doubles.Doubles:
        stored = doubles.from_record(self._family, self._record)
        return stored or doubles.from_balls(self._precise(doubles.fixes_doubles))

    def _whole_q(self, member: Member) -> NDArray[Any]:
        return self._doubles.whole_q(member, self.chain.ell)
