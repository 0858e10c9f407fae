"""The lowest levels against momentum."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from betheq.levels.results import Levels
from betheq.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def levels(found: Levels, ax: Axes | None = None) -> Axes:
    """Scaling dimensions, or else gaps, against n, or between ends against Sᶻ. Numbers count equal states.

    Low levels crowd round a few momenta, so the axis has a break wherever it leaves some out.
    """
    canvas.require(found, Levels, "a result of betheq.lowest_states")
    ax, lengths, ring = canvas.axes(ax), np.unique(found.lengths), found.chain.has_momentum
    critical = bool(np.isfinite(found.scaling_dimensions).all())
    heights = found.scaling_dimensions if critical else found.gaps
    # With several lengths, n is counted from the nearest of 0 and L/2, which do not move.
    halves = np.rint(2 * found.momenta / found.lengths) if ring else np.zeros(len(found))
    offsets = found.momenta - halves * found.lengths / 2 if ring else found.lengths / 2 - found.magnons
    labels = list(zip((halves % 2).tolist(), offsets.tolist(), strict=True))
    order, places = sorted(set(labels)), dict[tuple[float, float], int]()
    for before, label in zip([None, *order], order, strict=False):
        near = before is not None and before[0] == label[0] and label[1] - before[1] <= 1
        places[label] = 0 if before is None else places[before] + (1 if near else 2)
    for index, L in enumerate(lengths):
        own, colour = np.flatnonzero(found.lengths == L), canvas.PALETTE[index % len(canvas.PALETTE)]
        x = np.array([places[labels[k]] for k in own]) + 0.6 * (index - (len(lengths) - 1) / 2) / len(lengths)
        name = f"L = {L}" if len(lengths) > 1 else None
        ax.plot(x, heights[own], "_", ms=16 / len(lengths) ** 0.7, mew=1.6, color=colour, label=name)
        for (at, height), states in Counter(zip(x, heights[own].round(9), strict=True)).items():
            if states > 1 and lengths[-1] == L:
                ax.annotate(
                    str(states), (at, height), (9, -3), textcoords="offset points", fontsize="x-small"
                )
    names = [f"L/2\n{n:+g}" if half else f"{n:g}" for half, n in order]
    ax.set_xticks(
        [*places.values()],
        labels=[name.replace("\n+0", "").replace("-", "−") for name in names],
        fontsize="small",
    )
    ax.set(
        xlabel="momentum $n$" if ring else "$S^z$",
        ylabel="scaling dimension" if critical else f"gap ({found.units})",
    )
    return canvas.headed(ax, canvas.chain_text(found.chain).split(", ", len(lengths) > 1)[-1], columns=4)
