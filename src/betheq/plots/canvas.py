"""What all the pictures share: the Axes, the colours, and the titles."""

from __future__ import annotations

import re
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from betheq.display import PALETTE as PALETTE
from betheq.errors import missing_extra
from betheq.errors import require as require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from betheq.chain import Chain

REGULAR, STRING, INFINITE = PALETTE[:3]
HALF_TURN = {-np.pi / 2: "−π/2", -np.pi / 4: "−π/4", 0: "0", np.pi / 4: "π/4", np.pi / 2: "π/2"}
_SYMBOLS = {
    "delta": "Δ",
    "gamma": "γ",
    "twist": "φ",
    "pi": "π",
    "left_field": "$h_1$",
    "right_field": "$h_L$",
}
# Whole words only, though a number may stand before one, as in 2pi.
_WORDS = re.compile(rf"(?<![A-Za-z_])({'|'.join(_SYMBOLS)})(?![A-Za-z_])")
_MINUS = re.compile(r"(?<![a-z]{2})-|-(?![a-z]{2})")  # and not the hyphen of quantum-group


def require_matplotlib() -> ModuleType:
    try:
        import matplotlib
    except ImportError:
        raise missing_extra("Pictures need Matplotlib", "plot") from None
    return matplotlib


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    """``ax``, or those of a new figure of ``size`` inches."""
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    from matplotlib.axes import Axes

    require(ax, Axes, "Matplotlib Axes for ax")
    return ax


def in_symbols(text: str) -> str:
    """With Greek letters, and long decimals cut to six places."""
    text = re.sub(r"(\.\d{6})\d+", r"\1…", text)
    return _MINUS.sub("−", _WORDS.sub(lambda match: _SYMBOLS[match[0]], text))


def chain_text(chain: Chain) -> str:
    fields = chain.to_json()
    anisotropy = f"gamma = {fields['gamma']}" if chain.ell else f"delta = {chain.delta:.15g}"
    return in_symbols(
        f"L = ∞, {anisotropy}" if chain.is_infinite else f"L = {chain.L}, {anisotropy}, {chain.ends_text}"
    )


def energy_label(normalisation: str) -> str:
    return f"energy ({normalisation.replace('-', '−')})"


def headed(ax: Axes, title: str, handles: list[Any] | None = None, columns: int = 3) -> Axes:
    """Put the title above the Axes and the legend between the two, where it hides no data."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        ax.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.3,
        )
    ax.set_title(title, fontsize="medium", pad=6 + 14 * -(-len(handles) // columns))
    return ax


def class_colours(ax: Axes, labels: list[str], title: str, colormap: str) -> Any:
    """A colour for each of the ``labels``, with their key beside the Axes if there are several."""
    if len(labels) == 1:
        return np.array([REGULAR])
    from matplotlib import cm, colormaps, colors

    shades = colormaps[colormap](np.linspace(0.05, 0.9, len(labels)))
    scale = cm.ScalarMappable(colors.Normalize(-0.5, len(labels) - 0.5), colors.ListedColormap(shades))
    key = ax.figure.colorbar(scale, ax=ax, label=title, aspect=30, pad=0.02, shrink=min(1, len(labels) / 6))
    stride = 1 + len(labels) // 13
    key.set_ticks(range(0, len(labels), stride), labels=labels[::stride])
    return shades
