"""More digits: residuals in Arb, which cost M² each, and steps with the Jacobian in doubles.

The radii are a thousand times the last step. They are estimates, not proofs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, arb

from betheq.catalogue.normalisation import Normalisation
from betheq.errors import BetheqError, InputError
from betheq.long_chains.edges import Sea, pair_factor
from betheq.long_chains.roots import Roots
from betheq.long_chains.variables import BallLine, placement
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS
from betheq.rapidities.newton import NoSolution, on_step
from betheq.solutions.decimals import bits_for, is_settled

_MOST_WORK = 10**9  # products of numbers of a hundred digits
_MOST_MOVE = 1e-5
_I = acb(0, 1)


def work(roots: int, digits: int) -> float:
    return (roots + 3) ** 2 * (digits + 112) / 10 * (1 + (bits_for(digits) / 600) ** 1.6)


def is_affordable(roots: int, digits: int) -> bool:
    return work(roots, digits) <= _MOST_WORK


def require_affordable(roots: int, digits: int) -> None:
    if is_affordable(roots, digits):
        return
    most = int(3 * math.sqrt(_MOST_WORK / work(0, digits))) - 3
    reached = [fewer for fewer in (20, 30, 50, 100, 300, 1000, 3000, 10_000) if is_affordable(roots, fewer)]
    ways = [f"ask for fewer digits, such as {fewer}" for fewer in reached[-1:]]
    ways += [f"take L <= {2 * most}"] * (most > 0)
    raise InputError(
        f"{digits} digits can be had for up to {max(most, 0):,} roots, and this state has about {roots:,}. "
        f"Leave out the digits (doubles give about 14){''.join(f', or {way}' for way in ways)}."
    )


def _on_ring(roots: Roots, line: BallLine, x: Sequence[Any]) -> list[Any]:
    """The residuals modulo 2π, from exp iθ₂ = F/F̄ with F = 1 + Δ − (1 − Δ)tt′ + iΔ(t − t′)."""
    delta, L = line.delta, roots.sector.chain.L
    twist = roots.way * roots.sector.twist() - 2 * roots.infinite * (arb.pi() - line.scale)
    turn = (-1) ** (len(x) - 1) * (-_I * twist).exp()
    tangents, residuals = np.array([acb(line.tangent(one)) for one in x], dtype=object), []
    for t in tangents:

        def side(i: acb, t: acb = t) -> acb:
            pairs = np.prod(tangents * ((delta - 1) * t - i * delta) + (1 + delta + i * delta * t)).mid()
            return (((1 - i * t).mid() ** L).mid() * pairs).mid()

        below = side(_I)
        above = below.conjugate() if t.imag.is_zero() and not len(roots.outer) else side(-_I)
        residuals.append((-_I * (turn * above / below).mid().log()).mid())
    return residuals


def _between_ends(roots: Roots, line: BallLine, x: Sequence[Any], bound: Sequence[arb]) -> list[Any]:
    edge, tangents = roots.sector.edge(), [line.tangent(one) for one in x]
    squares = [t * t for t in tangents] + [1 / s if roots.top else s for s in bound]
    others, residuals = np.array([acb(s.mid()) for s in squares], dtype=object), []
    for j, t in enumerate(tangents):
        # The pair factor is linear in the other root's square.
        at_0, at_1 = (
            acb(even, odd * t)
            for even, odd in (
                pair_factor(edge.delta, 1 + edge.delta, 1 - edge.delta, t * t, s) for s in (0, 1)
            )
        )
        whole = acb(np.prod(np.delete(others, j) * (at_1 - at_0).mid() + at_0.mid())).mid()
        whole *= (acb(1, t) ** (2 * edge.sites)).mid() * math.prod(
            acb(1 + V, (1 - V) * t) for V in edge.potentials
        )
        residuals.append((whole * whole).mid().arg().mid())
    return residuals


def _sea(roots: Roots, line: BallLine, x: Sequence[Any]) -> Sea:
    delta = -line.delta if roots.top else line.delta
    squares = [(line.tangent(one) ** (-2 if roots.top else 2)).mid() for one in x]

    def phases(s: arb) -> arb:
        size, plus, minus = abs(s).sqrt(), 1 + delta, 1 - delta
        factors = (pair_factor(delta, plus, minus, s, other) for other in squares)
        if s > 0:
            return sum((arb.atan2(odd * size, even) for even, odd in factors), arb(0)).mid()
        return sum(((odd * size / even).atanh() for even, odd in factors), arb(0)).mid()

    return phases


def _require_same(roots: Roots, x: Sequence[Any], bound: Sequence[arb]) -> None:
    """The roots in doubles were checked to give a state. Refining must not lead from them to other ones."""
    before = np.concatenate([roots.x, roots.outer])
    moves = np.abs(np.array(x, dtype=complex) - before) / (1 + np.abs(before))
    floor = roots.sector.edge(roots.top).spacing() ** 2 if bound else 0
    shifts = [float(abs(new - old) / (abs(old) + floor)) for new, old in zip(bound, roots.bound, strict=True)]
    if not max([moves.max(initial=0), *shifts]) < _MOST_MOVE:
        raise BetheqError(
            f"Refining led away from the roots of the chain {roots.sector.chain}. Leave out the digits."
        )


def refined(roots: Roots, M: int, units: Normalisation, digits: int) -> tuple[arb, list[acb]]:
    """The energy in ``units``, and the chain's roots, to ``digits``."""
    sector, count = roots.sector, len(roots.x)
    require_affordable(sector.count - roots.infinite, digits)
    if roots.mixed:
        raise InputError(
            "The strings bound to the two ends mix in this state, which is solved only in doubles. "
            "If the chain is short, give the digits to ground_state, which then solves its sector completely."
        )
    bits, place = bits_for(digits), placement(roots)
    bits += (sector.bits - BITS) // 2
    # Near s = 0 the equation is a phase of the size of s^(3/2), beside a multiple of π.
    at_threshold = any(abs(s) * sector.sites**2 < 1e-6 for s in roots.bound)
    with working_precision(bits * (1 + at_threshold) + sector.bits):
        if roots.infinite == sector.count:
            return units.convert_ball(sector.sign * sector.vacuum(), sector.chain, M), []
        line, jacobian = BallLine(sector), roots.equations() if count + len(roots.outer) else None
        x, bound = [*map(arb, roots.x.tolist()), *map(acb, roots.outer.tolist())], list(roots.bound)
        changes: list[arb] = []
        while len(changes) < 8 or changes[-1] < changes[-6] / 2:
            on_step.get()()
            change = arb(2) ** -(bits + 32)
            if jacobian is not None:
                ring = sector.chain.has_twist
                residuals = _on_ring(roots, line, x) if ring else _between_ends(roots, line, x, bound)
                size = max(change, *(abs(one).mid() for one in residuals))
                scaled = np.array([complex(one / size) for one in residuals])
                steps = jacobian.solve(scaled if len(roots.outer) else scaled.real)
                change += size * float(abs(steps).max())
                steps = [*steps[:count].real.tolist(), *steps[count:].tolist()]
                x = [(one - size * (arb if j < count else acb)(steps[j])).mid() for j, one in enumerate(x)]
            if bound:
                try:
                    before, bound = (
                        bound,
                        sector.edge(roots.top).sweep(bound, _sea(roots, line, x), bits + 48),
                    )
                except NoSolution:
                    break
                change += max(abs(new - old).mid() for new, old in zip(bound, before, strict=True))
            changes.append(change.mid())
            doubt = arb(0, 1000 * change)
            balls = [one + (doubt if j < count else acb(doubt, doubt)) for j, one in enumerate(x)]
            squares = [s + doubt for s in bound]
            energy = (roots.edge_energy(squares) + sum(map(line.energy, balls))).real
            energy = units.convert_ball(sector.sign * energy, sector.chain, M)
            found = place.balls(line, balls + [line.at_edge(s, roots.top) for s in squares])
            if is_settled([energy, *found, *squares], digits):
                _require_same(roots, x, bound)
                return energy, found
    raise BetheqError(
        f"The roots of the chain {sector.chain} did not settle to {digits} digits. Leave out the digits."
    )
