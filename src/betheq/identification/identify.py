"""The state that has the roots that a user brings."""

from __future__ import annotations

from typing import Any

from betheq.chain import Chain, require_chain
from betheq.errors import InputError, notify
from betheq.expressions.evaluation import whole_number
from betheq.identification.choosing import chosen
from betheq.identification.collection import Identifications, Unmatched
from betheq.identification.identified import Identified
from betheq.identification.listed import Reading
from betheq.identification.rapidities import rapidity_named
from betheq.identification.reading import readings
from betheq.identification.search import Search
from betheq.workers.threads import worker_count

_LONGEST = 100
_MOST_HINTS = 3
_MOST_NAMED = 10


def identify(
    chain: Chain,
    roots: Any,
    *,
    rapidity: str = "u",
    n_plus: int = 0,
    n_minus: int = 0,
    workers: int | None = None,
) -> Identified:
    """The State with these ``roots``, in any order and with the digits that they were printed with.

    ``roots`` is a sequence, a pasted text or a file. FM strings and infinite roots may be among them, or
    ``n_plus`` and ``n_minus`` count those at ±∞. ``rapidity`` names their variable. The state's ``distance``
    says how far they were. Roots that fit no state, or several, raise InputError, which names the nearest.

    >>> state = identify(Chain(4, delta="1/2"), "{0.3005, -0.3005}")
    >>> state.id, round(state.distance, 6)
    ('udud', 3e-05)
    """
    search, reading, notices = _prepared(chain, roots, rapidity, n_plus, n_minus, workers)
    if reading.pieces[1:]:
        raise InputError(
            f"This holds {len(reading.pieces)} states, read as {reading.how}. Give the roots of one, "
            "or use betheq.identify_all."
        )
    return _found(search, reading, notices)[0]


def identify_all(
    chain: Chain,
    roots: Any,
    *,
    rapidity: str = "u",
    n_plus: int = 0,
    n_minus: int = 0,
    workers: int | None = None,
) -> Identifications:
    """What ``identify`` gives for each state in a file, a text or a list of lists, as a sequence.

    Its ``unmatched`` has the parts that fit no state, which a Notice names too. If none fits, InputError.

    >>> found = identify_all(Chain(4, delta="1/2"), "0.3005 -0.3005\\n0 1.5708i")
    >>> [(state.place, state.id) for state in found]
    [('line 1', 'udud'), ('line 2', 'dduu')]
    """
    return _found(*_prepared(chain, roots, rapidity, n_plus, n_minus, workers))


def _prepared(
    chain: Chain, roots: Any, rapidity: str, n_plus: int, n_minus: int, workers: int | None
) -> tuple[Search, Reading, tuple[str, ...]]:
    require_chain(chain)
    if chain.L > _LONGEST:
        raise InputError(
            f"Roots can be identified up to L = {_LONGEST}, not at L = {chain.L}. "
            "For the lowest state of a longer chain, use `betheq ground`."
        )
    counts = whole_number(n_plus, "n_plus", 0, chain.L), whole_number(n_minus, "n_minus", 0, chain.L)
    search = Search(rapidity_named(chain, rapidity), counts, worker_count(workers))
    possible = readings(roots, 2 * chain.L if chain.has_reflection else chain.L)
    reading = chosen(search, possible)
    # A list of many states says in its title how it was read.
    is_surprise = reading is not possible[0] and not reading.pieces[1:]
    return search, reading, reading.notices + (f"Read as {reading.how}.",) * is_surprise


def _found(search: Search, reading: Reading, notices: tuple[str, ...]) -> Identifications:
    states: list[Identified] = []
    unmatched: list[Unmatched] = []
    is_alone = not reading.pieces[1:]
    for piece in reading.pieces:
        try:
            states.append(search.state(piece, is_alone, len(unmatched) < _MOST_HINTS))
        except InputError as error:
            unmatched.append(Unmatched(piece.place, piece.lines, str(error)))
    if not states:
        first = unmatched[0]
        none = f"Read as {reading.how}, none of the {len(unmatched)} lists is a state. In {first.place}: "
        raise InputError(" ".join([none * (not is_alone) + first.reason, *notices]))
    for notice in notices:
        notify(notice)
    if unmatched:
        places = [one.place for one in unmatched[:_MOST_NAMED]] + ["..."] * (len(unmatched) > _MOST_NAMED)
        notify(
            f"No state was found for {len(unmatched)} of {len(reading.pieces)} lists: {'; '.join(places)}."
        )
    return Identifications(tuple(states), tuple(unmatched), reading.how)
