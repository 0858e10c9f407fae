"""Levels along a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from betheq.plots import canvas
from betheq.states.state import State
from betheq.sweeps import Sweep
from betheq.sweeps.result import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {
    "delta": "Δ",
    "gamma": "γ",
    "twist": "twist φ",
    "left_field": "left field $h_1$",
    "right_field": "right field $h_L$",
}
_COINCIDENT = 2e-4  # of the range of energies, which is under a tenth of a line's width
_DASH = 7  # points


def sweep_axes(sweep: Sweep, ax: Axes | None) -> Axes:
    ax = canvas.axes(ax)
    ax.set_xlabel(_NAMES[sweep.parameter])
    ax.margins(x=0.02)
    if sweep.parameter in ("gamma", "twist"):
        from betheq.plots.angles import in_units_of_pi

        in_units_of_pi(ax.xaxis)
    return ax


def label_text(state: State) -> str:
    name = "n" * state.chain.has_momentum + "module" * state.chain.has_quantum_group
    return name and f", {name} = {label(state)}"


def _coinciding(energies: Any) -> list[list[int]]:
    """The levels in groups, whose lines lie on one another all the way."""
    tolerance, means = _COINCIDENT * (np.ptp(energies) or 1), energies.mean(axis=0)
    order, groups = np.argsort(means, kind="stable"), []
    free = np.ones(len(order), dtype=bool)
    for start, stop in enumerate(np.searchsorted(means[order], means[order] + tolerance, side="right")):
        if free[order[start]]:
            near = order[start:stop][free[order[start:stop]]]
            group = near[abs(energies[:, near] - energies[:, near[:1]]).max(axis=0) <= tolerance]
            free[group] = False
            groups.append(sorted(group.tolist()))
    return groups


def sweep_levels(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """One line for each level, coloured by momentum, with a diamond wherever its state has an FM string.

    Levels that coincide share one line, and take its dashes in turn.
    """
    canvas.require(sweep, Sweep, "a result of betheq.sweep")
    ax, energies, first = sweep_axes(sweep, ax), sweep.energies, sweep.states[0]
    labels, classes = np.unique([*map(label, first)], return_inverse=True)
    single = len(labels) == 1
    key = "momentum $n$" * first[0].chain.has_momentum + "standard module" * first[0].chain.has_quantum_group
    shades = canvas.class_colours(ax, [*map(str, labels)], key, "turbo")
    width = float(np.clip(4 / len(classes) ** 0.4, 0.3, 1.5))
    lines = ax.plot(sweep.values, energies, lw=width, marker="o" * (len(energies) == 1))
    groups = _coinciding(energies)
    for group in groups:
        dash, gap = _DASH / width, 1 / width  # Matplotlib scales them by the width
        for turn, level in enumerate(group):
            lines[level].set_color(
                canvas.PALETTE[turn % len(canvas.PALETTE)] if single else shades[classes[level]]
            )
            if group[1:]:
                lines[level].set(linestyle=(-turn * dash, (dash - gap, (len(group) - 1) * dash + gap)))
    if sizes := sorted({len(group) for group in groups} - {1}):
        counts = f"{sizes[0]}" + f" to {sizes[-1]}" * (len(sizes) > 1)
        ax.plot([], [], "--", color="0.3", lw=1, label=f"{counts} levels, whose dashes take turns")
    point, column = np.nonzero([[len(state.member.strings) for state in row] for row in sweep.states])
    if len(point):
        style: dict[str, Any] = {"ms": 2 + 3 * width, "mfc": "none", "color": "black", "mew": 0.8}
        ax.plot(sweep.values[point], energies[point, column], "D", label="has an FM string", **style)
    ax.set_ylabel(canvas.energy_label(sweep.normalisation))
    return canvas.headed(ax, canvas.in_symbols(sweep.setting) + label_text(first[0]) * single)
