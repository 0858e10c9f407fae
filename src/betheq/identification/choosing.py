"""Which reading of an input is meant: the one that gives Bethe states."""

from __future__ import annotations

from betheq.errors import InputError, notify
from betheq.identification.listed import Piece, Reading
from betheq.identification.search import Search
from betheq.states.state import State

_QUICK = 0.01  # the share of a full search that a reading may cost while it is only a guess
_SAMPLE = 20
_MOST_NAMED = 4
_REMEDY = "To choose, give a table with the columns state, re and im."


def _fitting(search: Search, piece: Piece, share: float) -> list[State]:
    try:
        return [fit.state for fit in search.match(piece, share).fitting]
    except InputError:
        return []


def _states(search: Search, reading: Reading, share: float) -> list[State]:
    """One for each piece, or none unless every piece has one."""
    found: list[State] = []
    for piece in reading.pieces:
        if not (fitting := _fitting(search, piece, share)):
            return []
        found.append(fitting[0])
    return found


def _share_found(search: Search, reading: Reading, share: float) -> float:
    """Of a sample of the pieces. A few states among what is mostly not even numbers are there by chance."""
    sample = reading.pieces[:: -(-len(reading.pieces) // _SAMPLE)]
    if 2 * sum(map(_is_readable, sample)) < len(sample):
        return 0
    return sum(bool(_fitting(search, piece, share)) for piece in sample) / len(sample)


def _is_readable(piece: Piece) -> bool:
    try:
        piece.read()
    except InputError:
        return False
    return True


def _described(reading: Reading, states: list[State]) -> str:
    ids = [state.id for state in states[:_MOST_NAMED]] + ["..."] * (len(states) > _MOST_NAMED)
    return f"as {reading.how}, they are {', '.join(ids)}"


def _complete(search: Search, readings: list[Reading], share: float) -> Reading | None:
    """The reading in which everything is a state.

    The usual one wins over a rival, and so does a row or a block for each state, but never in silence.
    """
    fitting: dict[tuple[State, ...], tuple[Reading, list[State]]] = {}
    for reading in readings:
        if states := _states(search, reading, 1 if reading is readings[0] else share):
            fitting.setdefault(tuple(states), (reading, states))
    found = list(fitting.values())
    if found[1:] and not found[0][0].is_declared:
        both = "; ".join(_described(*one) for one in found)
        if found[0][0] is not readings[0] and not found[0][0].pieces[1:]:
            raise InputError(f"These numbers can be read in {len(found)} ways: {both}. {_REMEDY}")
        notify(f"These numbers can be read in {len(found)} ways, and the first is taken: {both}. {_REMEDY}")
    return found[0][0] if found else None


def _best(search: Search, readings: list[Reading]) -> Reading:
    likely = [reading for reading in readings if not reading.last_resort or reading is readings[0]]
    for share in (_QUICK, 1):
        if complete := _complete(search, likely, share):
            return complete
        several = [reading for reading in likely if reading.pieces[1:]]
        shares = [_share_found(search, reading, share) for reading in several]
        if any(shares):
            return several[shares.index(max(shares))]
    for reading in (one for one in readings if one.last_resort):
        # Rows that are too many for one state can only be states of one root each.
        if _states(search, reading, 1) or (
            len(reading.pieces) > search.chain.L and _share_found(search, reading, 1) > 0.5
        ):
            return reading
    return next((one for one in likely if all(map(_is_readable, one.pieces))), readings[0])


def chosen(search: Search, readings: list[Reading]) -> Reading:
    """If no reading gives a state, the likeliest, so that its refusal can say why."""
    return _best(search, readings) if readings[1:] else readings[0]
