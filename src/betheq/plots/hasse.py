"""The Hasse diagram of a tower, in Matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

from betheq.plots import canvas
from betheq.states.eigenstate import Eigenstate
from betheq.states.hasse_positions import PRIMITIVE_FILL
from betheq.states.tower import Tower

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNIT = 0.72  # inches between neighbouring states, at which the labels are 9 points high
_MARGINS = 0.7, 0.45


def tower(tower: Tower | Eigenstate, ax: Axes | None = None) -> Axes:
    """States by M, each edge labelled by the FM string or infinite roots it adds. Primitives are shaded."""
    canvas.require(tower, Tower | Eigenstate, "a tower, such as state.tower")
    tower = tower if isinstance(tower, Tower) else tower.in_tower().tower
    diagram = tower.layout()
    (left, right), levels = diagram.span, diagram.levels
    width, height = right - left + 2 * _MARGINS[0], max(levels.values()) + 2 * _MARGINS[1]
    given, ax = ax, canvas.axes(ax, (max(3.6, _UNIT * width + 0.7), _UNIT * height + 0.9))
    room = min(ax.bbox.width / width, ax.bbox.height / height) / ax.figure.dpi
    size = 9 if given is None else min(10, 9 * room / _UNIT)

    for edge, tex, colour, share in diagram.links:
        start, end = diagram.nodes[edge.parent].place, diagram.nodes[edge.child].place
        ax.plot(
            *zip(start, end, strict=True), "--" if edge.string is None else "-", color=colour, lw=size / 8
        )
        if share is not None:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            x, y = start + share * (end - start)
            ax.text(x, y, f"${tex}$", size=size, color=colour, ha="center", va="center", bbox=box)
    for state, (x, y), lines in diagram.nodes.values():
        fill = PRIMITIVE_FILL if state.primitive else "white"
        box = {"boxstyle": "round,pad=0.3", "facecolor": fill, "edgecolor": "0.2", "linewidth": size / 10}
        text = "\n".join(f"${line}$" for line in lines)
        ax.text(x, y, text, size=size, ha="center", va="center", bbox=box, zorder=4, gid=state.id)

    ax.set(xlim=(left - _MARGINS[0], right + _MARGINS[0]), ylim=(-_MARGINS[1], height - _MARGINS[1]))
    ax.set(xticks=[], ylabel="$M$", frame_on=False, axisbelow=True)
    ax.set_yticks(list(levels.values()), labels=[str(M) for M in levels])
    ax.tick_params(length=0, labelsize=size + 1)
    ax.grid(axis="y", color="0.92", lw=0.6)
    handles = [
        ax.plot([], [], "-" if "FM" in tex else "--", color=colour, label=f"${tex}$")[0]
        for tex, colour in diagram.legend.items()
    ]
    title = f"{canvas.chain_text(tower.chain)}\n{tower.id}"
    return canvas.headed(ax, title, handles, columns=7)
