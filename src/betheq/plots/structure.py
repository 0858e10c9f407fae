"""S(q, ω) as a colour map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from betheq.dynamics.lines import StructureFactor, known_broadening
from betheq.errors import InputError
from betheq.expressions.evaluation import Number
from betheq.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPONENTS = {"z": "zz", "x": "xx", "minus": "+-", "plus": "-+"}
_MOST_ROWS = 4000
_UNSEEN = 1e-3  # the share of the weight that may lie beyond the picture


def _band(lines: StructureFactor) -> tuple[float, float]:
    """Zero, and the frequencies that carry the weight."""
    order = np.argsort(lines.omega)
    # Near saturation the elastic line has almost all of it.
    inelastic = (lines.weight * (lines.omega != 0))[order]
    if not inelastic.any():
        return 0, 0
    share = np.cumsum(inelastic) / inelastic.sum()
    low, high = lines.omega[order][np.searchsorted(share, [_UNSEEN / 2, 1 - _UNSEEN / 2])]
    return min(low, 0), max(high, 0)


def structure_factor(
    lines: StructureFactor,
    ax: Axes | None = None,
    *,
    broadening: Number | None = None,
    shape: str = "gaussian",
) -> Axes:
    """S(q, ω) of ``lines``, each broadened as ``lines.broadened`` does.

    By default the ``broadening`` is 1/40 of the band, or from L = 100 on 2.5/L of it. The colour follows
    the square root of S, so that the continuum shows beside the peak at its edge.
    """
    canvas.require(lines, StructureFactor, "the result of betheq.structure_factor")
    L, (low, high) = lines.chain.L, _band(lines)
    span = high - low or lines.units.unit(lines.chain)
    width = known_broadening(
        float(f"{span / max(L / 2.5, 40):.1g}") if broadening is None else broadening, shape
    )
    low, high = low - 3 * width, high + 3 * width
    if (rows := max(600, int(2 * (high - low) / width))) > _MOST_ROWS:
        raise InputError(
            f"A broadening of {width:g} is finer than a picture can show. Use {span / 1500:.1g} or more."
        )
    omega = np.linspace(low, high, rows)
    values = lines.broadened(omega, width, shape)
    # q = 2π repeats q = 0. With a twist, start from the k whose q is nearest to 0.
    first = round(-lines.q[0] * L / (2 * np.pi))
    k = first + np.arange(L + 1)
    q = lines.q[0] + 2 * np.pi * k / L
    if lines.chain.has_reflection:
        k, q = np.arange(L), lines.q

    ax = canvas.axes(ax)
    from matplotlib.colors import PowerNorm

    # On a long ring the peak at q = π grows with L, and would leave the rest dark.
    peaks = np.sort(values.max(axis=1))
    top = peaks[-1 - L // 16] or peaks[-1]
    mesh = ax.pcolormesh(
        q,
        omega,
        values[k % L].T,
        shading="nearest",
        cmap="magma_r",
        norm=PowerNorm(0.5, 0, top),
        rasterized=True,
    )
    name = f"$S^{{{_COMPONENTS[lines.operator]}}}(q, \\omega)$"
    if not lines.complete:
        name = f"part of {name}"
    if lines.first_moment is not None:
        ax.plot(
            q,
            lines.first_moment_share[k % L],
            ":",
            color=canvas.REGULAR,
            transform=ax.get_xaxis_transform(),
            label="share of the first moment in these lines, from 0 (bottom) to 1 (top)",
        )
    ax.figure.colorbar(
        mesh, ax=ax, label=name, aspect=30, pad=0.02, extend="max" if top < peaks[-1] else "neither"
    )
    ticks = ["0", "π/2", "π", "3π/2", "2π"][: 3 if lines.chain.has_reflection else 5]
    ax.set_xticks(np.pi / 2 * np.arange(len(ticks)), ticks)
    ax.set(xlabel="q", ylabel=f"ω ({lines.units})")
    kind = "all lines"
    if not lines.complete:
        kind = f"{lines.excitations} lines, {100 * lines.inelastic_share:.4g}% of the inelastic weight"
    details = f"{kind}; {shape.capitalize()} width {width:g}"
    return canvas.headed(ax, f"{canvas.chain_text(lines.chain)}, M = {lines.reference.label.M}\n{details}")
