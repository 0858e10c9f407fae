"""Points in the complex plane: Bethe roots, and the zeros of a partition function."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from betheq.display import integer_text
from betheq.errors import InputError
from betheq.long_chains import LongState
from betheq.plots import canvas
from betheq.plots.density import long_roots
from betheq.states.spectrum import Spectrum
from betheq.states.state import State
from betheq.states.whole_roots import string_roots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from betheq.torus.polynomial import PartitionFunction

_MOST_STATES = 20_000
_GUTTER = 0.08  # the share of the width, on each side, that stands for infinity


def refuse_if_crowded(states: int) -> None:
    if states > _MOST_STATES:
        raise InputError(
            f"The roots of {integer_text(states)} states would fill the picture; the most is "
            f"{integer_text(_MOST_STATES)}. Choose one state, one momentum or a smaller sector."
        )


def roots(states: State | Spectrum | LongState, ax: Axes | None = None) -> Axes:
    """The roots u of one state, or of every state of a sector. At |Δ| = 1, the rapidities x."""
    if isinstance(states, LongState):
        return long_roots(states, ax)
    canvas.require(states, State | Spectrum, "a state or a spectrum from betheq.solve")
    refuse_if_crowded(1 if isinstance(states, State) else len(states))
    ax, chain = canvas.axes(ax), states.chain
    listed = [states] if isinstance(states, State) else list(states)
    regular = np.concatenate([[], *(tower.roots for tower in dict.fromkeys(state.tower for state in listed))])
    strings = string_roots(chain, np.unique(np.concatenate([[], *(state.strings for state in listed)])))
    size = float(np.clip(14 / (1 + len(regular) + strings.size) ** 0.25, 1.5, 6))
    if len(regular):
        ax.plot(regular.real, regular.imag, "o", ms=size, mew=0, color=canvas.REGULAR, label="regular")
    if len(strings):
        ax.vlines(
            strings[:, 0].real,
            strings.imag.min(axis=1),
            strings.imag.max(axis=1),
            canvas.STRING,
            ":",
            lw=size / 6,
        )
        style: dict[str, Any] = {"ms": size + 1, "mew": size / 5, "mfc": "none", "color": canvas.STRING}
        ax.plot(strings.real.ravel(), strings.imag.ravel(), "D", label="FM string", **style)

    rational = chain.regime == "isotropic"
    if chain.has_reflection and len(mirrored := -np.append(regular, strings)):
        mirrored += 1j * np.pi * (mirrored.imag < 1e-9 - np.pi / 2) * (not rational)
        name = "$-x$" if rational else "$-u$"
        ax.plot(
            mirrored.real,
            mirrored.imag,
            "o",
            ms=size,
            mew=0,
            color="0.8",
            zorder=1.8,
            label=f"partner {name}",
        )
    reach = 1.15 * max(abs(regular.real).max(initial=0.5), abs(strings.real).max(initial=0))
    ax.set_xlim(-reach, reach)
    _mark_infinities(ax, listed, reach)
    if rational:
        height = 1.15 * abs(regular.imag).max(initial=0.5)
        ax.set(xlabel="Re $x$", ylabel="Im $x$", ylim=(-height, height))
    else:
        ax.set(xlabel="Re $u$", ylabel="Im $u$", ylim=(-1.75, 1.75))
        ax.set_yticks(list(canvas.HALF_TURN), labels=list(canvas.HALF_TURN.values()))
    ax.grid(color="0.92", lw=0.6)
    ax.set_axisbelow(True)
    sectors = {state.M for state in listed}
    what = states.id if isinstance(states, State) else f"{len(listed)} states"
    what += f", M = {min(sectors, default=0)}" * (len(sectors) == 1)
    return canvas.headed(ax, f"{canvas.chain_text(chain)}\n{what}", columns=4)


def _mark_infinities(ax: Axes, states: list[State], reach: float) -> None:
    """Widen the Axes by a shaded strip on each side, and put there the numbers of roots at ∓∞."""
    counts = {-1: {state.n_minus for state in states} - {0}, 1: {state.n_plus for state in states} - {0}}
    if states[0].chain.has_reflection:
        counts = {-1: set(), 1: {state.n_minus + state.n_plus for state in states} - {0}}
    if not any(counts.values()):
        return
    unsigned, edge = (
        states[0].chain.regime == "isotropic" or states[0].chain.has_reflection,
        reach / (1 - 2 * _GUTTER),
    )
    ticks = [tick for tick in ax.get_xticks() if abs(tick) < 0.9 * reach]
    labels = [canvas.in_symbols(f"{tick:zg}") for tick in ticks]
    label = "at infinity"
    for side in (1,) if unsigned else (-1, 1):
        middle = side * (reach + edge) / 2
        ax.axvspan(side * reach, side * edge, color="0.93", lw=0, zorder=0)
        ticks.append(middle)
        labels.append("∞" if unsigned else "+∞" if side > 0 else "−∞")
        if counts[side]:
            ax.plot([middle], [0], ">" if side > 0 else "<", ms=8, color=canvas.INFINITE, label=label)
            text, label = "\n".join(f"×{count}" for count in sorted(counts[side])), "_listed"
            ax.annotate(text, (middle, 0), (0, 8), textcoords="offset points", ha="center", fontsize="small")
    ax.set_xticks(ticks, labels=labels)
    ax.set_xlim(-reach if unsigned else -edge, edge)


def zeros(partition_function: PartitionFunction, ax: Axes | None = None) -> Axes:
    """The zeros of a result of ``betheq.partition_function``. Repeated zeros are ringed, with their order."""
    from betheq.torus.polynomial import PartitionFunction

    canvas.require(partition_function, PartitionFunction, "a result of betheq.partition_function")
    ax, found = canvas.axes(ax, (5.2, 5.2)), partition_function.zeros()
    points = np.array([complex(zero) for zero, _ in found], dtype=complex)
    orders = np.array([order for _, order in found], dtype=int)
    size = float(np.clip(14 / (1 + len(points)) ** 0.25, 1.2, 5))
    ax.plot(points.real, points.imag, "o", ms=size, mew=0, color=canvas.REGULAR)
    for number, order in enumerate(np.unique(orders[orders > 1])):
        repeated, colour = points[orders == order], canvas.PALETTE[1 + number % (len(canvas.PALETTE) - 1)]
        ax.plot(
            repeated.real, repeated.imag, "o", ms=size + 4, mfc="none", color=colour, label=f"order {order}"
        )
    ax.axhline(0, color="0.88", lw=0.6, zorder=0)
    ax.axvline(0, color="0.88", lw=0.6, zorder=0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=f"Re ${partition_function.variable}$", ylabel=f"Im ${partition_function.variable}$")
    title = f"Zeros of the {canvas.in_symbols(str(partition_function.torus))}".replace(" x ", " × ")
    return canvas.headed(ax, title)
