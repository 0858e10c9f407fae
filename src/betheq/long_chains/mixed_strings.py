"""Strings bound to both ends that are near enough to mix, so that some of their roots form complex pairs.

This happens at Δ < −1/2, when both end fields bind several roots and the chain is too short to keep the two
strings apart. The state is followed from a longer chain with the same number of roots, where they are apart.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import arb

from betheq.long_chains.open_ends import OpenEnds
from betheq.precision import working_precision
from betheq.rapidities.kernels import BITS, Complexes, Reals
from betheq.rapidities.newton import NoSolution

# Equal ends give double roots, which doubles cannot hold. Moving the two potentials this far apart, in
# opposite ways, changes the energy only by its square.
_SPLIT = 1e-11
_DEEPEST = 300  # a root in a well of depth V has 1 + s near 4/V, which doubles hold to V·1e-16
_MOST_ROUNDS = 100


def _step(ends: OpenEnds, s: Complexes, sea: Reals) -> Complexes:
    """Newton's step for [A(y) − A(−y)] / (y Π (s − s′)), where s = −y² and A is the product of all factors.

    The divisor keeps two roots from settling on the same value.
    """
    (delta, plus, minus), count, y = ends.anisotropy, len(s), np.sqrt(-s)[:, None]
    others, own = np.concatenate([s, sea]), np.eye(count, count + len(sea), dtype=bool)
    even, odd = np.array(ends.factors).T
    logs, rates, pulls = [], [], []
    for z in (y, -y):
        near, far, at_ends = plus - delta * z, minus * z + delta, even + odd * z
        pairs = np.where(own, 1, near * near + others * far * far)
        pairs[pairs == 0], at_ends[at_ends == 0] = 1e-30, 1e-30
        sites = 2 * ends.edge.sites
        logs.append(sites * np.log(1 + z[:, 0]) + np.log(at_ends).sum(axis=1) + np.log(pairs).sum(axis=1))
        growth = np.where(own, 0, 2 * (minus * others * far - delta * near) / pairs).sum(axis=1)
        rates.append(sites / (1 + z[:, 0]) + (odd / at_ends).sum(axis=1) + growth)
        pulls.append(np.where(own, 0, far * far / pairs)[:, :count])
    outward, inward = np.exp(np.array(logs) - np.real(logs).max(axis=0))
    value, apart = outward - inward, np.where(own[:, :count], 0, 1 / (s[:, None] - s + np.eye(count)))
    along = (outward * rates[0] + inward * rates[1] - value / y[:, 0]) / (-2 * y[:, 0])
    jacobian = outward[:, None] * pulls[0] - inward[:, None] * pulls[1] + value[:, None] * apart
    jacobian += np.diag(along - value * apart.sum(axis=1))
    rows = abs(jacobian).max(axis=1)
    return np.linalg.solve(jacobian / rows[:, None], value / rows)


def _settled(ends: OpenEnds, numbers: Reals, x: Reals, start: Complexes) -> tuple[Reals, Complexes]:
    """The real roots and the bound ones in turn, from a ``start`` that must be near."""
    gaps = (abs(start[:, None] - start) + np.eye(len(start))).min(axis=1)
    floor, last = (ends.line.plus / ends.edge.sites) ** 2, np.inf
    s = start + 0.01j * np.minimum(gaps, abs(start)) * (-1.0) ** np.arange(len(start))  # lets pairs form
    for _ in range(_MOST_ROUNDS):
        step = _step(ends, s, ends.squares(x))
        s, change = s - step, (abs(step) / (abs(s) + floor)).max()
        if not (abs(s - start) < 0.5 * abs(start) + 0.1 * floor * ends.edge.sites).all():
            break
        if change < 1e-3:
            x, before = ends.real_roots(numbers, s.tolist(), x), x
            change += abs(x / before - 1).max(initial=0)
        if change < 4e-15 or last <= change < 1e-12:
            s = np.where(abs(s.imag) < 1e-13 * abs(s), s.real, s)
            paired = (abs(s[:, None] - s.conj()).min(axis=1) < 1e-11 * abs(s) + 1e-11 * floor).all()
            if paired and s.real.max() < ends.squares(x).min(initial=np.inf):
                return x, s
            break
        last = change
    raise NoSolution("the strings bound to the two ends mix, and could not be followed")


def lowest_with_mixing(ends: OpenEnds, M: int) -> tuple[Reals, Reals, list[Any]]:
    """As ``OpenEnds.lowest``, with the s of the bound roots as complex doubles."""
    edge, L = ends.edge, ends.edge.sites
    with working_precision(BITS):
        low, high = sorted(edge.potentials)
        if low < -_DEEPEST:
            raise NoSolution(
                "the strings bound to the two ends mix, and the fields are too strong to follow them"
            )
        shift = arb(_SPLIT) * abs(low) * (high - low < _SPLIT * abs(low))
        edge = edge._replace(potentials=((low - shift).mid(), (high + shift).mid()))
        bound = edge.start(M)

    def at(sites: float) -> OpenEnds:
        return ends._replace(edge=edge._replace(sites=sites))

    sites: float = L
    while True:
        try:
            numbers, x, bound = at(sites := 2 * sites).lowest(M, bound)
            break
        except NoSolution:
            if sites > 10**4 * L:
                raise
    s, stride = np.array([float(one) for one in bound], dtype=complex), 0.1
    while sites > L:
        aim = max(L, sites * (1 - stride))
        try:
            with np.errstate(all="ignore"):
                x, s = _settled(at(aim), numbers, at(aim).real_roots(numbers, s.tolist(), x), s)
        except (NoSolution, np.linalg.LinAlgError):
            if (stride := stride / 2) < 1e-4:
                raise NoSolution("the strings bound to the two ends mix, and could not be followed") from None
        else:
            sites, stride = aim, min(1.5 * stride, 0.1)
    return numbers, x, s.tolist()
