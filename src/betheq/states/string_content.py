"""The strings of a state's regular roots, as its JSON and its tables give them."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from betheq.display import Table, real_text
from betheq.rapidities.standard import Frame
from betheq.rapidities.strings import String, rigged_numbers, strings_of


def _rigged(state: Any, strings: list[String]) -> list[String]:
    """An SU(2) multiplet's word says which strings it has, even where the roots no longer show them."""
    numbers = rigged_numbers(state.id.partition(".")[0])
    shift = state.chain.L % 2 / 2  # of each root's number, by the twist π of an odd ring
    if Counter(one.kind.length for one in strings) == {length: len(own) for length, own in numbers.items()}:
        ordered = [number - length * shift for length in sorted(numbers) for number in numbers[length]]
        return [one._replace(number=number, note=None) for one, number in zip(strings, ordered, strict=True)]
    counts = ", ".join(f"{len(numbers[length])} of length {length}" for length in sorted(numbers))
    note = f"the string picture fails: by its word this state has {counts}"
    return [one._replace(number=None, note=one.note or note) for one in strings]


def string_content(state: Any) -> list[dict[str, Any]]:
    chain = state.chain
    frame = Frame(chain, 1 if chain.delta > -1 else -1, state.flipped)
    system = frame.system(state.n_plus - state.n_minus)
    strings = strings_of(system, frame.rapidities(state.roots))
    if state.id and state.id[0] != "c" and chain.gamma_over_pi == 0 and chain.has_twist and not chain.twist:
        strings = _rigged(state, strings)
    along = frame.unit.real or frame.unit.imag
    return [
        {
            "length": one.kind.length,
            "parity": one.kind.parity,
            "centre": one.centre * along + 0.0,
            "deviation": 0.0 if one.log_deviation is None else math.exp(one.log_deviation) * abs(along),
            "log_deviation": None if one.log_deviation is None else one.log_deviation + math.log(abs(along)),
            "number": one.number,
            "note": one.note,
        }
        for one in strings
    ]


def string_text(content: list[dict[str, Any]]) -> str:
    """Such as 3x1 1x2: so many strings of each length, with a minus for the parity −1."""
    counts = Counter(f"{one['length']}{'-' * (one['parity'] < 0)}" for one in content)
    return " ".join(f"{count}x{kind}" for kind, count in counts.items()) + "?" * any(
        one["note"] for one in content
    )


def string_table(content: list[dict[str, Any]]) -> Table:
    def deviation(one: dict[str, Any]) -> str:
        power = (one["log_deviation"] or 0) / math.log(10)
        return "0" if one["log_deviation"] is None else f"{10 ** (power % 1):.4f}e{math.floor(power):+03}"

    rows = [
        [
            str(one["length"]),
            f"{one['parity']:+}",
            real_text(one["centre"], places=10),
            deviation(one),
            "" if one["number"] is None else f"{one['number']:.10g}",
            one["note"] or "",
        ]
        for one in content
    ]
    return Table(
        "Strings of the regular roots", ["length", "parity", "centre", "deviation", "number", "note"], rows
    ).shortened()
