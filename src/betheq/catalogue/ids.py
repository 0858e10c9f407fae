"""State ids: the word, then ``.m<n₋>``, ``.p<n₊>`` and ``.s<one bit for each string>`` where they apply."""

from __future__ import annotations

import math
import re

from betheq.boundaries import families, require_solvable
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.solutions.family import Family, Member

_ID = re.compile(r"([ud]+)(?:\.m([1-9][0-9]{0,5}))?(?:\.p([1-9][0-9]{0,5}))?(?:\.s([01]*1[01]*))?")
_MOST_LISTED = 10**6


def _listing_advice(chain: Chain, M: int) -> str:
    """The summary shows only a few ids, so the command must ask for the list."""
    if math.comb(chain.L, M) > _MOST_LISTED:
        return "This sector is too large to list, so try another order of the letters."
    return f"{chain.command('solve', M, '--format', 'csv')} lists the ids with M = {M}."


def locate(chain: Chain, state_id: str) -> tuple[Family, int, Member]:
    """The family, the rank of the tower in it, and the member that ``state_id`` names."""
    require_solvable(chain)
    match = _ID.fullmatch(state_id.strip().lower()) if isinstance(state_id, str) else None
    if match is None or len(match[1]) != chain.L:
        raise InputError(
            f"{state_id!r} is not a state id. An id starts with L = {chain.L} letters u and d. "
            + _listing_advice(chain, 1)
        )
    word, bits = match[1], match[4] or ""
    member = Member(int(match[2] or 0), int(match[3] or 0), tuple(i for i, b in enumerate(bits) if b == "1"))
    for family in families(chain):
        fits = family.holds(member) and len(bits) in (0, family.n_fm)
        if fits and (rank := family.source.words.rank(word, family.flipped)) is not None:
            return family, rank, member
    M = word.count("d") + member.n_minus + member.n_plus + (chain.ell or 0) * len(member.strings)
    raise InputError(
        f"The chain ({chain}) has no state {state_id}. Not every word of u and d names one. "
        + _listing_advice(chain, min(M, chain.L))
    )
