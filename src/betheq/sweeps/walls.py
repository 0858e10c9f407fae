"""Where a line through parameter space meets walls, on which roots can be infinite or form FM strings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from betheq.chain import Chain

_SAMPLES = 2000


def _wall_function(chain: Chain, k: int, varied: Mapping[str, Any]) -> Any:
    """A real function that changes sign where the height ``k`` is a wall."""
    own = {name: getattr(chain, name) for name in ("delta", "twist", "left_field", "right_field")} | dict(
        varied
    )
    gamma = varied["gamma"] + 0j if "gamma" in varied else np.arccos(own["delta"] + 0j)
    if chain.has_twist:
        return np.sin((own["twist"] - k * gamma.real) / 2)
    # sin(a + b + γk) times positive factors, with h = −(sin γ / 2) cot a: a polynomial in Δ.
    gamma = np.where(abs(np.sin(gamma)) < 1e-9, gamma + 1e-9, gamma)
    sine, left, right = np.sin(gamma), -2 * own["left_field"], -2 * own["right_field"]
    return ((left * right - sine**2) * np.sin(k * gamma) / sine + (left + right) * np.cos(k * gamma)).real


def _zeros(function: Callable[[Any], Any], grid: Any) -> Iterator[float]:
    from scipy.optimize import brentq

    values = function(grid) * np.ones(len(grid))
    if abs(values).max() > 1e-12:
        for start in np.flatnonzero(np.diff(values > 0)):
            yield brentq(function, grid[start], grid[start + 1], xtol=1e-16)


def wall_positions(chain: Chain, parameter: str, low: float, high: float) -> list[float]:
    """The values of ``parameter`` between ``low`` and ``high``, with the rest as in ``chain``, to rounding.

    A line that lies within a wall does not meet it.
    """
    reach = chain.L
    if chain.has_quantum_group:
        # Every height is a wall, and what matters is whether q is a root of unity.
        chain, reach = Chain(chain.L, delta=0), 2 * reach
    if parameter == "twist":
        grid = np.linspace(low, high, _SAMPLES + int(high - low))
    else:
        grid = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _SAMPLES))
    with np.errstate(all="ignore"):
        found = sorted(
            position
            for k in range(-reach, reach + 1)
            for position in _zeros(lambda value, k=k: _wall_function(chain, k, {parameter: value}), grid)  # type: ignore[misc]
        )
    return [
        x for x, before in zip(found, [-np.inf, *found], strict=False) if x - before > 1e-10 * max(1, abs(x))
    ]
