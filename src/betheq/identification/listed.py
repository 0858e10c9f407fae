"""What reading gives: the roots of one state, and a way of cutting a whole input into states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from betheq.errors import InputError
from betheq.identification import spellings

ONE_LIST = "one list of roots"
_MOST_NAMED = 6


class Listed(NamedTuple):
    """Numbers in their plain spelling, with the digits as typed. A file may say more of the state."""

    roots: list[str]
    has_both_signs: bool = False  # written with ±
    centres: tuple[str, ...] = ()
    n_plus: int = 0
    n_minus: int = 0
    is_state: bool = False
    flipped: bool = False
    L: int | None = None
    M: int | None = None


class Piece(NamedTuple):
    """The part of the input that holds one state. Most readings fail at once, so it is read on demand."""

    read: Callable[[], Listed]
    place: str = ""
    lines: tuple[int, ...] = ()


class Reading(NamedTuple):
    """``how`` completes "Read as".

    A ``last_resort`` fits by chance too easily to rival another reading. One that ``is_declared``, by a
    column named state, has no rival.
    """

    pieces: list[Piece]
    how: str = ONE_LIST
    notices: tuple[str, ...] = ()
    last_resort: bool = False
    is_declared: bool = False


def listed(entries: Iterable[str], most: int) -> Listed:
    found: list[str] = []
    has_both_signs = False
    for entry in entries:
        found += spellings.numbers_in(entry, most)
        has_both_signs |= "±" in entry or "∓" in entry
        if len(found) > most:
            raise InputError(
                f"These are more than {most} roots, which no state of this chain has. Check L. "
                "Of several states, give each a row or a block of its own."
            )
    return Listed(found, has_both_signs)


def refused(message: str) -> Reading:
    """A reading that says why there is none."""

    def refuse() -> Listed:
        raise InputError(message)

    return Reading([Piece(refuse)])


def place_text(unit: str, numbers: Sequence[int]) -> str:
    """
    >>> place_text("line", [3]), place_text("line", [1, 2, 3, 7])
    ('line 3', 'lines 1-3, 7')
    """
    distinct = sorted(set(numbers))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(distinct), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    shown = texts[:_MOST_NAMED] + ["..."] * (len(texts) > _MOST_NAMED)
    return f"{unit}{'s' * (len(distinct) > 1)} {', '.join(shown)}"
