"""The check on every run: each family has its count of distinct solutions, and each sector its sum rules."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from betheq.boundaries import boundary_of
from betheq.catalogue.selection import Selection
from betheq.continuation.source import Source
from betheq.errors import IncompleteError
from betheq.solutions.family import Family
from betheq.solutions.rounded import has_clear_real_roots
from betheq.solutions.solution import Solution
from betheq.solving.distinctness import CHUNK, coincident

_MOST_NAMED = 20


def faulty(family: Family, ranks: Sequence[int], fault: str, verdict: str = "Incomplete") -> IncompleteError:
    words = family.words(np.array(sorted(ranks)))
    named = ", ".join(words[:_MOST_NAMED]) + f" and {len(words) - _MOST_NAMED} more" * (
        len(words) > _MOST_NAMED
    )
    return IncompleteError(f"{verdict} ({family.chain}): among the {family}, {fault}: {named}.", words)


def _check_strings(family: Family, records: Any) -> None:
    """F̃ must have n_FM real, distinct, non-zero roots. Doubles settle most towers, and balls the rest."""
    for start in range(0, len(records), CHUNK):
        part = records[start : start + CHUNK]
        for index in np.flatnonzero(~has_clear_real_roots(part["unknowns"][:, -family.n_fm - 1 :])).tolist():
            if not Solution(family, start + index, part[index]).has_real_strings():
                raise faulty(family, [start + index], "these have FM strings that are not real and distinct")


def _check_sector(selection: Selection, M: int, columns: Mapping[Family, Any]) -> None:
    chain = selection.chain
    found, at_momentum = np.zeros(2), np.zeros(chain.L, dtype=object)
    for family in selection.families(M):
        powers, histogram = columns[family]
        for member, like in family.levels():
            if family.magnons(member) == M:
                found += like * powers
                at_momentum[family.momentum(np.arange(chain.L), member)] += like * histogram
    size = math.comb(chain.L, M)
    if at_momentum.sum() != size:
        raise IncompleteError(
            f"Incomplete ({chain}): the towers give {at_momentum.sum()} states at M = {M}, not {size}."
        )
    if at_momentum.tolist() != boundary_of(chain).momentum_counts(chain.L, M):
        raise IncompleteError(
            f"Incomplete ({chain}): the number of states at some momentum is wrong at M = {M}."
        )
    exact = boundary_of(chain).traces(chain, M)
    typical = max(1, abs(chain.delta), math.sqrt(abs(exact[1]) / size))
    for power, name in ((1, "Tr H"), (2, "Tr H^2")):
        if not abs(found[power - 1] - exact[power - 1]) <= typical**power * (1e-11 + 1e-14 * size):
            raise IncompleteError(
                f"Incomplete ({chain}): at M = {M} the energies give {name} = {found[power - 1]:.17g}, "
                f"not {exact[power - 1]:.17g}."
            )


def check_complete(selection: Selection, records: Mapping[Source, Any], known_distinct: bool = False) -> None:
    """Raise IncompleteError unless ``records`` give every state of the selected sectors."""
    columns, families = {}, selection.families()
    for source, family in {family.source: family for family in families}.items():
        held = records[source]
        if lost := [*np.flatnonzero(held["effort"] < 0).tolist(), *range(len(held), family.count)]:
            raise faulty(family, lost, "the paths of these words were lost")
        if not known_distinct and (merged := coincident(source, held)):
            raise faulty(family, merged, "the paths of these words ended together")
        if family.n_fm:
            _check_strings(family, held)
        energies = np.ascontiguousarray(held["energy"])
        histogram = np.bincount(held["momentum"], minlength=selection.chain.L).astype(object)
        for image in families:
            if image.source == source:
                own = image.energy(energies)
                columns[image] = np.array([own.sum(), (own**2).sum()]), histogram
    for M in selection.sectors:
        _check_sector(selection, M, columns)
