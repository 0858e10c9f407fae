"""Ground states over several lengths, or over several fields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.catalogue.request import known_digits
from betheq.chain import Chain, require_chain
from betheq.display import Table
from betheq.errors import InputError
from betheq.expressions.evaluation import Number
from betheq.expressions.ranges import Numbers, Value, read_values
from betheq.long_chains import reach
from betheq.long_chains.ground import GroundState, ground_state, solved
from betheq.long_chains.search import standard_form
from betheq.long_chains.sector_minimum import lowest_level
from betheq.long_chains.state import columns, document
from betheq.progress import progress_bar
from betheq.rapidities.kernels import Line, Reals
from betheq.results import Result, heading

_REMEMBERED_SITES = 10**7  # in the sectors that neighbouring fields share


def _checked(chains: Iterable[Chain], M: int | None, digits: int | None) -> tuple[list[Chain], int | None]:
    listed = list(chains) if isinstance(chains, Iterable) else []
    for chain in listed:
        require_chain(chain, infinite=True)
        if chain.is_infinite:
            raise InputError("Give -L inf on its own. A table of finite lengths already shows its energy.")
    if not listed or any(chain.arguments() != listed[0].arguments() for chain in listed):
        raise InputError(
            "Give a list of chains that differ only in L, such as [Chain(L, delta=1) for L in (8, 16)]."
        )
    reach.checked_sector(min(listed, key=lambda chain: chain.L), M, digits)
    return listed, reach.checked_sector(max(listed, key=lambda chain: chain.L), M, digits)


def _seconds(chains: Sequence[Chain], M: int | None, units: Normalisation, digits: int | None) -> float:
    sign, _, cost = standard_form(chains[0], units)
    line = Line.of(chains[0], sign)
    return sum(reach.seconds(chain, line, M, digits, not cost.is_zero()) for chain in chains)


def _without_length(chain: Chain) -> str:
    return str(chain).split(", ", 1)[1]


class _Length(NamedTuple):
    """What is printed of one length. ``state`` is None if its roots were let go."""

    chain: Chain
    energy: float
    entry: dict[str, Any]
    cells: list[str]
    state: GroundState | None

    @classmethod
    def of(cls, state: GroundState, keep: bool) -> _Length:
        L, momentum = state.chain.L, [str(state.momentum)] * state.chain.has_momentum
        energies = [state.energy_text(), state.energy_text(L), state.infinite_text(state.energy / L)]
        cells = [str(L), str(state.M), *momentum, *energies, str(state.degeneracy)]
        return cls(state.chain, state.energy, state.entry(roots=False), cells, state if keep else None)


class GroundStates(Result):
    """The ground states of chains that differ only in length, for finite-size scaling."""

    def __init__(self, chains: Sequence[Chain], solve: Callable[[Chain], GroundState], roots: bool) -> None:
        self._solve, self._first = solve, solve(chains[0])
        self._rows: list[_Length] = []
        with progress_bar("Solving each length", sum(chain.L for chain in chains)) as advance:
            for chain in chains:
                self._rows.append(_Length.of(solve(chain) if self._rows else self._first, roots))
                advance(chain.L)

    @property
    def lengths(self) -> Any:
        return np.array([row.chain.L for row in self._rows])

    @property
    def energies(self) -> Reals:
        return np.array([row.energy for row in self._rows])

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        row = self._rows[index]
        return self._solve(row.chain) if row.state is None else row.state

    def __iter__(self) -> Iterator[GroundState]:
        return (self[index] for index in range(len(self)))

    def to_json(self) -> dict[str, Any]:
        return document(self._first, [row.state.entry() if row.state else row.entry for row in self._rows])

    def _columns(self) -> dict[str, list[Any]]:
        return columns(self._first.units, [row.entry for row in self._rows])

    def _tables(self) -> list[Table]:
        first = self._first
        title = f"Ground states of {_without_length(first.chain)} {first.units.heading(first.chain)}"
        if first.over_all_sectors:
            title += f"\ninfinite chain: E/L = {first.infinite_text()}"
        headings = ["L", "M", *["n"] * first.chain.has_momentum, "E", "E/L", "above infinite", "degeneracy"]
        return [Table(title, headings, [row.cells for row in self._rows])]


def require_room(chains: Sequence[Chain], M: int | None, size: int, advice: str) -> None:
    """Refuse to keep ``size`` bytes for every root of all the ``chains``, if they cannot fit."""
    chains, M = _checked(chains, M, None)
    counts = [reach.most_roots(chain, M) for chain in chains]
    reach.require_memory(size * sum(counts) + reach.SOLVING * max(counts), advice)


def ground_states(
    chains: Iterable[Chain],
    M: int | None = None,
    *,
    normalisation: str = "paper",
    J: Number = 1,
    h: Number = 0,
    digits: int | None = None,
    roots: bool = True,
) -> GroundStates:
    """``ground_state`` of each of the ``chains``, which differ only in length, with the same arguments.

    Without ``roots`` only the numbers of the table are kept, and indexing solves that length again.
    """
    units, digits = Normalisation.of(normalisation, J, h), known_digits(digits)
    listed, M = _checked(chains, M, digits)
    if roots:
        require_room(listed, M, reach.KEPT, "Give roots=False, which keeps only the energies.")
    with reach.announcing(_seconds(listed, M, units, digits), "Fewer or shorter lengths are quicker."):
        return GroundStates(listed, partial(solved, M=M, units=units, digits=digits), roots)


class MagnetisationCurve(Result):
    """The lowest state in each field. Each array has an entry for every length and field, by length.

    ``magnetisation`` is −∂E/∂h for each site: ⟨Sᶻ⟩, or ⟨σᶻ⟩ in the ``pauli`` normalisation. Where several
    sectors are lowest, it is that of ``M``.
    """

    def __init__(self, chain: Chain, units: Normalisation, rows: Iterable[tuple[Value, GroundState]]) -> None:
        self.chain, self.units = chain, units
        self._rows: list[dict[str, Any]] = []
        self._cells: list[list[str]] = []
        energies = []
        for field, state in rows:
            L, entry = state.chain.L, state.entry(roots=False, more=False)
            magnetisation = (L - 2 * state.M) / (L if units.name == "pauli" else 2 * L)
            row = {"L": L, "field": field.number, "M": state.M, "magnetisation": magnetisation}
            row |= {key: entry[key] for key in ("energy", "energy_per_site", "momentum")}
            self._rows.append(row | {"degeneracy": state.degeneracy})
            shown = [str(L), f"{field.number:.15g}", str(state.M), f"{magnetisation:.10g}"]
            self._cells.append([*shown, state.energy_text(), state.energy_text(L), str(state.degeneracy)])
            energies.append(state.energy)
        self.L, self.field, self.M, self.magnetisation, self.degeneracy = (
            np.array([row[key] for row in self._rows])
            for key in ("L", "field", "M", "magnetisation", "degeneracy")
        )
        self.energy: Reals = np.array(energies)
        self.energy_per_site: Reals = self.energy / self.L

    def to_json(self) -> dict[str, Any]:
        head = heading(self.chain, self.units)
        head["normalisation"]["h"] = None
        return head | {"rows": [dict(row) for row in self._rows]}

    def _columns(self) -> dict[str, list[Any]]:
        rows = [row | {"normalisation": self.units.name, "J": self.units.J} for row in self._rows]
        return {key: [row[key] for row in rows] for key in rows[0]}

    def _tables(self) -> list[Table]:
        one_length = len(set(self.L)) == 1
        where = self.chain if one_length else _without_length(self.chain)
        title = (
            f"Ground states of {where} ({self.units})\n{replace(self.units, h='h').hamiltonian(self.chain)}"
        )
        headings = ["L", "h", "M", "magnetisation", "E", "E/L", "degeneracy"]
        return [Table(title, headings[one_length:], [cells[one_length:] for cells in self._cells])]


def magnetisation_curve(
    chains: Chain | Iterable[Chain],
    fields: Numbers,
    *,
    points: int | None = None,
    normalisation: str = "paper",
    J: Number = 1,
    digits: int | None = None,
) -> MagnetisationCurve:
    """The lowest state over all M, in each of the ``fields``: a list, or a range "0:2" of so many ``points``.

    ``chains`` is one chain, or several that differ only in length.

    >>> magnetisation_curve(Chain(8, delta=1), "0:3", points=4, normalisation="spin").M
    array([4, 3, 0, 0])
    """
    units, digits = Normalisation.of(normalisation, J, 0), known_digits(digits)
    values = read_values(fields, "field", points)
    if isinstance(chains, Chain) and chains.is_infinite:
        return ground_state(
            chains, normalisation=normalisation, J=J, h=[h.text for h in values], digits=digits
        )  # type: ignore
    each = [Normalisation.of(normalisation, J, value.text) for value in values]
    listed, _ = _checked([chains] if isinstance(chains, Chain) else chains, None, digits)
    reach.require_memory(2000 * len(listed) * len(values), "Give fewer lengths or fields.")

    def rows(advance: Callable[[int], None]) -> Iterator[tuple[Value, GroundState]]:
        for chain in listed:
            levels = lru_cache(max(_REMEMBERED_SITES // chain.L, 1))(lowest_level)
            for value, in_field in zip(values, each, strict=True):
                yield value, solved(chain, None, in_field, digits, levels)
                advance(chain.L)

    expected = len(values) * _seconds(listed, None, replace(units, h="1"), digits)
    with (
        reach.announcing(expected, "Fewer fields or shorter chains are quicker."),
        progress_bar("Solving in each field", len(values) * sum(chain.L for chain in listed)) as advance,
    ):
        return MagnetisationCurve(listed[0], units, rows(advance))
