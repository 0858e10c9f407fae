"""Energy against momentum, or on an open chain against M."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from betheq.plots import canvas
from betheq.states.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESOLUTION = 1500  # levels closer than this share of the whole range are drawn once
_MOST_AS_VECTORS = 5000


def spectrum(spectrum: Spectrum, ax: Axes | None = None) -> Axes:
    """Primitives are discs left of their momentum or M, descendants open diamonds right of it.

    The colour gives the degeneracy, which is the size of the state's tower over all M.
    """
    canvas.require(spectrum, Spectrum, "a spectrum from betheq.solve")
    ax = canvas.axes(ax)
    from matplotlib.ticker import MaxNLocator

    chain, energies, primitive = spectrum.chain, spectrum.energies, spectrum.primitive
    columns, count = (spectrum.momenta, chain.L) if chain.has_momentum else (spectrum.magnons, chain.L + 1)
    sizes, classes = np.unique(spectrum.degeneracies, return_inverse=True)
    handles = []
    if len(energies):
        shades = canvas.class_colours(ax, [str(size) for size in sizes], "states in the tower", "viridis")
        heights = np.rint((energies - energies.min()) / (np.ptp(energies) or 1) * _RESOLUTION).astype(int)
        # Sorted by class first, so that the large towers, which are rare, are drawn on top.
        shown = np.unique(((classes * 2 + primitive) * count + columns) * (_RESOLUTION + 1) + heights, True)[
            1
        ]
        width = np.clip(45 / len(shown) ** 0.35, 2.2, 6) * min(1, 24 / count) * _scale(ax)
        offset = 0.17 * (primitive.any() and not primitive.all())
        for kind, label, marker in ((True, "primitive", "o"), (False, "descendant", "D")):
            if len(chosen := shown[primitive[shown] == kind]):
                colours = shades[classes[chosen]]
                ax.scatter(
                    columns[chosen] + (-offset if kind else offset),
                    energies[chosen],
                    s=width**2 * (1 if kind else 0.7),
                    marker=marker,
                    facecolors=colours if kind else "none",
                    edgecolors=colours,
                    linewidths=0 if kind else min(1, width / 4),
                    rasterized=len(shown) > _MOST_AS_VECTORS,
                )
                label += (" (left)" if kind else " (right)") * bool(offset)
                handles += ax.plot(
                    [], [], marker, color="0.3", mfc=None if kind else "none", ms=5, label=label
                )
    for n in range(1, count, 2) if count <= 40 else ():
        ax.axvspan(n - 0.5, n + 0.5, color="0.96", lw=0, zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 4, 5, 10]))
    ax.set(xlim=(-0.5, count - 0.5), xlabel="momentum $n$" if chain.has_momentum else "down spins $M$")
    ax.set_ylabel(canvas.energy_label(spectrum.normalisation))
    M = spectrum.selection.M
    title = canvas.chain_text(chain) + f", M = {M}" * (M is not None)
    if len(sizes) == 1 and sizes[0] > 1:
        title += f"\neach tower has {sizes[0]} states"
    return canvas.headed(ax, title, handles)


def _scale(ax: Axes) -> float:
    """Markers shrink with Axes that are narrower than usual."""
    return min(1, ax.bbox.width / ax.figure.dpi / 4)
