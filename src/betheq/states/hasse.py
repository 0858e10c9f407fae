"""The Hasse diagram of a tower, as data and as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from betheq.solutions.family import Family, Member
from betheq.states.state import State


class Edge(NamedTuple):
    """``child`` is ``parent`` with the FM string ``tower.strings[string]``, or if None, infinite roots."""

    parent: str
    child: str
    string: int | None
    label: str


class Hasse(NamedTuple):
    nodes: list[State]
    edges: list[Edge]


def _steps(family: Family, member: Member) -> Iterator[tuple[Member, int | None, str]]:
    for string in range(family.n_fm):
        child = member._replace(strings=tuple(sorted((*member.strings, string))))
        if string not in member.strings and family.holds(child):
            yield child, string, f"FM{string + 1}"
    for child in family.with_infinite_roots(member):
        pairs = 0 if family.chain.has_reflection else child.n_minus
        yield child, None, f"{pairs} inf pair{'s' * (pairs > 1)}" if pairs else "inf"


def hasse_diagram(nodes: list[State]) -> Hasse:
    ids = {state.member: state.id for state in nodes}
    steps = ((parent, step) for parent in ids for step in _steps(nodes[0].family, parent))
    return Hasse(
        nodes, [Edge(ids[parent], ids[child], string, label) for parent, (child, string, label) in steps]
    )


def drawing(hasse: Hasse) -> list[str]:
    """Each state by M, with the edges that leave it."""
    nodes, edges = hasse
    tower, lines = nodes[0].tower, []
    for half in tower.primitives:
        if tower.mirrored:
            lines.append(f"Half with n+ = {half.n_plus}, n- = {half.n_minus}:")
        for state in nodes:
            if not tower.mirrored or state.n_plus == half.n_plus:
                lines.append(
                    f"M = {state.M:<3} {state.id}{state._labels('  n')}{'  primitive' * state.primitive}"
                    + (f"  energy = {state._energy_text()}" if tower.style.normalisation.h != "0" else "")
                )
                leaving = [edge for edge in edges if edge.parent == state.id]
                lines += [
                    f"{'':8}{'`' if edge == leaving[-1] else '|'}-- {edge.label} --> {edge.child}"
                    for edge in leaving
                ]
    return lines
