"""Reading the strings of a state from its roots: their lengths, parities, centres, deviations and numbers."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.complex_roots import Linearised, in_strip
from betheq.rapidities.factors import System
from betheq.rapidities.kernels import Complexes
from betheq.rapidities.newton import Equations
from betheq.rapidities.takahashi import Content, Kind

_NEAR = 0.25  # of the spacing in a string: beyond this, roots are no ideal string
_MOST_NUMBERED = 3000  # of strings that are not all real roots


class String(NamedTuple):
    """In rapidities.

    ``log_deviation`` is that of the farthest that a root is from where its inner neighbour, or the centre,
    would put it. It is None for an exact string.
    """

    kind: Kind
    centre: float
    members: list[int]
    log_deviation: float | None = None
    number: float | None = None
    note: str | None = None


def _offsets(system: System, x: Complexes, place: complex) -> Any:
    images = [x, -x] if system.ends else [x]
    return abs(in_strip(system.line, np.array(images) - place)).min(axis=0)


def _grouped(system: System, x: Complexes) -> list[String]:
    """The longest strings first. What is left is real, or on Im u = π/2, or fits no string."""
    line, free, found = system.line, np.ones(len(x), dtype=bool), []
    off = np.flatnonzero(x.imag != 0).tolist()
    kinds = [Kind(n, v) for n in range(len(off) + 1, 0, -1) for v in (1, -1) if Kind(n, v).is_bound(line)]
    for kind in kinds[:-1] if kinds[-1] == (1, 1) else [kind for kind in kinds if kind != (1, 1)]:
        near = _NEAR * line.width if kind.length > 1 else 1e-7
        for top in off:
            places, members = kind.roots(line, x[top].real), list[int]()
            for place in places.tolist():
                distances = np.where(
                    free & ~np.isin(np.arange(len(x)), members), _offsets(system, x, place), np.inf
                )
                members += [int(distances.argmin())] * bool(distances.min() < near)
            if len(members) == kind.length and top in members:
                free[members] = False
                found.append(
                    String(
                        kind,
                        float(
                            x[top].real + in_strip(line, x[members] - x[top]).real.mean() * (not system.ends)
                        ),
                        members,
                    )
                )
    for j in np.flatnonzero(free).tolist():
        if not x[j].imag:
            found.append(String(Kind(1), float(x[j].real), [j]))
        elif free[j]:
            free[j] = False
            distances = np.where(free, _offsets(system, x, x[j].conjugate()), np.inf)
            if distances.min() < 1e-6:
                free[k := int(distances.argmin())] = False
                found.append(
                    String(Kind(2), float(x[j].real), [j, k], note="a pair that is far from an ideal string")
                )
            else:
                found.append(String(Kind(1), float(x[j].real), [j], note="bound to an end"))
    return sorted(found, key=lambda string: (string.kind.length, -string.kind.parity, string.centre))


def _log_deviation(system: System, x: Complexes, string: String, here: Linearised) -> float | None:
    """A tiny one comes from the equations, since the roots have lost its digits."""
    logs = []
    links = {
        frozenset(here.rows[[link.row, link.twin]].tolist()): logarithm.real
        for link, logarithm in zip(here.reduced.links, here.logs.values(), strict=True)
        if link.twin >= 0
    }
    pinned = {
        int(here.rows[row])
        for row, column in here.reduced.pinned
        if abs(here.found.value[row, column]) < 1e-12
    }
    for pair in zip(string.members, string.members[1:], strict=False):
        apart = float(min(_offsets(system, x[[pair[0]]], x[pair[1]] + way)[0] for way in (1j, -1j)))
        if pinned.issuperset(pair):
            logs.append(-math.inf)
        else:
            logs.append(
                math.log(apart)
                if apart > 1e-5 or (frozenset(pair) not in links and apart)
                else links.get(frozenset(pair), -math.inf)
            )
    if len(logs) % 2:
        logs[len(logs) // 2] -= math.log(2)
    return max(logs) if logs and max(logs) > -math.inf else None


def _counted(system: System, strings: list[String]) -> tuple[Any, Any]:
    """The Bethe–Takahashi function over 2π at each centre, and the lattice that its number is on."""
    line, centres = system.line, np.array([string.centre for string in strings])
    if system.ends:
        # The images count as strings of a ring twice as long, less a string's scattering on its own image.
        drive = 2 * system.L * line.phase(1, centres) + line.phase(2, 2 * centres)
        drive += sum(2 * np.arctan2(odd * line.tangent(centres), even) for even, odd in system.ends)
        return Equations(line, centres, drive, np.full(len(centres), 1e9), True).residual / (2 * np.pi), 0
    counts = Counter(string.kind for string in strings)
    content = Content(line, system.L, list(counts.items()), system.twist)
    offsets = np.array([content.offset(kind) for kind in counts]).repeat(list(counts.values()))
    if len(counts) == 1 and Kind(1) in counts:
        drive = system.L * line.phase(1, centres) - system.twist
        return Equations(line, centres, drive, np.full(len(centres), 1e9)).residual / (2 * np.pi), offsets
    return content.counting(centres[None])[0][0] / (2 * np.pi), offsets


def strings_of(system: System, x: Complexes) -> list[String]:
    """By length, parity and centre. Between ends, only real roots alone have numbers."""
    if not len(x):
        return []
    with np.errstate(all="ignore"):
        strings = _grouped(system, x)
        if any(string.kind.length > 1 for string in strings):
            here = Linearised(system, x, {})
            strings = [one._replace(log_deviation=_log_deviation(system, x, one, here)) for one in strings]
        if any(one.note or (system.ends and one.kind != (1, 1)) for one in strings):
            return strings
        if len(strings) > _MOST_NUMBERED and x.imag.any():
            return strings
        counts, offsets = _counted(system, strings)
    numbers = np.rint(counts - offsets) + offsets + 0.0
    if abs(numbers - counts).max() > 0.4:
        return strings
    repeats = Counter(zip((one.kind for one in strings), numbers.tolist(), strict=True))
    note = "shares its number with another, as in a pair that has become real"
    return [
        one._replace(number=number) if repeats[one.kind, number] == 1 else one._replace(note=note)
        for one, number in zip(strings, numbers.tolist(), strict=True)
    ]


def rigged_numbers(word: str) -> dict[int, list[float]]:
    """At Δ = 1, the numbers of each length, by the bijection of Kerov, Kirillov and Reshetikhin."""
    strings: list[list[int]] = []  # lengths and riggings

    def vacancies(length: int, sites: int) -> int:
        return sites - 2 * sum(min(length, other) for other, _ in strings)

    for site, letter in enumerate(word):
        if letter == "d":
            full = [string for string in strings if string[1] == vacancies(string[0], site)]
            strings += [[0, 0]] * (not full)
            chosen = max(full) if full else strings[-1]
            chosen[0] += 1
            chosen[1] = vacancies(chosen[0], site + 1)
    numbers = {}
    for length in {length for length, _ in strings}:
        riggings = sorted(rigging for other, rigging in strings if other == length)
        middle = (vacancies(length, len(word)) + len(riggings) - 1) / 2
        numbers[length] = [rigging + place - middle for place, rigging in enumerate(riggings)]
    return numbers
