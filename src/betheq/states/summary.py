"""A spectrum as it prints: the size of each sector, and the lowest levels with their multiplicities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from betheq.catalogue.lowest_levels import lowest_levels
from betheq.display import Table

if TYPE_CHECKING:
    from betheq.states.spectrum import Spectrum

_LEVELS_SHOWN = 10
_MOST_NAMED = 6


def _values(numbers: Any) -> str:
    distinct = sorted(set(numbers.tolist()))
    if len(distinct) > _MOST_NAMED:
        return f"{distinct[0]},{distinct[1]},...,{distinct[-1]}"
    return ",".join(map(str, distinct))


def title(spectrum: Spectrum) -> str:
    return f"{spectrum.chain} {spectrum.style.normalisation.heading(spectrum.chain)}"


def selected(spectrum: Spectrum) -> str:
    """How many states of what kind, or why there are none."""
    selection, count = spectrum.selection, len(spectrum)
    words = f"{count or 'no'} {'primitive ' * selection.primitives}state{'s' * (count != 1)}"
    conditions = [f"M = {selection.M}"] * (selection.M is not None and not count)
    conditions += [f"momentum n = {selection.momentum}"] * (selection.momentum is not None)
    return f"{words} with {' and '.join(conditions)}" if conditions else words


def summary(spectrum: Spectrum) -> list[Table]:
    verdict = "complete (distinct solutions, tower counts and sum rules checked)"
    heading = f"{title(spectrum)}\n{selected(spectrum)}: {verdict}{', certified' * spectrum.certified}"
    if not len(spectrum):
        return [Table(heading)]
    sectors, only_primitives = [], spectrum.sector(primitives=True)._listings
    for M, listing in spectrum._listings.items():
        size, primitives = len(listing), len(only_primitives[M])
        lowest = [spectrum._state(entry)._energy_text() for entry in listing.lowest(1)]
        sectors.append([*map(str, (M, size, primitives, size - primitives)), *(lowest or [""])])
    exact = None if spectrum.digits is None else lambda entry: spectrum._state(entry)._exact_energy()
    levels, has_momentum = [], spectrum.chain.has_momentum
    for magnons, momenta, first in lowest_levels([*spectrum._listings.values()], _LEVELS_SHOWN, exact):
        state = spectrum._state(first)
        labels = [_values(magnons), *[_values(momenta)] * has_momentum]
        levels.append([state._energy_text(), str(len(magnons)), *labels, state.id])
        if spectrum.style.strings:
            from betheq.states.string_content import string_text

            levels[-1].append(string_text(state.string_content))
    headings = [
        "energy",
        "states",
        "M",
        *["n"] * has_momentum,
        "first id",
        *["its strings"] * spectrum.style.strings,
    ]
    return [
        Table(heading, ["M", "states", "primitive", "descendant", "lowest energy"], sectors),
        Table(f"Lowest levels ({spectrum.normalisation})", headings, levels),
    ]
