"""Levels and roots along a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from betheq.chain import whole_number
from betheq.errors import InputError
from betheq.plots import canvas
from betheq.states.state import State
from betheq.sweeps import Sweep
from betheq.sweeps.fingerprints import string_roots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"delta": "Δ", "gamma": "γ", "twist": "twist φ"}


def _axes(sweep: Sweep, ax: Axes | None) -> Axes:
    ax = canvas.axes(ax)
    ax.set_xlabel(_NAMES[sweep.parameter])
    ax.margins(x=0.02)
    return ax


def sweep_levels(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """One line for each level, coloured by momentum, with a diamond wherever its state has an FM string."""
    canvas.require(sweep, Sweep, "a result of betheq.sweep")
    ax, energies = _axes(sweep, ax), sweep.energies
    momenta, classes = np.unique(sweep.momenta, return_inverse=True)
    single = len(momenta) == 1
    shades = (
        [canvas.REGULAR]
        if single
        else canvas.class_colours(ax, [*map(str, momenta)], "momentum $n$", "turbo")
    )
    width = float(np.clip(4 / len(classes) ** 0.4, 0.3, 1.5))
    for number, shade in enumerate(shades):
        ax.plot(
            sweep.values,
            energies[:, classes == number],
            color=shade,
            lw=width,
            marker="o" * (len(energies) == 1),
        )
    point, level = np.nonzero([[len(state.strings) for state in row] for row in sweep.states])
    if len(point):
        style: dict[str, Any] = {"ms": 2 + 3 * width, "mfc": "none", "color": "black", "mew": 0.8}
        ax.plot(sweep.values[point], energies[point, level], "D", label="has an FM string", **style)
    ax.set_ylabel("energy (paper normalisation)")
    return canvas.headed(ax, canvas.in_symbols(sweep.setting) + f", n = {momenta[0]}" * single)


def sweep_roots(
    sweep: Sweep, level: int, ax: Axes | None = None, *, part: Literal["real", "imag"] = "real"
) -> Axes:
    """The real or imaginary ``part`` of each root of one ``level``. Roots at ±∞ are marked on the edges."""
    canvas.require(sweep, Sweep, "a result of betheq.sweep")
    states = sweep.states[:, whole_number(level, "level", 0, sweep.states.shape[1] - 1)]
    if part not in ("real", "imag"):
        raise InputError(f"There is no part {part!r}. Choose real or imag.")
    ax, rational = _axes(sweep, ax), all(state.chain.regime == "isotropic" for state in states)

    def regular(state: State) -> Any:
        if rational or state.chain.regime != "isotropic":
            return state.roots
        # A finite rapidity is a root that has shrunk onto u = 0, or at Δ = −1 onto iπ/2.
        return np.full(len(state.roots), state.chain.eta / 2)

    size = float(np.clip(160 / len(states), 1.5, 4))
    for roots, style in (
        (
            [*map(regular, states)],
            {"label": "regular", "marker": "o", "ms": size, "color": canvas.REGULAR, "mew": 0},
        ),
        (
            [*map(string_roots, states)],
            {"label": "FM string", "marker": "D", "mfc": "none", "color": canvas.STRING},
        ),
    ):
        if len(values := np.repeat(sweep.values, [found.size for found in roots])):
            ax.plot(values, getattr(np.concatenate(roots, axis=None), part), ls="none", **style)
    ax.margins(y=0.12)
    if part == "imag" and not rational:
        ax.set_yticks(list(canvas.HALF_TURN), labels=list(canvas.HALF_TURN.values()))
        ax.set_ylim(-1.8, 1.8)
    for height, marker, label, counts in (
        (0.96, "^", "at infinity" if rational else "at +∞", [state.n_plus for state in states]),
        (0.04, "v", "at −∞", [state.n_minus for state in states]),
    ):
        if part == "real" and len(values := sweep.values[np.flatnonzero(counts)]):
            edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": canvas.INFINITE}
            ax.plot(values, [height] * len(values), marker, label=label, **edge)
    ax.set_ylabel(f"{'Re' if part == 'real' else 'Im'} ${'x' if rational else 'u'}$")
    title = f"{canvas.in_symbols(sweep.setting)}, level {level}, n = {states[0].momentum}"
    return canvas.headed(ax, title, columns=4)
