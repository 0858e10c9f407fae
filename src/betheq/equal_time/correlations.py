"""Equal-time correlations at every distance, in one state or at a temperature, from Bethe vectors."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain, require_chain
from betheq.display import Table, real_text
from betheq.dynamics.by_weight import by_weight, known_share, known_time
from betheq.dynamics.lines import rows_of
from betheq.dynamics.structure import searched_ground
from betheq.equal_time import cost
from betheq.equal_time.mixtures import require_mixable, thermal_two_point
from betheq.equal_time.pure_state import require_reach, vector_of
from betheq.errors import InputError, require
from betheq.expressions.evaluation import Number, whole_number
from betheq.long_chains.ground import GroundState
from betheq.observables.cost import announcing, likely_sector
from betheq.observables.expectations import expectations
from betheq.observables.reference import Reference, reference_state
from betheq.observables.temperatures import read_temperatures
from betheq.operators.sectors import require_memory
from betheq.operators.spin_chain import is_hermitian
from betheq.operators.two_point import two_point
from betheq.results import Result, heading, spelled
from betheq.solving.cost import Estimate
from betheq.states.eigenstate import Eigenstate

Reals = NDArray[np.float64]
_PLACES = 10


@dataclass(frozen=True, repr=False, eq=False)
class Correlations(Result):
    """``zz`` = ⟨Sᶻ₁Sᶻ_{1+r}⟩ and ``xx`` = ⟨Sˣ₁Sˣ_{1+r}⟩, as arrays over the ``distance`` r.

    ``magnetisation`` is ⟨Sᶻ_j⟩, and the matrices hold every pair of sites; site 1 has the index 0. There are
    no matrices if only a ring's bond was asked for. An average at a ``temperature`` has no ``reference``
    state, and is over the sector ``M``, or over all states if that is None. A search by weight gives
    ``error``, a bound on both, and says whether it ``reached`` its share.
    """

    chain: Chain
    normalisation: Normalisation
    reference: Reference | None
    distance: NDArray[np.int64]
    zz: Reals
    xx: Reals
    magnetisation: Reals
    zz_matrix: Reals | None = None
    xx_matrix: Reals | None = None
    temperature: float | None = None
    M: int | None = None
    error: Reals | None = None
    reached: bool = True

    def _from_first_site(self) -> dict[str, Any]:
        bound = {} if self.error is None else {"error": self.error}
        return {"distance": self.distance, "zz": self.zz, "xx": self.xx} | bound

    def _columns(self) -> Mapping[str, Any]:
        """An open chain has a row for each pair of sites."""
        if self.chain.has_momentum or self.zz_matrix is None or self.xx_matrix is None:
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
        document = heading(self.chain, self.normalisation)
        if self.reference is None:
            document |= {"reference": None, "temperature": spelled(self.temperature), "M": self.M}
        else:
            document["reference"] = self.reference.to_json()
        document["rows"] = rows_of(self._from_first_site())
        if not self.chain.has_momentum:
            document |= {"magnetisation": self.magnetisation.tolist(), "pairs": rows_of(self._columns())}
        return document

    def _tables(self) -> list[Table]:
        lines = [f"{self.chain} {self.normalisation.heading(self.chain)}"]
        if self.reference is None:
            states = "all states" if self.M is None else f"the states with M = {self.M}"
            lines.append(f"Thermal averages at T = {self.temperature:.12g}, over {states}")
        else:
            lines += self.reference.lines(self.normalisation, self.chain)
        if self.chain.has_momentum:
            lines.append(f"<Sz> = {_cell(float(self.magnetisation[0]))} on each site")
            lines.append("zz = <Sz(1) Sz(1 + distance)>, and xx likewise")
            if self.error is not None:
                lines.append("error bounds both, by the weight of the lines that are left out")
            return [_table("\n".join(lines), self._from_first_site())]
        profile = {"site": np.arange(1, self.chain.L + 1), "<Sz>": self.magnetisation}
        pairs = {name: self._columns()[name] for name in ("site", "distance", "zz", "xx")}
        return [
            _table("\n".join(lines), profile),
            _table("zz = <Sz(site) Sz(site + distance)>, and xx likewise", pairs),
        ]


def _cell(value: float) -> str:
    return str(value) if isinstance(value, int) else real_text(value, places=_PLACES)


def _table(title: str, columns: Mapping[str, Any]) -> Table:
    return Table(title, list(columns), [[_cell(value) for value in row.values()] for row in rows_of(columns)])


def correlations(
    chain: Chain | Eigenstate,
    *,
    state: Eigenstate | str | None = None,
    M: int | None = None,
    max_distance: int | None = None,
    temperature: Number | None = None,
    normalisation: Literal["paper", "spin", "pauli"] | None = None,
    J: Number | None = None,
    h: Number | None = None,
    sum_rule: Number | None = None,
    time_limit: float | None = None,
    scheduler: Any = None,
    workers: int | None = None,
) -> Correlations:
    """The correlations of the ground state of a chain, or of a state that is given in its place.

    ``state`` may be an id. ``M`` asks for the lowest state with so many down spins. ``normalisation``, ``J``
    and ``h`` decide which state is lowest; the operators are always S = σ/2. With ``max_distance`` 1 a ring
    needs no vector, and may be as long as ``ground_state`` allows.

    With a ``temperature``, from 0 to infinity, they are averaged over all states, or over the sector ``M``.
    With ``sum_rule`` they come from that share of a long ring's structure factors, with an error bound.

    >>> correlations(Chain(4, delta=1)).zz.round(6).tolist()
    [-0.166667, 0.083333, -0.166667]
    """
    require(chain, Chain | Eigenstate, "a chain or a state")
    if not isinstance(chain, Chain):
        if state is not None:
            raise InputError("Two states were given. Give one state, or a chain and state=.")
        state = chain
        chain = state.chain
    own = state.style.normalisation if isinstance(state, Eigenstate) else Normalisation()
    name = own.name if normalisation is None else normalisation
    units = Normalisation.of(name, own.J if J is None else J, own.h if h is None else h)
    if sum_rule is not None:
        if temperature is not None:
            raise InputError("--sum-rule starts from the ground state. Leave out the temperature.")
        ground, share = searched_ground(chain, "z", units, state, M), known_share(sum_rule)
        distance = _distances(chain, max_distance)
        return _by_weight(ground, distance, share, known_time(time_limit), workers, scheduler)
    if (time_limit, scheduler) != (None, None):
        raise InputError("A time limit and a scheduler belong to a search. Add --sum-rule 0.99.")
    expected = correlations_estimate(chain, units, state, M, max_distance, temperature, workers)
    M = None if M is None else int(M)
    with announcing(expected, "A shorter chain takes less."):
        if temperature is None:
            return _of_state(chain, units, state, M, max_distance, workers)
        T = _one_temperature(temperature)
        z, zz, xx = thermal_two_point(chain, units, T, M, workers)
    distance = _distances(chain, max_distance)
    return Correlations(chain, units, None, distance, zz[0, distance], xx[0, distance], z, zz, xx, T, M)


def _by_weight(
    ground: GroundState, distance: NDArray[np.int64], share: float, seconds: float | None, *where: Any
) -> Correlations:
    """No weight is negative, so the lines that are missing change a correlation by at most their weight."""
    chain, started = ground.chain, time.monotonic()
    is_singlet = abs(chain.delta) == 1 and 2 * ground.M == chain.L
    along = across = by_weight(
        ground, "z", share, seconds and seconds / (2 - is_singlet), None, False, *where
    )
    if not is_singlet:
        # ⟨S⁺S⁻⟩ and ⟨S⁻S⁺⟩ agree on different sites, and the one that removes a root has less weight.
        operator = "x" if ground.M in (0, chain.L) else "plus" if 2 * ground.M <= chain.L else "minus"
        left = seconds and max(started + seconds - time.monotonic(), 1e-3)
        across = by_weight(ground, operator, share, left, None, False, *where)
    halved = 0.5 if across.operator in ("plus", "minus") else 1
    zz, xx = (np.fft.fft(lines.partial_static).real[distance] / chain.L for lines in (along, across))
    xx = xx * halved * (chain.delta**distance if is_singlet else 1)
    error = np.full(len(distance), max(along.missing, halved * across.missing))
    uniform = np.broadcast_to(0.5 - ground.M / chain.L, chain.L)
    head = chain, ground.units, along.reference, distance
    return Correlations(*head, zz, xx, uniform, error=error, reached=along.reached and across.reached)


def _distances(chain: Chain, max_distance: int | None) -> NDArray[np.int64]:
    furthest = chain.L - 1 if max_distance is None else max_distance
    return np.arange(1, whole_number(furthest, "max distance", 1, chain.L - 1) + 1)


def _one_temperature(given: Number) -> float:
    first, *others = read_temperatures(given).tolist()
    if others:
        raise InputError("Correlations take one temperature, such as 0.5 or inf. Run once for each.")
    return float(first)


def correlations_estimate(
    chain: Chain,
    units: Normalisation,
    state: Eigenstate | str | None,
    M: int | None,
    max_distance: int | None,
    temperature: Number | None,
    workers: int | None,
) -> Estimate:
    """What ``correlations`` would take. A request that cannot be met is refused here."""
    require_chain(chain)
    M = None if M is None else whole_number(M, "M", 0, chain.L)
    if max_distance is not None:
        _distances(chain, max_distance)
    if not is_hermitian(chain):
        raise InputError(
            "The quantum-group chain is not Hermitian for |delta| < 1, so its states define no averages. "
            "Choose the boundary open, with real end fields."
        )
    if temperature is not None:
        warmth = _one_temperature(temperature) / units.unit(chain)
        if state is not None:
            raise InputError(
                "A temperature averages over many states. Leave out the state or the temperature."
            )
        require_mixable(chain, M)
        expected = cost.of_all_vectors(chain, M, warmth, workers)
        require_memory(expected.memory, "This average")
        return expected
    if chain.has_momentum and max_distance == 1:
        return cost.of_one_bond(chain, state is not None)
    require_reach(chain, M, state)
    sector = likely_sector(chain, units, state, M)
    require_reach(chain, sector)
    return cost.of_one_vector(chain, sector, state is not None, workers)


def _of_state(
    chain: Chain,
    units: Normalisation,
    state: Eigenstate | str | None,
    M: int | None,
    max_distance: int | None,
    workers: int | None,
) -> Correlations:
    found, reference = reference_state(chain, units, state, M, workers, alone=True)
    L, distance = chain.L, _distances(chain, max_distance)
    head = chain, units, reference, distance
    uniform = np.broadcast_to((L - 2 * found.M) / (2 * L), L)
    if chain.has_momentum and max_distance == 1:
        bond = expectations(found)
        return Correlations(*head, np.array([bond.zz]), np.array([bond.xx]), uniform)
    z, zz, xx = two_point(L, found.M, vector_of(found))
    row = (0, distance)
    return Correlations(*head, zz[row], xx[row], uniform if chain.has_momentum else z, zz, xx)
