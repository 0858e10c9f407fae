"""The states among which to look: a whole sector, or where that is too large, what the roots leave open."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from betheq.boundaries import families
from betheq.catalogue.selection import Selection
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.identification.given import Given, infinite_roots
from betheq.identification.rapidities import Values
from betheq.solutions.family import Family, Member
from betheq.solutions.solution import Solution
from betheq.states.solve_and_load import solve
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.tower import Tower
from betheq.states.whole_roots import string_roots

MOST_PATHS = 200_000  # at L = 20, which takes in its largest sector. A path costs about L⁵.
_MOST_STATES = 500_000
_MOST_MEMBERS = 5000


class Block(NamedTuple):
    """One member of several towers, with a row of all its M roots for each."""

    roots: Values
    member: Member
    solution: Callable[[int], Solution]

    def state(self, row: int) -> State:
        return State(Tower(self.solution(row)), self.member)


def can_search(chain: Chain, M: int, share: float = 1) -> bool:
    if math.comb(chain.L, M) > _MOST_STATES:
        return False
    paths = sum(source.words.count for source in Selection(chain, M).sources)
    return paths <= share * MOST_PATHS * max((20 / chain.L) ** 5, 1e-3)


def _blocks(
    family: Family, M: int, roots: Values, centres: Values, solution: Callable[[int], Solution]
) -> Iterator[Block]:
    for member in family.members(M):
        strings = string_roots(family.chain, centres[:, list(member.strings)]).reshape(len(roots), -1)
        infinite = np.tile(infinite_roots(member.n_plus, member.n_minus), (len(roots), 1))
        yield Block(np.hstack([roots, strings, infinite]), member, solution)


def _solved_blocks(spectrum: Spectrum, chosen: list[Family], M: int) -> Iterator[Block]:
    found = spectrum.root_cache.doubles((family, np.arange(family.count)) for family in chosen)
    for family, own in zip(chosen, found, strict=True):
        solution = partial(spectrum.root_cache.solution, family)
        yield from _blocks(family, M, own.roots, family.centres(own.string_values), solution)


def sector(chain: Chain, M: int, workers: int | None) -> list[Block]:
    spectrum = solve(chain, M=M, workers=workers)
    return list(_solved_blocks(spectrum, spectrum.selection.families(), M))


def beyond_sector(given: Given, solved: Callable[[int], Spectrum], share: float = 1) -> list[Block]:
    """Count the regular roots, which fixes the family. Search that, or else polish them."""
    chain, M, finite, blocks = given.chain, given.M, given.without_infinite_roots(), list[Block]()
    # Near a commensurate twist, regular roots may look like an FM string.
    readings = {len(part.listed.values): part for part in (finite, finite.without_strings())}
    pair, found = (finite.n_minus, finite.n_plus), False
    for family in families(chain):
        fits = sum(pair) in map(sum, family.pairs) if chain.has_reflection else pair in family.pairs
        if not (fits and family.m in readings and family.count and family.multiplicities[M]):
            continue
        if family.multiplicities[M] > _MOST_MEMBERS:
            raise InputError("The tower has too many states with this M. Leave out the FM strings.")
        found, lowest = True, family.magnons(family.primitives[0])
        if can_search(chain, lowest, share):
            blocks += _solved_blocks(solved(lowest), [family], M)
        elif chain.has_reflection:
            raise InputError(
                f"The sector M = {M} of this open chain is too large to search, and only a ring's roots "
                "can be polished alone. List it with `betheq solve`, or use `betheq ground`."
            )
        else:
            from betheq.identification.polishing import polished

            if solution := polished(family, given.rapidity.roots(readings[family.m].listed.values)):
                tower = Tower(solution)
                blocks += _blocks(family, M, tower.roots[None], tower.strings[None], [solution].__getitem__)
    if not found:
        m = min(readings)
        primitives = [
            one for family in families(chain) if family.m == m and family.count for one in family.primitives
        ]
        allowed = ", ".join(str((one.n_plus, one.n_minus)) for one in primitives)
        raise InputError(
            f"The chain ({chain}) has no state with {m} regular roots and (n_plus, n_minus) = {pair[::-1]}. "
            + (f"Its primitives with {m} have {allowed}." if allowed else "`betheq count` shows what it has.")
        )
    return blocks
