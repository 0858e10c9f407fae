"""Equal-time correlations of one state at every distance, from its Bethe vector."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, Number, whole_number
from betheq.display import Table, real_text
from betheq.errors import InputError, require
from betheq.long_chains import LongState
from betheq.observables.correlations_state import chosen_state, require_reach, vector_of
from betheq.observables.expectations import expectations
from betheq.observables.reference import Reference
from betheq.operators.spin_chain import is_hermitian
from betheq.operators.two_point import two_point
from betheq.results import Result, heading
from betheq.states.state import State

Reals = NDArray[np.float64]
_PLACES = 10


@dataclass(frozen=True, repr=False, eq=False)
class Correlations(Result):
    """``zz`` = ⟨Sᶻ₁Sᶻ_{1+r}⟩ and ``xx`` = ⟨Sˣ₁Sˣ_{1+r}⟩, as arrays over the ``distance`` r.

    ``magnetisation`` is ⟨Sᶻ_j⟩, and the matrices hold every pair of sites; site 1 has the index 0. There are
    no matrices if only a ring's bond was asked for.
    """

    chain: Chain
    normalisation: Normalisation
    reference: Reference
    distance: NDArray[np.int64]
    zz: Reals
    xx: Reals
    magnetisation: Reals
    zz_matrix: Reals | None = None
    xx_matrix: Reals | None = None

    def _from_first_site(self) -> dict[str, Any]:
        return {"distance": self.distance, "zz": self.zz, "xx": self.xx}

    def _columns(self) -> Mapping[str, Any]:
        """An open chain has a row for each pair of sites."""
        if self.chain.is_ring or self.zz_matrix is None or self.xx_matrix is None:
            return self._from_first_site()
        pairs = np.array(np.triu_indices(self.chain.L, 1))
        i, j = pairs[:, pairs[1] - pairs[0] <= self.distance[-1]]
        return {
            "site": i + 1,
            "distance": j - i,
            "zz": self.zz_matrix[i, j],
            "xx": self.xx_matrix[i, j],
            "z_site": self.magnetisation[i],
            "z_other": self.magnetisation[j],
        }

    def to_json(self) -> dict[str, Any]:
        document = heading(self.chain, self.normalisation) | {"reference": self.reference.to_json()}
        document["rows"] = _rows(self._from_first_site())
        if not self.chain.is_ring:
            document |= {"magnetisation": self.magnetisation.tolist(), "pairs": _rows(self._columns())}
        return document

    def _tables(self) -> list[Table]:
        lines = [
            f"{self.chain} ({self.normalisation})",
            *self.reference.lines(self.normalisation, self.chain),
        ]
        if self.chain.is_ring:
            lines.append(f"<Sz> = {_cell(float(self.magnetisation[0]))} on each site")
            lines.append("zz = <Sz(1) Sz(1 + distance)>, and xx likewise")
            return [_table("\n".join(lines), self._from_first_site())]
        profile = {"site": np.arange(1, self.chain.L + 1), "<Sz>": self.magnetisation}
        pairs = {name: self._columns()[name] for name in ("site", "distance", "zz", "xx")}
        return [
            _table("\n".join(lines), profile),
            _table("zz = <Sz(site) Sz(site + distance)>, and xx likewise", pairs),
        ]


def _rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _cell(value: float) -> str:
    return str(value) if isinstance(value, int) else real_text(value, places=_PLACES)


def _table(title: str, columns: Mapping[str, Any]) -> Table:
    return Table(title, list(columns), [[_cell(value) for value in row.values()] for row in _rows(columns)])


def correlations(
    chain: Chain | State | LongState,
    *,
    state: State | LongState | str | None = None,
    M: int | None = None,
    max_distance: int | None = None,
    normalisation: Literal["paper", "spin", "pauli"] | None = None,
    J: Number | None = None,
    h: Number | None = None,
    workers: int | None = None,
) -> Correlations:
    """The correlations of the ground state of a chain, or of a state that is given in its place.

    ``state`` may be an id. ``M`` asks for the lowest state with so many down spins. ``normalisation``, ``J``
    and ``h`` decide which state is lowest; the operators are always S = σ/2. With ``max_distance`` 1 a ring
    needs no vector, and may be as long as ``ground_state`` allows.

    >>> correlations(Chain(4, delta=1)).zz.round(6).tolist()
    [-0.166667, 0.083333, -0.166667]
    """
    require(chain, Chain | State | LongState, "a chain or a state")
    if not isinstance(chain, Chain):
        if state is not None:
            raise InputError("Two states were given. Give one state, or a chain and state=.")
        state = chain
        chain = state.chain
    own = Normalisation()
    if isinstance(state, State | LongState):
        own = state.tower.style.normalisation if isinstance(state, State) else state.units
    name = own.name if normalisation is None else normalisation
    units = Normalisation.of(name, own.J if J is None else J, own.h if h is None else h)
    L, M = chain.L, None if M is None else whole_number(M, "M", 0, chain.L)
    furthest = L - 1 if max_distance is None else whole_number(max_distance, "max distance", 1, L - 1)
    if not is_hermitian(chain):
        raise InputError(
            "The quantum-group chain is not Hermitian for |delta| < 1, so its states define no averages. "
            "Choose the boundary open, with real end fields."
        )
    only_bond = chain.is_ring and max_distance == 1
    if not only_bond:
        require_reach(chain, M, state)
    found, reference = chosen_state(chain, units, state, M, workers)
    head = chain, units, reference, np.arange(1, furthest + 1)
    uniform = np.broadcast_to((L - 2 * found.M) / (2 * L), L)
    if only_bond:
        bond = expectations(found)
        return Correlations(*head, np.array([bond.zz]), np.array([bond.xx]), uniform)
    z, zz, xx = two_point(L, found.M, vector_of(found))
    row = (0, slice(1, furthest + 1))
    return Correlations(*head, zz[row], xx[row], uniform if chain.is_ring else z, zz, xx)
