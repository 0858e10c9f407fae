"""The Bethe equation of any root as a product of factors, in doubles or in Arb.

Root j has Σ power·log(factor) + constant = 0 modulo 2πi, where most factors are s(a) = sinh(ga)/g of a sum of
rapidities, and g is γ, or iη if massive. Neighbours in a string, or a root and the pole of an end, make a
factor exponentially small. Such a *link* is never formed by subtraction. Its logarithm is eliminated from the
equations, which leaves one equation that gives the link, and one for the centre of each string.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from betheq.rapidities.kernels import Complexes, Line

_SMALL = 0.06  # of a link
_PINNED = 1e-3  # from ±i/2, within which a string's two poles cancel exactly


class System(NamedTuple):
    """``ends`` has 1 + V and 1 − V for each end of an open chain. ``delta`` is given to compute in Arb."""

    line: Line
    L: int
    twist: Any = 0.0
    ends: tuple[tuple[Any, Any], ...] = ()
    delta: arb | None = None

    @property
    def g(self) -> Any:
        if self.delta is not None:
            return acb(self.delta).acos().mid() + arb(2) ** -2000 * self.delta.overlaps(arb(1))
        return 1j * self.line.scale if self.line.massive else self.line.scale

    def s(self, a: Any) -> Any:
        return np.sinh(self.g * a) / self.g

    def c(self, a: Any) -> Any:
        return np.cosh(self.g * a)


class Factors(NamedTuple):
    """Rows are roots. A factor has ``slope`` in its row's root, and ``cross`` in that of its ``partner``."""

    value: Any
    slope: Any
    power: Any
    partner: Any
    cross: Any


class Link(NamedTuple):
    """The factor in this ``row`` and ``column``. It is also in the row ``twin``, unless that is −1."""

    row: int
    column: int
    twin: int = -1
    twin_column: int = -1


def factors(system: System, x: Any, rows: Any, slopes: bool = True, pairs: bool = True) -> Factors:
    """Those of the roots ``x[rows]``.

    The first two columns are the sites'. A root's own column has no power.
    """
    own, count, g = x[rows, None], len(x), system.g
    # An end with V = 0 is half a site more.
    sites = system.L * (2 if system.ends else 1) + sum(_same(end, (1, 1)) for end in system.ends)
    blocks: list[tuple[Any, ...]] = [
        (0.5j - own, -1, sites, -1, 0),
        (0.5j + own, 1, -sites, -1, 0),
    ]
    if pairs and system.line.delta:
        others = np.arange(count)
        power = (others != np.asarray(rows)[:, None]) * 1
        for way in (1, -1)[: 1 + bool(system.ends)]:
            apart = own - way * x
            blocks += [(1j - apart, -1, -power, others, way), (1j + apart, 1, power, others, -way)]
    parts = []
    for argument, along, power, partner, across in blocks:
        rate = np.cosh(g * argument) if slopes else np.zeros(argument.shape)
        value = np.where(np.broadcast_to(power, argument.shape), np.sinh(g * argument) / g, 1)
        parts.append(np.broadcast_arrays(value, along * rate, power, partner, across * rate))
    for end in system.ends[: 1 if system.ends and _same(*system.ends) else 2]:
        if _same(end, (1, 1)):
            continue
        even, odd = end[0], end[1] * system.c(0.5j) / system.s(0.5j)  # even·c − odd·s is even + i·odd·t
        size, times = abs(complex(even)) + abs(complex(odd)), sum(_same(end, other) for other in system.ends)
        for way in (1, -1):
            value = (system.c(own) * even - system.s(own) * (way * odd)) / size
            rate = (system.s(own) * (g * g * even) - system.c(own) * (way * odd)) / size
            if not complex(even) * complex(odd):  # at V = ±1 the two factors are equal or opposite
                value, rate = own * 0 + (1 if complex(even) else way), 0
            parts.append(np.broadcast_arrays(value, rate, way * times, -1, 0))
    return Factors(*(np.hstack(column) for column in zip(*parts, strict=True)))


def _same(end: Any, other: Any) -> bool:
    return all(complex(a) == complex(b) for a, b in zip(end, other, strict=True))


def find_links(system: System, x: Complexes, rows: Any, found: Factors) -> list[Link]:
    """Smallest first. Both roots of a link must be among the ``rows``."""
    links, count, place = [], len(x), {int(root): row for row, root in enumerate(rows)}
    size = np.where(found.power != 0, abs(found.value) / (abs(found.slope) + 1e-300), 1)
    size[:, :2] = 1
    for row, column in sorted(
        np.argwhere(size < _SMALL * min(1, system.line.width)).tolist(), key=lambda at: size[*at]
    ):
        if (partner := int(found.partner[row, column].real)) < 0:
            links.append(Link(row, column))
        elif place.get(partner, -1) > row:
            block = (column - 2) // count
            twin_block = block if block > 1 else 1 - block  # x_j + x_k is the same from both roots
            links.append(Link(row, column, place[partner], 2 + twin_block * count + int(rows[row])))
    return links


class Reduced(NamedTuple):
    """Row ``pivots[k]`` of ``mixing`` times the equations without links is minus ``orders[k]`` times the
    logarithm of link k. The other rows are free of links. ``pinned`` strings have their roots at ±i/2."""

    links: list[Link]
    pivots: list[int]
    orders: list[int]
    mixing: Any
    power: Any
    pinned: list[tuple[int, int]]


def reduced(found: Factors, links: list[Link], pin: float = _PINNED) -> Reduced:
    """A link that closes a loop, as in a nearly exact FM string, stays an ordinary factor."""
    power, count = found.power.real.astype(int), len(found.power)
    matrix = np.hstack([np.eye(count), np.zeros((count, len(links)))])
    for k, link in enumerate(links):
        for row, column in ((link.row, link.column), (link.twin, link.twin_column))[: 1 + (link.twin >= 0)]:
            matrix[row, count + k] = power[row, column]
    kept, pivots, pinned = [], list[int](), []
    for k, link in enumerate(links):
        own = matrix[:, count + k].copy()
        pivot = next((row for row in np.flatnonzero(own).tolist() if row not in pivots), None)
        # The square root of a double pole has no meaning modulo 2π.
        if pivot is None or (own % own[pivot]).any():
            continue
        matrix -= np.outer(own * (np.arange(count) != pivot) / own[pivot], matrix[pivot])
        kept.append(k)
        pivots.append(pivot)
        power[link.row, link.column] = 0
        if link.twin >= 0:
            power[link.twin, link.twin_column] = 0
            near = [
                (row, c) for row in (link.row, link.twin) for c in (0, 1) if abs(found.value[row, c]) < pin
            ]
            pinned += near if len(near) == 2 else []
    orders = [int(matrix[pivot, count + k]) for k, pivot in zip(kept, pivots, strict=True)]
    return Reduced(
        [links[k] for k in kept], pivots, orders, matrix[:, :count].round().astype(int), power, pinned
    )
