"""A tower from the roots of one of its states."""

from __future__ import annotations

from typing import Any

from betheq.chain import Chain
from betheq.identification.identify import identify
from betheq.states.tower import Tower


def tower_from_roots(chain: Chain, roots: Any, *, n_plus: int = 0, n_minus: int = 0) -> Tower:
    """The tower of the state that ``identify`` finds for these roots u, and ``n_plus`` and ``n_minus`` at ±∞.

    >>> tower = tower_from_roots(Chain(8, gamma="2pi/3"), [1.5708j])
    >>> tower.size, tower.F.round(9).tolist()
    (4, [1.0, 0.0, 0.0, -29.0, 0.0, 0.0, 1.0])
    """
    return identify(chain, roots, n_plus=n_plus, n_minus=n_minus).tower
