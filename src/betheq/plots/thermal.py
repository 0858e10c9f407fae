"""Thermal averages against temperature, and the Drude weight against Δ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from betheq.errors import InputError, require
from betheq.observables.drude import DrudeCurve
from betheq.observables.thermal import Thermal
from betheq.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {
    "energy": "energy $e$",
    "entropy": "entropy $s$",
    "specific_heat": "specific heat $c$",
    "magnetisation": "magnetisation $m$",
    "susceptibility": r"susceptibility $\chi$",
    "drude_weight": "Drude weight $D$",
    "mean_squared_current": r"$\langle J^2\rangle/L = 2TD$",
}
_MOST_MARKED, _MOST_NAMED_ORDER = 20, 5


def _title(result: Thermal) -> str:
    sector = "" if result.M is None else f", M = {result.M}"
    return f"{canvas.chain_text(result.chain)}{sector} ({canvas.in_symbols(str(result.normalisation))})"


def _is_logarithmic(temperatures: Any) -> bool:
    """Whether the points are spread more evenly in log T than in T."""
    positive = temperatures[temperatures > 0]
    if len(positive) < 3 or positive[-1] < 20 * positive[0]:
        return False
    linear, logarithmic = (np.diff(x).max() / np.ptp(x) for x in (positive, np.log(positive)))
    return bool(logarithmic < linear)


def _curve(ax: Axes, result: Thermal, quantity: str, **style: Any) -> None:
    temperatures, first = np.unique(result.temperature, return_index=True)
    values, finite = getattr(result, quantity)[first], np.isfinite(temperatures)
    if not finite.any():
        raise InputError("A curve needs finite temperatures. Give a range such as 0:2.")
    logarithmic = _is_logarithmic(temperatures[finite])
    shown = finite & np.isfinite(values) & (temperatures > 0 if logarithmic else True)
    style = {"marker": "o" if shown.sum() <= _MOST_MARKED else None, "ms": 3.5, "lw": 1.5} | style
    (line,) = ax.plot(temperatures[shown], values[shown], **style)
    if not finite.all() and values[-1]:
        ax.axhline(values[-1], color=line.get_color(), lw=0.8, ls=":")
    ax.set(xscale="log" if logarithmic else "linear", xlabel="temperature $T$", ylabel=_LABELS[quantity])


def thermal_curve(
    result: Thermal, quantity: str = "specific_heat", ax: Axes | None = None, **style: Any
) -> Axes:
    """One average for each site against T, with its value at T = ∞ dotted. ``style`` goes to ``ax.plot``."""
    require(result, Thermal, "a result of betheq.thermal")
    known = [name for name in _LABELS if getattr(result, name) is not None]
    if quantity not in known:
        raise InputError(f"This result has no quantity {quantity!r}. Choose one of {', '.join(known)}.")
    ax = canvas.axes(ax)
    drawn = sum(line.get_linestyle() != ":" for line in ax.lines)
    _curve(ax, result, quantity, **{"color": canvas.PALETTE[drawn % len(canvas.PALETTE)]} | style)
    # A title would name only one of several results.
    return canvas.headed(ax, "" if drawn else _title(result))


def thermal(result: Thermal) -> Figure:
    """A panel for each average. Those that are zero by symmetry, or were left out, are not drawn."""
    require(result, Thermal, "a result of betheq.thermal")
    canvas.require_matplotlib()
    from matplotlib import pyplot

    names = [name for name in list(_LABELS)[:-1] if getattr(result, name) is not None]
    constant = ("magnetisation", "susceptibility")
    names = [n for n in names if n not in constant or (result.M is None and getattr(result, n).any())]
    if len(names) == 5 and result.mean_squared_current is not None:
        names.append("mean_squared_current")
    columns = 2 if len(names) == 4 else 3
    rows = -(-len(names) // columns)
    figure = pyplot.figure(figsize=(3.3 * columns, 0.3 + 2.6 * rows), layout="constrained")
    for number, name in enumerate(names, 1):
        _curve(figure.add_subplot(rows, columns, number), result, name, color=canvas.PALETTE[0])
    figure.suptitle(f"{_title(result)}, for each site", fontsize="medium")
    return figure


def drude_weight(curve: DrudeCurve, ax: Axes | None = None) -> Axes:
    """A line through the generic Δ, and a spike at each root of unity, named by its γ.

    If a temperature is infinite, where D vanishes, the picture is of 2TD, the mean squared current.
    """
    require(curve, DrudeCurve, "a result of betheq.drude_curve")
    quantity = "drude_weight" if np.isfinite(curve.temperature).all() else "mean_squared_current"
    if not np.isfinite(values := getattr(curve, quantity)).all():
        raise InputError(
            "At T = 0 this ring carries a current, so D is infinite. Draw a temperature above 0."
        )
    ax, delta = canvas.axes(ax), curve.delta
    ratios = [chain.gamma_over_pi for chain in curve.chains]
    special = np.array([r is not None and r.denominator <= curve.chains[0].L for r in ratios])
    for column, temperature in enumerate(curve.temperature):
        colour, line = canvas.PALETTE[column % len(canvas.PALETTE)], values[:, column]
        label = "$T = \\infty$" if np.isinf(temperature) else f"$T = {temperature:g}$"
        ax.plot(delta[~special], line[~special], color=colour, lw=1.3, label=label)
        if (~special).any():
            feet = np.interp(delta[special], delta[~special], line[~special], np.nan, np.nan)
            ax.vlines(delta[special], feet, line[special], color=colour, lw=0.8)
        ax.plot(delta[special], line[special], "o", color=colour, ms=3.5)
    for chain, ratio, height in zip(curve.chains, ratios, values.max(axis=1), strict=True):
        if ratio is not None and 1 < ratio.denominator <= min(_MOST_NAMED_ORDER, max(chain.L // 2, 2)):
            name = canvas.in_symbols(chain.to_json()["gamma"])
            place: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": "small"}
            ax.annotate(name, (chain.delta, height), (0, 7), **place)
    if special.any():
        ax.plot([], [], "o", color="0.3", ms=3.5, label="roots of unity")
    ax.margins(0.03, 0.08)
    ax.set(xlabel=r"$\Delta = \cos\gamma$", ylabel=_LABELS[quantity])
    return canvas.headed(ax, canvas.in_symbols(f"{curve.title} ({curve.normalisation})"), columns=4)
