"""Thermal averages against temperature and field, and the Drude weight against Δ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from betheq.errors import InputError, require
from betheq.plots import canvas
from betheq.thermodynamics.drude import DrudeCurve
from betheq.thermodynamics.results import Reals, Thermal, ThermalLengths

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
    "free_energy": "free energy $f$",
    "zz": r"$\langle S^z_1 S^z_2\rangle$",
    "xx": r"$\langle S^x_1 S^x_2\rangle$",
}
_AXES = {"T": "temperature $T$", "h": "field $h$"}
_DASHES = "-", "--", "-.", (0, (5, 1, 1, 1, 1, 1))
_MOST_MARKED, _MOST_NAMED_ORDER, _MOST_CURVES = 20, 5, 8


class _Curve(NamedTuple):
    """``x`` increases, and may end at infinity."""

    label: str
    x: Reals
    y: Reals


def layout(fields: Any, temperatures: Any, lengths: int = 1) -> str:
    """Curves against ``"T"`` or ``"h"``, whichever has more values, or a ``"map"`` if both have many."""
    count, finite = len(np.unique(fields)), np.isfinite(np.unique(temperatures)).sum()
    if count == 1 and not finite:
        raise InputError("A curve needs finite temperatures. Give a range such as 0:2.")
    if min(count, finite) <= _MOST_CURVES:
        return "h" if count > finite else "T"
    if lengths > 1:
        raise InputError(
            f"A map over field and temperature shows one chain. Give one length, or at most {_MOST_CURVES} "
            "fields or temperatures."
        )
    return "map"


def _title(results: list[Thermal]) -> str:
    first = results[0]
    chain = canvas.chain_text(first.chain).split(", ", len(results) > 1)[-1]
    sector = "" if first.M is None else f", M = {first.M}"
    return f"{chain}{sector} ({canvas.in_symbols(str(first.normalisation))})"


def _named(symbol: str, value: float) -> str:
    return f"${symbol} = \\infty$" if np.isinf(value) else f"${symbol}$ = {canvas.in_symbols(f'{value:g}')}"


def _is_logarithmic(values: Reals) -> bool:
    """Whether the points are spread more evenly in their logarithm."""
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 3 or positive[-1] < 20 * positive[0]:
        return False
    linear, logarithmic = (np.diff(x).max() / np.ptp(x) for x in (positive, np.log(positive)))
    return bool(logarithmic < linear)


def _grid(result: Thermal, quantity: str) -> tuple[Reals, Reals, Reals]:
    """The fields and the temperatures in increasing order, and the values at each pair."""
    (fields, rows), (temperatures, columns) = (
        np.unique(given, return_index=True) for given in (result.field, result.temperature)
    )
    return fields, temperatures, np.atleast_2d(getattr(result, quantity))[np.ix_(rows, columns)]


def _curves(result: Thermal, quantity: str, against: str) -> list[_Curve]:
    fields, temperatures, values = _grid(result, quantity)
    if against == "h":
        return [_Curve(_named("T", T), fields, y) for T, y in zip(temperatures, values.T, strict=True)]
    labels = [_named("h", h) if np.ndim(result.field) else "" for h in fields]
    return [_Curve(label, temperatures, y) for label, y in zip(labels, values, strict=True)]


def _draw(ax: Axes, curve: _Curve, quantity: str, against: str, **style: Any) -> None:
    _, x, y = curve
    finite = np.isfinite(x)
    logarithmic = _is_logarithmic(x[finite])
    shown = finite & np.isfinite(y) & (x > 0 if logarithmic else True)
    style = {"marker": "o" if shown.sum() <= _MOST_MARKED else None, "markersize": 3.5} | style
    (line,) = ax.plot(x[shown], y[shown], **style)
    if not finite.all() and y[-1] and np.isfinite(y[-1]):
        ax.axhline(y[-1], color=line.get_color(), lw=0.8, ls=":")
    ax.set(xscale="log" if logarithmic else "linear", xlabel=_AXES[against], ylabel=_LABELS[quantity])


def _colour(index: int, count: int) -> Any:
    if count <= len(canvas.PALETTE):
        return canvas.PALETTE[index]
    return canvas.require_matplotlib().colormaps["viridis"](0.9 * index / (count - 1))


def _overlay(ax: Axes, results: list[Thermal], quantity: str, against: str, **given: Any) -> None:
    """Colours tell the lengths or the curves of each length, whichever are more, and dashes the others."""
    for number, result in enumerate(results):
        curves = [] if getattr(result, quantity) is None else _curves(result, quantity, against)
        for index, curve in enumerate(curves):
            if len(results) >= len(curves):
                colour, dashes = _colour(number, len(results)), index
            else:
                colour, dashes = _colour(index, len(curves)), number
            colour = "black" if result.chain.is_infinite and len(results) > len(curves) else colour
            names = [f"$L$ = {result.chain.L}".replace("inf", "∞")] * (len(results) > 1) + [
                curve.label
            ] * bool(curve.label)
            style = {"color": colour, "linestyle": _DASHES[dashes % len(_DASHES)], "label": ", ".join(names)}
            _draw(ax, curve, quantity, against, **style | given)


def _map(ax: Axes, result: Thermal, quantity: str, key: str = "") -> None:
    """What is infinite is left blank."""
    fields, temperatures, values = _grid(result, quantity)
    shown = np.isfinite(temperatures)
    if _is_logarithmic(temperatures[shown]):
        shown &= temperatures > 0
        ax.set_yscale("log")
    values = np.ma.masked_invalid(values[:, shown].T)
    mesh = ax.pcolormesh(fields, temperatures[shown], values, shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=key, pad=0.02)
    ax.set(xlabel=_AXES["h"], ylabel=_AXES["T"], xlim=fields[[0, -1]], ylim=temperatures[shown][[0, -1]])


def _results(given: Thermal | ThermalLengths) -> tuple[list[Thermal], str]:
    require(given, Thermal | ThermalLengths, "a result of betheq.thermal")
    results = [given] if isinstance(given, Thermal) else list(given)
    return results, layout(results[0].field, results[0].temperature, len(results))


def thermal_curve(
    result: Thermal | ThermalLengths, quantity: str = "specific_heat", ax: Axes | None = None, **style: Any
) -> Axes:
    """One average for each site, as in a panel of ``thermal``. ``style`` goes to ``ax.plot``."""
    results, against = _results(result)
    known = [name for name in _LABELS if any(getattr(one, name) is not None for one in results)]
    if quantity not in known:
        raise InputError(f"This result has no quantity {quantity!r}. Choose one of {', '.join(known)}.")
    ax = canvas.axes(ax)
    drawn = sum(line.get_linestyle() != ":" for line in ax.lines)
    if against == "map":
        _map(ax, results[0], quantity, _LABELS[quantity])
    else:
        from matplotlib import cbook, lines

        style = cbook.normalize_kwargs(style, lines.Line2D)
        if len(results) == len(_curves(results[0], quantity, against)) == 1:
            style.setdefault("color", canvas.PALETTE[drawn % len(canvas.PALETTE)])
        _overlay(ax, results, quantity, against, **style)
    # A title would name only one of several results.
    return canvas.headed(ax, "" if drawn else _title(results))


def thermal(result: Thermal | ThermalLengths) -> Figure:
    """A panel for each average. Those that are zero by symmetry, or were left out, are not drawn.

    The curves are against T or h, whichever has more values. If both have many, each panel is a map.
    """
    results, against = _results(result)
    canvas.require_matplotlib()
    from matplotlib import pyplot

    first, constant = results[0], ("magnetisation", "susceptibility")
    names = [name for name in list(_LABELS)[:6] if getattr(first, name) is not None]
    names = [
        name
        for name in names
        if name not in constant or (first.M is None and any(getattr(one, name).any() for one in results))
    ]
    if len(names) == 5:
        names.append("free_energy" if first.mean_squared_current is None else "mean_squared_current")
    columns = 2 if len(names) == 4 else 3
    rows, width = -(-len(names) // columns), 3.9 if against == "map" else 3.3
    figure = pyplot.figure(figsize=(width * columns, 0.3 + 2.6 * rows), layout="constrained")
    for number, name in enumerate(names, 1):
        ax = figure.add_subplot(rows, columns, number)
        if against == "map":
            _map(ax, first, name)
            ax.set_title(_LABELS[name], fontsize="medium")
        else:
            _overlay(ax, results, name, against)
    if handles := ax.get_legend_handles_labels()[0]:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=2 * columns, frameon=False, fontsize="small"
        )
    figure.suptitle(f"{_title(results)}, for each site", fontsize="medium")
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
        label = _named("T", temperature)
        if curve.chains[0].is_infinite:  # which has values only at the roots of unity, and above |Δ| = 1
            ax.plot(delta, line, ".", color=colour, ms=3, label=label)
            continue
        ax.plot(delta[~special], line[~special], color=colour, lw=1.3, label=label)
        if (~special).any():
            feet = np.interp(delta[special], delta[~special], line[~special], np.nan, np.nan)
            ax.vlines(delta[special], feet, line[special], color=colour, lw=0.8)
        ax.plot(delta[special], line[special], "o", color=colour, ms=3.5)
    for chain, ratio, height in zip(curve.chains, ratios, values.max(axis=1), strict=True):
        if ratio is not None and 1 < ratio.denominator <= min(_MOST_NAMED_ORDER, max(chain.L / 2, 2)):
            name = canvas.in_symbols(chain.to_json()["gamma"])
            place: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": "small"}
            ax.annotate(name, (chain.delta, height), (0, 7), **place)
    if special.any() and not curve.chains[0].is_infinite:
        ax.plot([], [], "o", color="0.3", ms=3.5, label="roots of unity")
    ax.margins(0.03, 0.08)
    ax.set(xlabel=r"$\Delta = \cos\gamma$", ylabel=_LABELS[quantity])
    return canvas.headed(ax, canvas.in_symbols(f"{curve.title} ({curve.normalisation})"), columns=4)
