"""Looking for the states of many lists of roots, while solving each sector once."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from betheq.chain import Chain
from betheq.errors import InputError, notify
from betheq.identification import candidates, refusals
from betheq.identification.candidates import Block
from betheq.identification.given import Given
from betheq.identification.identified import Identified
from betheq.identification.listed import Listed, Piece
from betheq.identification.matching import Fit, accepted, fits
from betheq.identification.rapidities import Rapidity, rapidity_named
from betheq.states.solve_and_load import solve
from betheq.states.state import State

_SAME = 1e-7
_FLIPPED = (
    'These roots are "flipped": they belong to the state with all spins, the twist and the end fields '
    "reversed, and here they cannot be turned back. Give them as a plain list, with that chain."
)


class Match(NamedTuple):
    read: Listed
    given: Given
    blocks: list[Block]
    fitting: list[Fit]


class Search:
    """``counts`` are the n_plus and n_minus of every list. A ``share`` below 1 limits the cost of solving."""

    def __init__(self, rapidity: Rapidity, counts: tuple[int, int], workers: int | None) -> None:
        self.chain, self.rapidity, self.counts, self.workers = rapidity.chain, rapidity, counts, workers
        self._solved = cache(lambda chain, M: solve(chain, M=M, workers=workers))
        self._can_search = cache(candidates.can_search)
        self._sectors: dict[tuple[Chain, int], list[Block]] = {}
        self._matches: dict[tuple[str, float], Match] = {}

    def _blocks(self, given: Given, share: float) -> list[Block]:
        key = given.chain, given.M
        if key not in self._sectors:
            if not self._can_search(*key, share):
                return candidates.beyond_sector(given, lambda M: self._solved(given.chain, M), share)
            self._sectors[key] = candidates.sector(*key, self.workers)
        return self._sectors[key]

    def match(self, piece: Piece, share: float = 1) -> Match:
        read = piece.read()
        if known := self._matches.get((repr(read), 1)) or self._matches.get((repr(read), share)):
            return known
        rapidity = (
            rapidity_named(_reversed(self.chain), self.rapidity.name) if read.flipped else self.rapidity
        )
        given = Given.of(read, rapidity, self.counts)
        blocks = self._blocks(given, share)
        found = Match(read, given, blocks, accepted(given, fits(given, blocks, nearest=False)))
        self._matches[repr(read), 1 if (given.chain, given.M) in self._sectors else share] = found
        return found

    def state(self, piece: Piece, is_alone: bool, with_hints: bool) -> Identified:
        """The one state that fits, or else InputError. Notices name the piece unless it ``is_alone``."""
        read, given, blocks, fitting = self.match(piece)
        if not fitting:
            raise refusals.solves_nothing(given, blocks, self.workers, with_hints)
        if fitting[1:]:
            raise refusals.ambiguous(given, fitting)
        fit, where = fitting[0], "" if is_alone else f" in {piece.place}"
        state = self._unflipped(fit.state) if read.flipped else fit.state
        if not any(fit.readings):
            notify(
                f"The roots{where} are up to {fit.distance:.1g} from those of {state.id}, "
                "beyond their last digits."
            )
        if read.flipped:
            notify(f"The roots{where}, given and polished, are those of {state.id} with all spins flipped.")
        if len(given.listed.values) < len(read.roots) and not read.has_both_signs:
            notify(f"Took each pair u, -u{where} for one root, so M = {given.M}. No state has both as roots.")
        if read.M not in (None, state.M):
            notify(
                f"The table says M = {read.M}{where}, and its roots are a state with M = {state.M}. "
                "List any roots at infinity, or count them in the columns n_plus and n_minus."
            )
        found = Identified(state.tower, state.member, given.rapidity.name, given.whole.values, fit.polished)
        found.place, found.lines = piece.place, piece.lines
        return found

    def _unflipped(self, flipped: State) -> State:
        """The state of our chain whose dual Q is the Q of ``flipped``."""
        M, q = self.chain.L - flipped.M, flipped.q
        if self._can_search(self.chain, M, 1):
            spectrum = self._solved(self.chain, M)
            level = np.isclose(spectrum.energies, flipped.energy, rtol=_SAME, atol=_SAME)
            states = [spectrum[int(k)] for k in np.flatnonzero(level)]
            same = [state for state in states if abs(state.dual_q - q).max() < _SAME * abs(q).max()]
            if len(same) == 1:
                return same[0]
        raise InputError(_FLIPPED)


def _reversed(chain: Chain) -> Chain:
    if chain.has_quantum_group:
        raise InputError(_FLIPPED)
    fields = chain.to_json()
    names = ("twist",) if chain.has_twist else ("left_field", "right_field")
    return Chain.from_json(fields | {name: f"-({fields[name]})" for name in names})
