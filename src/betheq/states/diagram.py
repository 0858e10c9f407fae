"""The Hasse diagram of a tower as source text, for Graphviz and for TikZ. Neither needs Matplotlib."""

from __future__ import annotations

from betheq.states.hasse_positions import PRIMITIVE_FILL, Layout
from betheq.states.state import State

_UNIT_CM = 1.7


def to_dot(diagram: Layout, title: str, primitives: list[State]) -> str:
    """Nodes are named by their ids. Graphviz places them, with one rank for each M."""
    lines = [
        f'graph [rankdir=BT, labelloc=b, label="{title}", fontname=Helvetica]',
        "node [shape=box, style=rounded, fontname=Helvetica, fontsize=11]",
        "edge [fontname=Helvetica, fontsize=10]",
    ]
    for M in diagram.levels:
        states = [node.state for node in diagram.nodes.values() if node.state.M == M]
        names = " ".join(f'"{state.id}";' for state in states)
        lines.append(f'{{ rank=same; M{M} [label="M = {M}", shape=plaintext]; {names} }}')
    lines.append(" -> ".join(f"M{M}" for M in diagram.levels) + " [style=invis]" * (len(diagram.levels) > 1))
    lines += [f'"{state.id}" [style="rounded,filled", fillcolor="{PRIMITIVE_FILL}"]' for state in primitives]
    lines += [
        f'"{edge.parent}" -> "{edge.child}" [label=" {edge.label}", color="{colour}", fontcolor="{colour}"'
        + (", style=dashed]" if edge.string is None else "]")
        for edge, _, colour, _ in diagram.links
    ]
    return "\n".join(["digraph tower {", *(f"  {line};" for line in lines), "}"])


def to_tikz(diagram: Layout, title: str) -> str:
    """A ``tikzpicture`` that needs only the package tikz."""
    (left, right), number = diagram.span, {name: k for k, name in enumerate(diagram.nodes)}
    colours = dict.fromkeys([PRIMITIVE_FILL, *(link.colour for link in diagram.links)])
    lines = [rf"\definecolor{{c{colour[1:]}}}{{HTML}}{{{colour[1:]}}}" for colour in colours]
    for M, y in diagram.levels.items():
        lines.append(
            rf"\draw[black!8] ({right + 0.5:.3f},{y:.3f}) -- ({left - 0.6:.3f},{y:.3f})"
            f" node[left, black] {{$M = {M}$}};"
        )
    for state, (x, y), parts in diagram.nodes.values():
        fill, text = (
            f"c{PRIMITIVE_FILL[1:]}" if state.primitive else "white",
            r"\\".join(f"${p}$" for p in parts),
        )
        lines.append(
            rf"\node[state, fill={fill}] (s{number[state.id]}) at ({x:.3f},{y:.3f}) {{{text}}}; % {state.id}"
        )
    labels = []
    for edge, tex, colour, share in diagram.links:
        parent, child = f"s{number[edge.parent]}", f"s{number[edge.child]}"
        lines.append(rf"\draw[c{colour[1:]}{', dashed' * (edge.string is None)}] ({parent}) -- ({child});")
        if share is not None:
            labels.append(
                rf"\path ({parent}.center) -- node[added, text=c{colour[1:]}, pos={share:.3f}]"
                f" {{${tex}$}} ({child}.center);"
            )
    if key := r"\quad ".join(
        rf"\textcolor{{c{colour[1:]}}}{{--- ${tex}$}}" for tex, colour in diagram.legend.items()
    ):
        labels.append(rf"\node at ({(left + right) / 2:.3f},-0.6) {{{key}}};")
    opening = (
        rf"\begin{{tikzpicture}}[x={_UNIT_CM}cm, y={_UNIT_CM}cm, semithick, font=\footnotesize,"
        "\n"
        "    state/.style={draw, rounded corners, align=center}, added/.style={fill=white, inner sep=1pt}]"
    )
    return "\n".join(
        [
            f"% {title}",
            opening,
            *(f"  {line}" for line in lines + labels),
            r"\end{tikzpicture}",
        ]
    )
