"""A tower: the states that share one set of regular roots."""

from __future__ import annotations

from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import PLAIN, Style
from betheq.chain import Chain
from betheq.display import Table, integer_text
from betheq.errors import InputError
from betheq.expressions.evaluation import Number
from betheq.results import Result
from betheq.solutions.family import Member
from betheq.solutions.solution import Solution
from betheq.states import diagram
from betheq.states.documents import document_heading
from betheq.states.hasse import Hasse, drawing, hasse_diagram
from betheq.states.hasse_positions import Layout, layout
from betheq.states.state import State

MOST_LISTED = 1 << 16
_MOST_DRAWN = 64


class Tower(Result):
    """A primitive state and its descendants, or two mirrored halves, which share T(u) up to sign."""

    formats = (*Result.formats, "dot", "tikz")

    def __init__(self, solution: Solution, style: Style = PLAIN) -> None:
        self.solution, self.family, self.style = solution, solution.family, style

    @property
    def chain(self) -> Chain:
        return self.family.chain

    @property
    def id(self) -> str:
        """The id of the first primitive."""
        return self.solution.id

    @property
    def energy(self) -> float:
        """The energy of every member, in the paper's normalisation."""
        return self.solution.energy

    @property
    def n_fm(self) -> int:
        """The number of FM strings that can be added."""
        return self.family.n_fm

    @property
    def infinity_pairs(self) -> int:
        """n, if descendants can have n roots at each of +∞ and −∞; otherwise 0."""
        first, last = self.family.pairs[0], self.family.pairs[-1]
        return last[0] if first == (0, 0) and not self.chain.has_reflection else 0

    @property
    def mirrored(self) -> bool:
        """Whether there are two halves, one with roots at +∞ and one with roots at −∞."""
        return self.family.mirrored

    @property
    def size(self) -> int:
        return self.family.tower_size

    @property
    def roots(self) -> NDArray[np.complex128]:
        """The regular roots u, with Im u in (−π/2, π/2], good to 1e-10. At |Δ| = 1, the rapidities x."""
        return self.solution.doubles.roots.copy()

    @property
    def strings(self) -> NDArray[np.complex128]:
        """The centres α of all ``n_fm`` strings, whose roots are α + iπ(2k − 1 − ℓ)/2ℓ for k = 1..ℓ."""
        return self.family.centres(self.solution.doubles.string_values)

    @property
    def F(self) -> NDArray[np.float64] | None:
        """The paper's F, monic, as the coefficients of t^{−d}, t^{−d+2}, …, t^d.

        Here d = L − 2m, and the sum is that of the m regular roots at their effective twist.
        It is None where the dual state has other regular roots, for then the paper's sum is no polynomial.
        """
        self.chain.require("twist", "The paper's F")
        walls = self.family.inner_walls
        if not walls:
            return None
        coefficients = np.zeros(self.family.d + 1)
        coefficients[list(walls)] = np.real(self.solution.doubles.f)
        return coefficients

    @property
    def primitives(self) -> list[State]:
        return [State(self, member) for member in self.family.primitives]

    @property
    def states(self) -> list[State]:
        """Every member, by M."""
        if self.size > MOST_LISTED:
            raise InputError(
                f"This tower has {integer_text(self.size)} states, too many to list. Print it as a table for "
                "the number at each M. betheq.state(chain, id) gives any one of them."
            )
        return [State(self, member) for member in sorted(self.family.members(), key=self.family.magnons)]

    @property
    def hasse(self) -> Hasse:
        return hasse_diagram(self.states)

    def normalised(self, name: str = "paper", *, J: Number = 1, h: Number = 0) -> Tower:
        """The same tower, whose states have the energies of another normalisation."""
        return Tower(self.solution, self.style.normalised(name, J, h))

    def to_json(self) -> dict[str, Any]:
        nodes, edges = self.hasse
        shape = {key: getattr(self, key) for key in ("n_fm", "infinity_pairs", "mirrored")}
        members = {"states": [node.to_json() for node in nodes], "edges": [edge._asdict() for edge in edges]}
        return document_heading(self.chain, self.style) | {"tower": self.id} | shape | members

    def _columns(self) -> dict[str, list[Any]]:
        entries = [state.to_json() for state in self.states]
        return {key: [entry[key] for entry in entries] for key in entries[0]}

    def layout(self) -> Layout:
        """Where a picture puts the states and labels of the Hasse diagram."""
        if self.size > _MOST_DRAWN:
            raise InputError(
                f"This tower has {integer_text(self.size)} states, and a diagram of more than {_MOST_DRAWN} "
                "cannot be read. Print it as a table for the number of states at each M."
                + " Its graph is in tower.hasse."
                * (self.size <= MOST_LISTED)
            )
        return layout(self.hasse)

    def to_dot(self) -> str:
        """The Hasse diagram for Graphviz."""
        return diagram.to_dot(self.layout(), str(self.chain), self.primitives)

    def to_tikz(self) -> str:
        """The Hasse diagram as a ``tikzpicture``."""
        return diagram.to_tikz(self.layout(), f"Tower {self.id} ({self.chain})")

    def _write(self, stream: TextIO, format: str) -> None:
        if drawn := {"table": self.__repr__, "dot": self.to_dot, "tikz": self.to_tikz}.get(format):
            print(drawn(), file=stream)
        else:
            super()._write(stream, format)

    def _tables(self) -> list[Table]:
        title = (
            f"Tower {self.id} ({self.chain})\n{self.primitives[0]._energy_line()}\n"
            f"states: {self.size}, FM strings: {self.n_fm}, infinity pairs: {self.infinity_pairs}"
        ) + (", two mirrored halves" * self.mirrored)
        every_string = Member(*self.family.pairs[0], tuple(range(self.n_fm)))
        roots, centres = State(self, every_string)._root_texts()
        rows = [["regular", text] for text in roots]
        rows += [[f"centre of FM{number}", text] for number, text in enumerate(centres, 1)]
        summary = Table(title, ["root", "x" if self.chain.regime == "isotropic" else "u"] * bool(rows), rows)
        if self.size <= _MOST_DRAWN:
            return [summary, Table("\n".join(drawing(self.hasse)))]
        levels = [[str(M), str(count)] for M, count in sorted(self.family.multiplicities.items())]
        return [summary, Table("Too many states to draw; their number at each M:", ["M", "states"], levels)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tower) and (self.chain, self.id) == (other.chain, other.id)

    def __hash__(self) -> int:
        return hash((self.chain, self.id))
