"""The roots of a long chain's state, their density against the infinite chain's, and magnetisation curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from betheq.display import PALETTE
from betheq.errors import InputError
from betheq.infinite.ground import InfiniteGround
from betheq.infinite.sea import at_filling
from betheq.long_chains import LongState, MagnetisationCurve
from betheq.long_chains.roots import Roots
from betheq.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WANTED = "a state from betheq.ground_state or betheq.long_chains.bethe_state"


def _title(state: LongState) -> str:
    return f"{canvas.chain_text(state.chain)}\nM = {state.M}" + ", spins flipped" * state.flipped


def long_roots(state: LongState, ax: Axes | None = None) -> Axes:
    """The finite roots u in the complex plane. At |Δ| = 1, the rapidities x."""
    canvas.require(state, LongState, _WANTED)
    ax, roots, rational = canvas.axes(ax), state.roots, state.chain.regime == "isotropic"
    if len(roots) > 5000:  # one root for each cell of a grid finer than the picture's
        cells = np.round(roots * 2000 / abs(roots).max())
        roots = roots[np.unique(cells, return_index=True)[1]]
    size = float(np.clip(14 / (1 + len(roots)) ** 0.25, 3, 6))
    ax.plot(roots.real, roots.imag, "o", ms=size, mew=0, color=canvas.REGULAR)
    name = "x" if rational else "u"
    ax.set(xlabel=f"Re ${name}$", ylabel=f"Im ${name}$")
    if not rational:
        ax.set_ylim(-1.75, 1.75)
        ax.set_yticks(list(canvas.HALF_TURN), labels=list(canvas.HALF_TURN.values()))
    ax.grid(color="0.92", lw=0.6)
    ax.set_axisbelow(True)
    infinite_roots = state.n_plus + state.n_minus
    return canvas.headed(ax, _title(state) + f", {infinite_roots} at infinity" * bool(infinite_roots))


def density(state: LongState, ax: Axes | None = None) -> Axes:
    """1/(L × spacing) of the real roots, and that density in the infinite chain's lowest state at this M/L.

    The rapidity x is u/γ for |Δ| < 1 and iu/η for Δ > 1. With open ends both signs of x count, over 2L.
    """
    canvas.require(state, LongState, _WANTED)
    found = state.level.found
    if not isinstance(found, Roots) or len(found.x) < 2:
        raise InputError("A density needs two or more real roots, and this state has none or one.")
    ax, chain, line = canvas.axes(ax), state.chain, found.sector.line
    x = found.way * found.x
    middles, heights = (
        (x[1:] + x[:-1]) / 2,
        1 / (abs(np.diff(x)) * chain.L * (2 if chain.has_reflection else 1)),
    )
    shown = (
        np.unique(np.round(middles * 100 / np.ptp(x)), return_index=True)[1] if len(x) > 200 else slice(None)
    )
    ax.plot(middles[shown], heights[shown], "o", ms=4, mew=0, color=canvas.REGULAR, label=f"L = {chain.L:,}")
    sea = at_filling(line, min(found.sector.count, chain.L - found.sector.count) / chain.L)
    reach = sea.reach if np.isfinite(sea.reach) else 1.1 * abs(x).max()
    grid = np.linspace(0 if chain.has_reflection else -reach, reach, 401)
    ax.plot(grid, sea.density(grid), color=canvas.STRING, lw=1, label="infinite chain")
    ax.set(xlabel="rapidity $x$", ylabel=r"density $\rho(x)$")
    ax.set_ylim(bottom=0)
    return canvas.headed(ax, _title(state))


def roots_and_density(state: LongState) -> Figure | Axes:
    """Both pictures side by side, or the roots alone if there is no density."""
    found = state.level.found
    if not isinstance(found, Roots) or len(found.x) < 2:
        return long_roots(state)
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    long_roots(state, left)
    density(state, right)
    return figure


def magnetisation(curve: MagnetisationCurve | InfiniteGround, ax: Axes | None = None) -> Axes:
    """The magnetisation for each site against the field, with a line for each length."""
    canvas.require(
        curve, MagnetisationCurve | InfiniteGround, "a result of betheq.long_chains.magnetisation_curve"
    )
    ax = canvas.axes(ax)
    sites = np.full(len(curve.field), np.inf) if isinstance(curve, InfiniteGround) else curve.L
    lengths = np.unique(sites)
    for index, L in enumerate(lengths):
        rows = np.flatnonzero(sites == L)
        rows = rows[np.argsort(curve.field[rows])]
        # The line is only a guide: between two of the fields, M falls in steps.
        colour, label = (
            PALETTE[index % len(PALETTE)],
            f"L = {L:,}" if 1 < len(lengths) <= len(PALETTE) else None,
        )
        ax.plot(
            curve.field[rows],
            curve.magnetisation[rows],
            "o-" if np.isfinite(L) else "-",
            ms=3,
            lw=0.7,
            color=colour,
            label=label,
        )
    spin = r"\sigma^z" if curve.units.name == "pauli" else "S^z"
    ax.set(xlabel=f"field $h$ ({curve.units})", ylabel=rf"magnetisation $\langle {spin} \rangle$")
    title = canvas.chain_text(curve.chain)
    return canvas.headed(ax, title if len(lengths) == 1 else title.split(", ", 1)[1])
