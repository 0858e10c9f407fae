"""The lowest levels of a run, each with all its states, without sorting the rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.listing import Entry, Listing


class Level(NamedTuple):
    """The M and the momentum of each of its states, and the ``first`` of them."""

    magnons: NDArray[np.int64]
    momenta: NDArray[np.int64]
    first: Entry


def lowest_levels(
    listings: Sequence[Listing], count: int, exact: Callable[[Entry], Any] | None = None
) -> list[Level]:
    """States share a level if doubles cannot tell their energies apart, and neither can ``exact``."""
    most = 16 * count
    while True:
        parts = [listing.low_rows(most) for listing in listings]
        rows, owners = np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
        order = np.argsort(rows["energy"], kind="stable")
        doubts = np.array([listing.doubt for listing in listings])[owners[order]]
        gaps = np.diff(rows["energy"][order]) > np.maximum(doubts[:-1], doubts[1:])
        edges = np.flatnonzero(gaps)[:count] + 1
        clusters = np.split(order, edges)[:count] if len(rows) else []
        # A listing that was cut short may have more states from its last energy on.
        cut = [part["energy"][-1] for part in parts if len(part) >= most]
        if not cut or (len(edges) == count and rows["energy"][order[edges[-1]]] <= min(cut)):
            break
        most *= 8

    def entry(position: int) -> Entry:
        return listings[owners[position]].entry(rows[position])

    levels = []
    for cluster in clusters:
        groups = [np.sort(cluster)]
        if exact is not None:
            keyed = sorted((exact(entry(position)), position) for position in cluster.tolist())
            groups = [np.array([pair[1] for pair in group]) for _, group in groupby(keyed, lambda p: p[0])]
        for group in groups:
            magnons = np.array([listing.M for listing in listings])[owners[group]]
            own = group[magnons == magnons[0]]
            listing = listings[owners[own[0]]]
            levels.append(Level(magnons, rows["momentum"][group], listing.entry(listing.by_id(rows[own])[0])))
        if len(levels) >= count:
            break
    return levels[:count]
