"""The roots of one level along a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.plots import canvas
from betheq.plots.flow import label_text, sweep_axes
from betheq.states.state import State
from betheq.states.whole_roots import string_roots
from betheq.sweeps import Sweep
from betheq.sweeps.passages import passages

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    sided = not (states[0].chain.has_reflection or rational)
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
    ax, rational = sweep_axes(sweep, ax), all(state.chain.regime == "isotropic" for state in states)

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
        ax.set_ylim(
            -1.8 if not states[0].chain.has_reflection or (everywhere.imag < -0.2).any() else -0.2, 1.8
        )
    for end, dashes in (("left", "--"), ("right", "-.")) if states[0].chain.has_end_fields else ():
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
    title = f"{canvas.in_symbols(sweep.setting)}, level {level}{label_text(states[0])}"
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
