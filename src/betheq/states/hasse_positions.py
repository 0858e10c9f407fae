"""Where the states and edge labels of a Hasse diagram go. Lengths are in units of one node's spacing."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.display import PALETTE
from betheq.states.hasse import Edge, Hasse
from betheq.states.state import State

_MOST_LABELS = 32
_INFINITE_COLOUR = "#555555"
PRIMITIVE_FILL = "#FFF0B3"


class Node(NamedTuple):
    """``lines`` say, in TeX mathematics, what the state has beside its regular roots."""

    state: State
    place: NDArray[np.float64]
    lines: list[str]


class Link(NamedTuple):
    """An edge. Its label sits a ``share`` of the way from the parent, or if None, in the legend."""

    edge: Edge
    tex: str
    colour: str
    share: float | None


class Layout(NamedTuple):
    nodes: dict[str, Node]
    links: list[Link]

    @property
    def levels(self) -> dict[int, float]:
        """The height of each M."""
        return {node.state.M: float(node.place[1]) for node in self.nodes.values()}

    @property
    def span(self) -> tuple[float, float]:
        across = [float(node.place[0]) for node in self.nodes.values()]
        return min(across), max(across)

    @property
    def legend(self) -> dict[str, str]:
        """The colour of each label that is not on its edges."""
        return dict(sorted((link.tex, link.colour) for link in self.links if link.share is None))


def _infinities(state: State) -> str:
    def power(base: str, count: int) -> str:
        return "" if not count else base if count == 1 else f"({base})^{{{count}}}"

    if state.chain.regime == "isotropic" or state.chain.has_reflection:
        return r"\,".join(power(r"\infty", count) for count in (state.n_minus, state.n_plus) if count)
    if state.n_plus == state.n_minus:
        return power(r"{\pm}\infty", state.n_plus)
    return r"\,".join(filter(None, [power(r"{-}\infty", state.n_minus), power(r"{+}\infty", state.n_plus)]))


def _strings(numbers: tuple[int, ...]) -> str:
    return rf"\mathrm{{FM}}_{{{','.join(str(number + 1) for number in numbers)}}}" if numbers else ""


def _ends(at: dict[str, NDArray[np.float64]], edges: list[Edge]) -> NDArray[np.float64]:
    """The places of all parents, then of all children."""
    return np.array([[at[edge.parent] for edge in edges], [at[edge.child] for edge in edges]])


def _distances(points: Any, start: Any, end: Any) -> Any:
    """From each point (rows) to each segment (columns)."""
    offset, along = points[:, None] - start, end - start
    share = np.clip((offset * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    return np.linalg.norm(offset - share[..., None] * along, axis=2)


def _places(states: list[State], edges: list[Edge]) -> dict[str, NDArray[np.float64]]:
    """States with the same infinite roots form a half. The halves stand side by side, with M upwards."""
    tower = states[0].tower
    halves = tower.family.pairs if tower.n_fm or tower.mirrored else ()
    # In the quantum-group chain each standard module's multiplet is a column.
    columns = sorted({(s.standard_module, s.member.strings) for s in states if s.standard_module is not None})
    rows = defaultdict(list)
    for state in states:
        if state.standard_module is not None:
            half = columns.index((state.standard_module, state.member.strings))
        else:
            half = halves.index(state.member[:2]) if halves else 0
        rows[half, state.M].append(state.id)
    width, heights = max(map(len, rows.values())), sorted({state.M for state in states})
    # One string rises far enough for its labels, and two values of M are never closer than a line of text.
    rise = (1.25 + 0.15 * min(width, 10)) / (tower.chain.ell or 1) if tower.n_fm else 0
    rise = max(rise, (0.2 if tower.n_fm and not columns else 1) / min(np.diff(heights), default=1))
    spacing = 1.4 if len(edges) <= _MOST_LABELS else 1.15

    def placed(gap: float) -> dict[str, NDArray[np.float64]]:
        return {
            name: np.array(
                [spacing * (k - (len(row) - 1) / 2 + half * (width + gap)), rise * (M - heights[0])]
            )
            for (half, M), row in rows.items()
            for k, name in enumerate(row)
        }

    def clearance(gap: float) -> float:
        at = placed(gap)
        distances = _distances(np.array(list(at.values())), *_ends(at, edges))
        return distances[distances > 1e-9].min(initial=0.45) - (distances <= 1e-9).sum()

    # An edge between the halves must not seem to end at a state that it only passes.
    return placed(max(np.arange(0.25, 2, 0.125), key=clearance) if edges else 0.25)


def _label_shares(at: dict[str, NDArray[np.float64]], edges: list[Edge]) -> list[float]:
    """Move each label in turn to where it is farthest from states, other labels and other edges."""
    start, end = _ends(at, edges)
    choices, shares = np.linspace(0.15, 0.85, 29), np.full(len(edges), 0.5)
    for k in [*range(len(edges))] * 4:
        spots, others = start[k] + choices[:, None] * (end - start)[k], np.arange(len(edges)) != k
        labels = (start + shares[:, None] * (end - start))[others]
        room = [
            (abs(spots[:, None] - np.array(list(at.values()))) / [0.68, 0.45]).max(axis=2),
            (abs(spots[:, None] - labels) / [0.52, 0.27]).max(axis=2),
            0.6 + _distances(spots, start[others], end[others]) / 0.4,
        ]
        crowding = (np.maximum(1.2 - np.hstack(room), 0) ** 2).sum(axis=1)
        shares[k] = choices[np.argmin(crowding + 0.01 * abs(choices - 0.5))]
    return shares.tolist()


def layout(hasse: Hasse) -> Layout:
    states, edges = hasse
    tower = states[0].tower
    at = _places(states, edges)
    nodes = {
        s.id: Node(
            s,
            at[s.id],
            [*filter(None, [_strings(s.member.strings), _infinities(s)])] or [r"\mathrm{regular}"],
        )
        for s in states
    }
    shares = _label_shares(at, edges) if len(edges) <= _MOST_LABELS else [None] * len(edges)
    links = []
    for edge, share in zip(edges, shares, strict=True):
        if edge.string is not None:
            links.append(Link(edge, _strings((edge.string,)), PALETTE[edge.string], share))
        else:
            tex = r"x{=}\infty" if tower.chain.regime == "isotropic" else _infinities(nodes[edge.child].state)
            if tower.chain.has_quantum_group:
                lowered = nodes[edge.child].state.n_plus > nodes[edge.parent].state.n_plus
                tex = "S^-" if lowered else _infinities(nodes[edge.child].state).split(r"\,")[0]
            links.append(Link(edge, tex, _INFINITE_COLOUR, share))
    return Layout(nodes, links)
