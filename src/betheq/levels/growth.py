"""Growing a state of a short chain: each two further sites bring one more root, in the middle of the sea."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from betheq.rapidities.complex_roots import Solved, in_strip, solved, tidied
from betheq.rapidities.factors import System
from betheq.rapidities.kernels import Complexes, Line, Reals
from betheq.rapidities.newton import NoSolution

_LONGEST_STEP = 0.45  # as a share of the length
_CALM = 0.4  # of what Newton's method may move


class Lost(NoSolution):
    """The state could not be followed beyond the length ``L``."""

    def __init__(self, L: int) -> None:
        super().__init__(f"it was lost at L = {L}")


def _counted(line: Line, x: Reals) -> Reals:
    """The half-filled infinite chain's counting function, from −1 to 1."""
    return np.arctan(np.sinh(np.pi * line.images(x))).sum(axis=0) * 2 / np.pi


def _placed(line: Line, counts: Reals) -> Reals:
    """Its inverse. The table that ``filled`` has for a massive chain is too coarse for a long one."""
    x = line.filled(counts * np.pi / 2)
    for _ in range(2 * line.massive):
        x = x - (_counted(line, x) - counts) / (2 / np.cosh(np.pi * line.images(x))).sum(axis=0)
    return x


def _peaks(system: System, x: Complexes) -> tuple[Reals, Reals]:
    """Centres and widths. A pair just beyond ±i puts a narrow peak of one root into the sea's density."""
    line = system.line
    beyond = tidied(system, x[x.imag != 0] - 1j) if line.delta else x[:0]
    beyond = beyond[abs(beyond.imag) < 0.3 * line.width]
    # A root at ∓δ, with which it makes a quartet, cancels the peak.
    lone = abs(beyond[:, None] - x[x.imag != 0]).min(axis=1, initial=1) > abs(beyond.imag) / 2
    return beyond.real[lone], beyond.imag[lone]


def _count(system: System, x: Reals, peaks: tuple[Reals, Reals]) -> Reals:
    """About how many real roots or holes lie between 0 and x."""
    rising = peaks[1] > 0
    apart = x[:, None] - peaks[0][rising]
    narrow = np.arctan(apart / peaks[1][rising]) - np.arctan(2 * apart / system.line.width)
    return _counted(system.line, x) * _half(system) + narrow.sum(axis=1) / np.pi


def _half(system: System) -> float:
    return (system.L + 1) / 2 if system.ends else system.L / 4


def _widened(system: System, x: Reals, L: int, before: Complexes, after: Complexes) -> Reals:
    """The increasing real roots ``x``, each as many roots from its edge as before, and then the new ones.

    They enter between two neighbours that have no hole between them, as near to the centre as there are any.
    """
    longer, added, peaks = system._replace(L=L), (L - system.L) // 2, _peaks(system, after)
    counts = _count(system, x, _peaks(system, before))
    if system.ends:
        first = counts[0] if len(x) else 1
        wanted = np.concatenate([counts + added, first + np.arange(added)])
    elif len(x) < 2:
        raise NoSolution("the sea has no middle")
    else:
        gaps = np.diff(counts)
        last = np.argmin(abs(counts[1:] + counts[:-1]) / 2 + 1e3 * (gaps > 1.55) + gaps / 100)
        moved = counts + np.where(np.arange(len(x)) > last, added, -added) / 2
        wanted = np.concatenate([moved, np.linspace(moved[last], moved[last + 1], added + 2)[1:-1]])
    found = _placed(system.line, np.clip(wanted / _half(longer), -1 + 1e-9, 1 - 1e-9))
    if (peaks[1] > 0).any():
        near = np.sinh(np.linspace(-9, 9, 181))[:, None] * abs(peaks[1]) + peaks[0]
        grid = np.sort(
            np.concatenate(
                [
                    found,
                    found.min() - np.arange(1, 20) / 9,
                    found.max() + np.arange(1, 20) / 9,
                    near[abs(near - peaks[0]) < 1],
                ]
            )
        )
        found = np.interp(wanted, np.maximum.accumulate(_count(longer, grid, peaks)), grid)
    return found


def _extrapolated(history: list[tuple[int, Complexes]], L: int, count: int) -> Complexes:
    """The first ``count`` roots, as polynomials in log L through the last lengths."""
    at = np.log([length for length, _ in history])
    shares = [np.prod([(np.log(L) - b) / (a - b) for b in at if b != a]) for a in at]
    return np.asarray(sum(share * x[:count] for share, (_, x) in zip(shares, history, strict=True)))


def _kinds(system: System, x: Complexes) -> list[Any]:
    """Which roots are real, and between ends which are on an edge of the strip.

    A trend ends where that changes.
    """
    return [
        *(x.imag == 0),
        *(abs(np.sin(2 * x.real * system.line.scale)) < 1e-9 * system.line.scale) * bool(system.ends),
    ]


def _guesses(system: System, history: list[tuple[int, Complexes]], L: int) -> Iterator[Complexes]:
    """The likeliest, and then for a short step those in which two roots meet and leave each other's axis."""
    line, x = system.line, history[-1][1]
    sea = np.flatnonzero(x.imag == 0)
    sea = sea[np.argsort(x.real[sea])]
    # In a dip of the density, the middle root of an odd string stays with it.
    dips = [centre for centre, width in zip(*_peaks(system, x), strict=True) if width <= 0]
    apart = [abs(x[sea] - centre) for centre in dips]
    sea = np.delete(sea, [own.argmin() for own in apart if own.min(initial=1) < 0.2 * line.width])
    free, known = np.setdiff1d(np.arange(len(x)), sea), history[-3:]
    known = [
        (n, old)
        for n, old in known
        if len(old) > free.max(initial=0) and _kinds(system, old[free]) == _kinds(system, x[free])
    ]
    trend = _extrapolated(known, L, len(known[0][1]))
    outward = np.clip(x.real[free] * 1.5, -1, 1) * np.log(L / system.L) / np.pi * (not line.massive)
    options = [trend[free]] * (len(known) > 1)
    options += [x[free] + share * outward for share in ((1, 0, 2) if outward.any() else (0,))] * (
        not options or L - system.L <= 4
    )
    for moved in options:
        guess = x.copy()
        guess[free] = moved
        widened = _widened(system, x.real[sea], L, x, guess)
        guess = np.concatenate([guess, widened[len(sea) :]])
        guess[sea] = widened[: len(sea)]
        if len(known) > 1 and len(sea) > 3 and not line.massive:
            # The outermost real roots are far from where the infinite chain would have them.
            ends = sea[[-1, -2] if system.ends else [0, 1, -2, -1]]
            outer = [j for j in ends if j < len(trend) and all(old[j].imag == 0 for _, old in known)]
            guess[outer] = trend[outer]
        yield guess
    if L - system.L <= 4:
        yield from _turned(system, guess, np.concatenate([free, sea[:2], sea[-2:]]), _peaks(system, x)[0])


def _turned(system: System, guess: Complexes, loose: Any, peaks: Reals) -> Iterator[Complexes]:
    """With two near roots turned about their middle. Between ends, one may be the image −x of a root."""
    count = len(guess)
    every = np.concatenate([guess, -guess]) if system.ends else guess
    offsets = in_strip(system.line, guess[:, None] - every)
    apart = abs(offsets) + 9 * np.eye(count, len(every))
    pairs = [(j, apart[j].argmin()) for j in loose[np.argsort(apart[loose].min(axis=1))][:5]]
    pairs += [pair for centre in peaks for pair in combinations(abs(guess - centre).argsort()[:3], 2)]
    pairs += [(j, count + apart[j, count:].argmin()) for j in loose if system.ends]
    for j, k in dict.fromkeys(pairs):
        half, turned = offsets[j, k] / 2, guess.copy()
        for factor in (0.7j, 0.5, 0.2j, 2j) if abs(half) < 0.3 else ():
            change = factor * (half if abs(half) > 1e-3 else 0.1 / system.L) - half
            turned[k % count] = guess[k % count] + (change if k >= count else -change)
            turned[j] = guess[j] + change
            yield tidied(system, turned)


def _stepped(system: System, path: list[tuple[int, Solved]], L: int) -> Solved | None:
    with suppress(NoSolution):
        for guess in _guesses(system, [(length, one.x) for length, one in path[-3:]], L):
            with suppress(NoSolution):
                return solved(system._replace(L=L), guess, path[-1][1].logs)
    return None


def grown(system: System, start: Solved, L: int) -> list[tuple[int, Solved]]:
    """The state at lengths from that of ``system`` up to ``L``. New roots come last."""
    path, stride = [(system.L, start)], 2
    while system.L < L:
        longer = min(L, system.L + stride)
        found = _stepped(system, path, longer)
        if found is None and longer == system.L + 2 < L:
            # Two roots at a time leave the centre of a symmetric state as it is.
            found = _stepped(system, path, longer := longer + 2)
        elif longer > system.L + 2 and (found is None or found.moved > _CALM):
            stride = max(2, (longer - system.L) // 8 * 4)
            continue
        if found is None:
            raise Lost(system.L)
        path.append((longer, found))
        system = system._replace(L=longer)
        stride = min(stride * (2 if found.moved < _CALM / 2 else 1), int(_LONGEST_STEP * longer) // 4 * 4)
    return path
