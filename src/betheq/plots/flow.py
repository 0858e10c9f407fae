"""Levels and roots along a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from betheq.chain import whole_number
from betheq.errors import InputError
from betheq.plots import canvas
from betheq.states.state import State
from betheq.states.whole_roots import string_roots
from betheq.sweeps import Sweep
from betheq.sweeps.passages import passages
from betheq.sweeps.result import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NAMES = {
    "delta": "Δ",
    "gamma": "γ",
    "twist": "twist φ",
    "left_field": "left field $h_1$",
    "right_field": "right field $h_L$",
}
_LABELS = {"periodic": ("momentum $n$", "n"), "quantum-group": ("standard module", "module")}
_COINCIDENT = 2e-4  # of the range of energies, which is under a tenth of a line's width
_DASH = 7  # points


def _axes(sweep: Sweep, ax: Axes | None) -> Axes:
    ax = canvas.axes(ax)
    ax.set_xlabel(_NAMES[sweep.parameter])
    ax.margins(x=0.02)
    if sweep.parameter in ("gamma", "twist"):
        from betheq.plots.angles import in_units_of_pi

        in_units_of_pi(ax.xaxis)
    return ax


def _label_text(state: State) -> str:
    return f", {_LABELS[state.chain.boundary][1]} = {label(state)}" if state.chain.boundary in _LABELS else ""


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
    ax, energies, first = _axes(sweep, ax), sweep.energies, sweep.states[0]
    labels, classes = np.unique([*map(label, first)], return_inverse=True)
    single = len(labels) == 1
    key = _LABELS.get(first[0].chain.boundary, ("",))[0]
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
    return canvas.headed(ax, canvas.in_symbols(sweep.setting) + _label_text(first[0]) * single)


def _bound_root(state: State, field: float) -> complex:
    """The root of a magnon bound to the end of a long chain, e^{ip} = Δ + 2h, or NaN if none binds."""
    chain = state.chain
    if abs(r := chain.delta + 2 * field) <= 1:
        return complex(np.nan, np.nan)
    with np.errstate(all="ignore"):
        if chain.regime == "isotropic":
            return complex(0.5j * abs(np.divide(chain.delta * r + 1, chain.delta * r - 1)))
        q = np.exp(chain.eta)
        u = np.log((r * q - 1) / (r - q)) / 2
    return complex(abs(u.real), abs(u.imag))


def _mark_infinities(ax: Axes, sweep: Sweep, level: int, rational: bool, edges: bool) -> None:
    """A dotted asymptote where a root passes through, and on the edges a triangle wherever one is there."""
    states, through = sweep.states[:, level], passages(sweep, level)
    sided = states[0].chain.is_ring and not rational
    counts: Any = np.array([[state.n_plus, state.n_minus] for state in states]).T
    counts = counts if sided else [counts.sum(axis=0), []]
    edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": canvas.INFINITE}
    if asymptotes := sorted({*through[0], *through[1]}):
        ax.vlines(asymptotes, 0, 1, ls=":", lw=1, zorder=1, label="passes through ∞", **edge)
    marks = (1, "^", "at +∞" if sided else "at infinity"), (0, "v", "at −∞")
    for (height, marker, name), own, passed in zip(marks, counts, through, strict=True):
        if edges and len(values := np.union1d(sweep.values[np.flatnonzero(own)], passed)):
            ax.plot(values, [0.03 + 0.94 * height] * len(values), marker, label=name, **edge)


def sweep_roots(
    sweep: Sweep, level: int, ax: Axes | None = None, *, part: Literal["real", "imag"] = "real"
) -> Axes:
    """The real or imaginary ``part`` of each root of one ``level``. Roots at ±∞ are marked on the edges."""
    canvas.require(sweep, Sweep, "a result of betheq.sweep")
    states = sweep.states[:, level := whole_number(level, "level", 0, sweep.states.shape[1] - 1)]
    if part not in ("real", "imag"):
        raise InputError(f"There is no part {part!r}. Choose real or imag.")
    ax, rational = _axes(sweep, ax), all(state.chain.regime == "isotropic" for state in states)

    def in_u(state: State, roots: Any) -> Any:
        if rational or state.chain.regime != "isotropic":
            return roots
        # A finite rapidity is a root that has shrunk onto u = 0, or at Δ = −1 onto iπ/2.
        return 0 * roots + state.chain.eta / 2

    size = float(np.clip(160 / len(states), 1.5, 4))
    for roots, style in (
        (
            [in_u(state, state.roots) for state in states],
            {"label": "regular", "marker": "o", "ms": size, "color": canvas.REGULAR, "mew": 0},
        ),
        (
            [string_roots(state.chain, state.strings) for state in states],
            {"label": "FM string", "marker": "D", "mfc": "none", "color": canvas.STRING},
        ),
    ):
        if len(values := np.repeat(sweep.values, [found.size for found in roots])):
            ax.plot(values, getattr(np.concatenate(roots, axis=None), part), ls="none", **style)
    ax.margins(y=0.15)
    if part == "imag" and not rational:
        ax.set_yticks(list(canvas.HALF_TURN), labels=list(canvas.HALF_TURN.values()))
        everywhere = np.concatenate([state.roots for state in states])
        ax.set_ylim(-1.8 if states[0].chain.is_ring or (everywhere.imag < -0.2).any() else -0.2, 1.8)
    for end, dashes in (("left", "--"), ("right", "-.")) if states[0].chain.boundary == "open" else ():
        bound = [in_u(state, _bound_root(state, getattr(state.chain, f"{end}_field"))) for state in states]
        if np.isfinite(bound).any():
            ax.set_ylim(ax.get_ylim())  # the curve has poles
            ax.plot(
                sweep.values,
                getattr(np.array(bound), part),
                dashes,
                color="0.4",
                lw=1,
                zorder=1,
                label=f"bound to the {end} end",
            )
    _mark_infinities(ax, sweep, level, rational, edges=part == "real")
    ax.set_ylabel(f"{'Re' if part == 'real' else 'Im'} ${'x' if rational else 'u'}$")
    title = f"{canvas.in_symbols(sweep.setting)}, level {level}{_label_text(states[0])}"
    return canvas.headed(ax, title, columns=5)


def level_figure(sweep: Sweep, level: int) -> Figure:
    """One level among the others, and below it both parts of its roots."""
    from matplotlib import pyplot

    figure, (top, real, imaginary) = pyplot.subplots(3, sharex=True, figsize=(6.4, 6.4), layout="constrained")
    sweep_roots(sweep, level, real).set_xlabel("")
    sweep_roots(sweep, level, imaginary, part="imag")
    top.plot(sweep.values, energies := sweep.energies, color="0.8", lw=0.6)
    top.plot(sweep.values, energies[:, level], color=canvas.REGULAR)
    top.set_ylabel(canvas.energy_label(sweep.normalisation).replace(" (", "\n("))
    canvas.headed(top, real.get_title(), real.get_legend_handles_labels()[0], columns=5)
    for ax in (real, imaginary):
        ax.set_title("")
        ax.legend([], frameon=False)
    return figure
