"""The Hasse diagram of a tower, as data and as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from betheq.display import Table
from betheq.solutions.family import Family, Member
from betheq.states.state import State

if TYPE_CHECKING:
    from betheq.states.tower import Tower

_MOST_DRAWN = 64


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
        pairs = child.n_minus if family.chain.is_ring else 0
        yield child, None, f"{pairs} inf pair{'s' * (pairs > 1)}" if pairs else "inf"


def hasse_diagram(tower: Tower) -> Hasse:
    nodes = tower.states
    ids = {state.member: state.id for state in nodes}
    steps = ((parent, step) for parent in ids for step in _steps(tower.family, parent))
    return Hasse(
        nodes, [Edge(ids[parent], ids[child], string, label) for parent, (child, string, label) in steps]
    )


def _drawing(tower: Tower) -> list[str]:
    """Each state by M, with the edges that leave it."""
    nodes, edges = tower.hasse
    lines = []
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


def tower_tables(tower: Tower) -> list[Table]:
    title = (
        f"Tower {tower.id} ({tower.chain})\n{tower.primitives[0]._energy_line()}\n"
        f"states: {tower.size}, FM strings: {tower.n_fm}, infinity pairs: {tower.infinity_pairs}"
    ) + (", two mirrored halves" * tower.mirrored)
    every_string = Member(*tower.family.pairs[0], tuple(range(tower.n_fm)))
    roots, centres = State(tower, every_string)._root_texts()
    rows = [["regular", text] for text in roots]
    rows += [[f"centre of FM{number}", text] for number, text in enumerate(centres, 1)]
    summary = Table(title, ["root", "x" if tower.chain.regime == "isotropic" else "u"] * bool(rows), rows)
    if tower.size <= _MOST_DRAWN:
        return [summary, Table("\n".join(_drawing(tower)))]
    levels = [[str(M), str(count)] for M, count in sorted(tower.family.multiplicities.items())]
    return [summary, Table("Too many states to draw; their number at each M:", ["M", "states"], levels)]
