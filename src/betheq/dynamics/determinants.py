"""The weights of many final states of a long ring at once, by the determinants of Kitanine, Maillet and
Terras.

Rows belong to the state with more roots, or for Sᶻ to the final one, and are regular on its strings. The
columns of a string are nearly dependent, so one of them is replaced by a sum in which that has cancelled
exactly.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.deviations import ASIDE, Exact, Sines, exact_roots, log_products
from betheq.rapidities.kernels import Line, Reals
from betheq.rapidities.ring import lowest_numbers, real_roots
from betheq.rapidities.takahashi import Content, Kind

FOUND, UNSOLVED, ELSEWHERE, OWN_IMAGE = range(4)  # ELSEWHERE is a massive chain's state under other numbers
RESULT = np.dtype([("energy", "f8"), ("weight", "f8"), ("error", "f8"), ("turns", "i4"), ("status", "i1")])
Counts = tuple[tuple[Kind, int], ...]
_COINCIDENT, _FREE = 8e-9, 1e-15
_FAR = 19.0  # γx of a root at infinity
_ELEMENTS = 50_000  # of the matrices that are worked on together, so that they stay in the processor's cache


class Sea(NamedTuple):
    """The lowest state with ``M`` roots of an even ring, at Δ ≥ 0."""

    line: Line
    L: int
    M: int


@lru_cache(maxsize=4)
def ground_of(sea: Sea) -> Exact:
    content, numbers = Content(sea.line, sea.L, [(Kind(1), sea.M)]), lowest_numbers(sea.M)
    found = content.solved(numbers[None], real_roots(sea.line, sea.L, numbers)[None])
    return exact_roots(content, numbers[None], *found)


@lru_cache(maxsize=64)
def _counting(sea: Sea, kind: Kind) -> tuple[Reals, Reals]:
    """One more string's counting function in the ground state, over its largest value, and the grid."""
    line, steps = sea.line, np.linspace(-1, 1, 401)
    reach = min(line.end, 3 * sea.L * kind.length, 9 / line.scale)
    grid = np.sinh(steps * np.arcsinh(reach * 3)) / 3
    total = Content(line, sea.L, []).probed(kind, grid, ground_of(sea).x[0])
    total = total / (total[-1] or 1)
    return np.maximum.accumulate(total), grid


def _guess(sea: Sea, content: Content, numbers: Reals) -> tuple[Reals, Any]:
    """Centres, and which of them are at infinity."""
    x, held, line = np.zeros(numbers.shape), np.zeros(numbers.shape, dtype=bool), sea.line
    for (kind, _), span, bound in zip(content.counts, content.spans, content.bounds, strict=True):
        if line.massive and kind.parity < 0:
            continue
        share = numbers[:, span] / max(bound, 1e-9)
        if kind != (1, 1) and bound < 4 and not line.massive:
            x[:, span] = np.clip(share * content.sense(kind), -1, 1) * min(1, line.end)
            continue
        share = share * content.sense(kind)
        if line.massive:
            periods = np.rint(share / 2)
            x[:, span] = np.interp(share - 2 * periods, *_counting(sea, kind)) + 2 * line.end * periods
        else:
            x[:, span] = np.interp(np.clip(share, -0.9999, 0.9999), *_counting(sea, kind))
            held[:, span] = abs(abs(numbers[:, span]) - bound) < 4e-15 * sea.L
    return np.where(held, np.sign(numbers) * _FAR / line.scale, x), held


def _merged(
    sines: Sines, rows: Any, final: Exact, ahead: Any, behind: Any, ratios: Any, matrix: Any
) -> Reals:
    """Replaces the middle column of each string, and returns the logarithm of what that takes from the
    determinant.
    """
    gained, tops = np.zeros(len(matrix)), np.flatnonzero(final.linked)
    for string in np.split(tops, np.flatnonzero(np.diff(tops) > 1) + 1) if len(tops) else ():
        first, last, middle = string[0], string[-1] + 1, (string[0] + string[-1] + 1) // 2
        shares = np.cumsum(np.concatenate([ratios[:, :1] * 0, ratios[:, last:first:-1]], axis=1), axis=1)[
            :, ::-1
        ]
        sizes = np.column_stack(
            [shares[:, 0] + ratios[:, first], shares[:, :-1] + final.links[:, string], shares[:, -1]]
        )
        top = sizes.real.max(axis=1, keepdims=True)
        terms = np.exp(sizes - top)[:, None]
        both = sines.s(2 * rows[..., None] - (final.x[:, string] + final.x[:, string + 1])[:, None])
        steps = both * ahead[..., string] * behind[..., string + 1] * terms[..., 1:-1]
        matrix[..., middle] = (
            terms[..., -1] * ahead[..., last] - terms[..., 0] * behind[..., first] - steps.sum(axis=2)
        )
        gained += top[:, 0] - shares[:, middle - first].real - np.maximum(ratios[:, middle].real, 0)
    return gained


def _weights(sea: Sea, final: Exact) -> tuple[Reals, Reals]:
    """|⟨final|O₁|ground⟩|², with O = Sᶻ or S^∓ by the number of roots, and its error."""
    sines, ground, L, count = Sines(sea.line), ground_of(sea), sea.L, len(final.x)
    own = np.broadcast_to(ground.x, (count, sea.M))
    rows, columns = (own, final.x) if final.x.shape[1] < sea.M else (final.x, own)
    apart, above = sines.between(rows, columns), sines.between(rows + 1j, columns)
    is_real = not np.iscomplexobj(apart)
    gaps = abs(apart)
    near = np.nonzero(gaps < _COINCIDENT) if gaps.min(initial=1) < _COINCIDENT else (np.empty(0, int),) * 3
    apart[near] = gaps[near] = 1
    sizes, sites = log_products(above), L * np.log(sines.s(columns - 0.5j) / sines.s(columns + 0.5j))
    if is_real:
        # Each column is real but for a phase.
        half = np.exp(1j * sizes.imag - sites / 2)[:, None]
        matrix: Any = (half.imag * above.real - half.real * above.imag) / ((1 + apart * apart) * apart)
        ratios, turn = 0 * sizes, -0.5j * half[:, 0]
    else:
        below = sines.between(rows - 1j, columns)
        ratios, ahead, behind = sites + log_products(below) - sizes, 1 / (apart * above), 1 / (apart * below)
        turn = np.exp(-np.maximum(ratios.real, 0))
        matrix = ahead * turn[:, None] - behind * (np.exp(ratios - np.maximum(ratios.real, 0)))[:, None]
    if len(near[0]):
        # Where two roots coincide, an entry is the slope of a Bethe equation.
        matrix, (state, row, column) = matrix + 0j, near
        point, others = columns[state, column], rows[state] - columns[state, column, None]
        pulls = sines.c(others + 1j) / sines.s(others + 1j) - sines.c(others - 1j) / sines.s(others - 1j)
        pulls[np.arange(len(row)), row] = 0
        slope = L * (
            sines.c(point - 0.5j) / sines.s(point - 0.5j) - sines.c(point + 0.5j) / sines.s(point + 0.5j)
        )
        matrix[near] = (slope + pulls.sum(axis=1)) * turn[state, column] / 1j
    logarithm = (sizes.real - np.log(abs(turn)) if is_real else sizes.real + np.maximum(ratios.real, 0)).sum(
        axis=1
    )
    if columns is final.x and not is_real:
        logarithm += _merged(sines, rows, final, ahead, behind, ratios, matrix)
    poles = [sines.s(x + 0.5j) * sines.s(x - 0.5j) for x in (rows, columns)]
    if rows.shape[1] > columns.shape[1]:
        matrix = np.concatenate([matrix, 1 / (poles[0].real if is_real else poles[0])[..., None]], axis=2)
    else:
        # det H is 0, so det(H − 2P) is linear in P, and the factor 2 cancels the 1/4 of the formula.
        # So P may be scaled to the size of H, which a far root would otherwise leave it well below.
        own = _own_sizes(sea) - sizes
        largest = own.real.max(axis=1, keepdims=True, initial=-1e3)
        matrix = matrix - (1 / poles[0])[..., None] * (np.exp(own - largest) * turn)[:, None]
        logarithm += largest[:, 0]
    logarithm = 2 * (logarithm + np.linalg.slogdet(matrix)[1]) - final.log_norm - ground.log_norm
    logarithm += np.log(abs(poles[0])).sum(axis=1) - np.log(abs(poles[1])).sum(axis=1)
    doubt = 2e-11 + 2e-15 * L * L + 6e-15 / gaps.min(axis=(1, 2), initial=1)
    np.add.at(doubt, near[0], 10 * abs(rows[near[:2]] - columns[near[0], near[2]]))
    weight, floor = np.exp(logarithm), np.full(count, 3e-13)
    if not is_real and final.x.size:
        # Equal roots give no state. Those that close an FM string make the determinant and the norm vanish.
        tops, index = np.flatnonzero(final.linked), np.arange(final.x.shape[1])
        closing, own = (abs(sines.between(final.x + shift, final.x)) for shift in (1j, 0))
        closing[:, tops + 1, tops] = closing[:, index, index] = own[:, index, index] = 1
        nearest = np.minimum(closing, own).min(axis=(1, 2))
        if columns is final.x:
            nearest[near[0][np.isin(near[2], [*tops, *tops + 1])]] = 0
        pinned = (abs(final.x[:, tops].real) < 10 * ASIDE).sum(axis=1)
        weight = np.where((nearest > 1e-5) & (pinned < 3), weight, np.nan)
        doubt += 1e-11 * L / nearest + 2e-7 * bool(len(tops))
        floor += 4e-12 + 40 * ASIDE * pinned
    return weight, weight * doubt + floor * np.sqrt(weight) + 1e-27


def _free_weights(sea: Sea, final: Exact) -> tuple[Reals, Reals]:
    """At Δ = 0 almost every state has an FM string, but the determinants are Cauchy's."""
    sines, L = Sines(sea.line), sea.L
    p, q = (np.angle(sines.s(0.5j - x) / sines.s(0.5j + x)) for x in (ground_of(sea).x, final.x))
    p, q = (np.rint(own * L / np.pi) * np.pi / L for own in (p, q))

    def apart(a: Reals, b: Reals) -> Reals:
        return abs(np.sin((a[..., None] - b[:, None]) / 2))

    if p.shape[1] == q.shape[1]:
        weight = ((apart(p, q) < 1e-9).sum(axis=(1, 2)) == sea.M - 1) / L**2
    else:
        within = sum(log_products(apart(a, a) + np.eye(a.shape[1])).sum(axis=1) for a in (p, q))
        weight = np.exp(within - 2 * log_products(apart(p, q)).sum(axis=1) - (sea.M + q.shape[1]) * np.log(L))
    return weight, 2e-15 * L * L * weight


@lru_cache(maxsize=4)
def _own_sizes(sea: Sea) -> Any:
    x = ground_of(sea).x
    return log_products(Sines(sea.line).between(x + 1j, x))


def _weighed(sea: Sea, content: Content, numbers: Reals) -> Any:
    rows, ground, end = np.zeros(len(numbers), RESULT), ground_of(sea), sea.line.end
    guess, held = _guess(sea, content, numbers)
    centres, jacobians, good = content.solved(numbers, guess, held)
    # Holes near an edge draw a string far from where it would be in the full sea.
    drawn = np.repeat([kind != (1, 1) for kind, _ in content.counts], [count for _, count in content.counts])
    for share in (
        (1, -1, 0.5, -0.5) if drawn.any() and (not sea.line.massive or content.size == content.M) else ()
    ):
        if len(lost := np.flatnonzero(~good)):
            start = guess[lost] - share * drawn * np.sign(numbers[lost].sum(axis=1, keepdims=True) + 0.1) * (
                abs(guess[lost] * ~held[lost]).max(axis=1, keepdims=True)
            )
            centres[lost], jacobians[lost], good[lost] = content.solved(numbers[lost], start, held[lost])
    for (kind, _), span in zip(content.counts, content.spans, strict=True):
        good &= (abs(np.diff(centres[:, span])) > 1e-3 / sea.L).all(axis=1)
        if sea.line.massive and kind.parity < 0:
            good &= (abs(np.cos(sea.line.scale * (centres - centres[:, span]))) > 1e-3).all(axis=1)
    good &= (abs(centres) < 1e3 * sea.L).all(axis=1) | (sea.line.delta < 1)
    # Except for free fermions, doubles give the weight of one root at infinity, and only without strings.
    good &= (held.sum(axis=1) <= (content.size == content.M)) | (abs(sea.line.delta) <= _FREE)
    # On a circle of rapidities each state has many names. It keeps the one whose centres are in the first
    # period.
    outside = (abs(centres) > end * (1 + 1e-9)).any(axis=1)
    at_ends: list[Any] = [(way * centres > end * (1 - 1e-9)).any(axis=1) for way in (1, -1)]
    outside |= at_ends[0] & at_ends[1]
    rows["status"] = np.where(outside, ELSEWHERE, UNSOLVED)
    if len(kept := np.flatnonzero(good & ~outside)):
        final = exact_roots(content, numbers[kept], centres[kept], jacobians[kept], good[kept])
        weight, error = (_weights if abs(sea.line.delta) > _FREE else _free_weights)(sea, final)
        turns = (ground.phase - final.phase) * sea.L / (2 * np.pi)
        if content.M == sea.M:
            # The formula for Sᶻ fails for the ground state itself, and no other state at k = 0 has weight.
            weight, error = (column * (np.rint(turns) % sea.L != 0) for column in (weight, error))
        sound = final.good & np.isfinite(weight) & (abs(turns - np.rint(turns)) < 1e-3) & (weight < 2)
        odd = sum(abs(np.sin(n * np.pi * final.x.real / end).sum(axis=1)) for n in (1, 2, 3))
        status = np.where(sea.line.massive & (odd < 300 * ASIDE), OWN_IMAGE, FOUND)
        columns = (
            final.energy - ground.energy,
            np.where(weight > error, weight, 0),
            error,
            np.rint(turns),
            status,
        )
        for name, column in zip(RESULT.names or (), columns, strict=True):
            rows[name][kept[sound]] = column[sound]
    return rows


def weighed(task: tuple[Sea, Counts, Reals]) -> Any:
    """A RESULT for each row of numbers.

    ``turns`` is the momentum less that of π for each root, in units of 2π/L.
    """
    sea, counts, numbers = task
    # Once glibc has freed a large block, it keeps smaller ones for reuse. That halves the time.
    np.empty(30_000_000, dtype=np.uint8)
    content, step = Content(sea.line, sea.L, counts), max(1, _ELEMENTS // (sea.M + 8) ** 2)
    with np.errstate(all="ignore"):
        return np.concatenate(
            [_weighed(sea, content, numbers[k : k + step]) for k in range(0, len(numbers), step)]
        )


def keyed(task: tuple[int, Any], stop: Any = None) -> Any:
    """``weighed`` for a worker, whose results come back in any order."""
    return weighed(task[1])
