"""Newton's method for the real roots. The Jacobian is a diagonal plus a matrix of low rank."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from betheq.errors import BetheqError
from betheq.progress import progress_bar
from betheq.rapidities.kernels import Line, Reals
from betheq.rapidities.panels import Panels

MOST_NODES = 5000
ROUNDING = 2.3e-16
_MOST_STEPS = 80
_CLEAR = 100  # in units of a root's rounding error
on_step: ContextVar[Callable[[], None]] = ContextVar("on_step", default=lambda: None)


class NoSolution(BetheqError):
    """The fast route does not hold here. The message says why, and ``advice`` what would hold."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.advice = advice


@contextmanager
def showing_progress() -> Iterator[None]:
    """The number of steps is not known, so each fills a share of what is left of the bar."""
    left = 10**9
    with progress_bar("Solving the Bethe equations", left) as advance:

        def step() -> None:
            nonlocal left
            advance(left // 10)
            left -= left // 10

        token = on_step.set(step)
        try:
            yield
        finally:
            on_step.reset(token)


class Equations:
    """``drive`` − Σ_k θ₂(x_j − x_k) at the increasing roots ``x``, and its Jacobian.

    With ``mirror`` the sum has θ₂(x_j + x_k) as well. ``slope`` is the derivative of ``drive``.
    """

    def __init__(self, line: Line, x: Reals, drive: Reals, slope: Reals, mirror: bool = False) -> None:
        on_step.get()()
        self.panels = Panels(x, line.width)
        nodes, self.weights = self.panels.nodes, self.panels.gather(np.ones(len(x)))
        if len(nodes) > MOST_NODES:
            raise NoSolution(
                "so near the ferromagnetic point, the kernel is too narrow for this many roots",
                f"Up to {MOST_NODES:,} roots fit: take L <= {2 * MOST_NODES}, or -M {MOST_NODES} or less.",
            )
        phases, self._kernel = line.phase(2, nodes[:, None] - nodes), line.slope(2, nodes[:, None] - nodes)
        pull = self._kernel @ self.weights
        if mirror:
            phases += line.phase(2, nodes[:, None] + nodes)
            reflected = line.slope(2, nodes[:, None] + nodes)
            pull += reflected @ self.weights
            self._kernel -= reflected
        self.residual: Reals = drive - self.panels.spread(phases @ self.weights)
        self.diagonal: Reals = slope - self.panels.spread(pull)
        self._core = np.eye(len(nodes)) + self.panels.weighted(1 / self.diagonal, self._kernel)

    def solve(self, right: Any) -> Any:
        """Jacobian⁻¹ · right, for a vector or for columns, by Woodbury's identity."""
        diagonal = self.diagonal if right.ndim == 1 else self.diagonal[:, None]
        try:
            moved = np.linalg.solve(self._core, self.panels.gather(right / diagonal))
        except np.linalg.LinAlgError:
            raise NoSolution("the Jacobian is singular") from None
        return (right - self.panels.spread(self._kernel @ moved)) / diagonal

    def solve_complex(self, columns: Any) -> Any:
        parts = np.ascontiguousarray(columns, complex).view(float)
        return np.ascontiguousarray(self.solve(parts)).view(complex)

    def log_determinant(self) -> float:
        return float(np.log(abs(self.diagonal)).sum() + np.linalg.slogdet(self._core)[1])


def in_order(x: Reals) -> bool:
    return bool(np.isfinite(x).all() and (np.diff(x) > 0).all())


def newton(
    equations: Callable[[Reals], Equations],
    x: Reals,
    size: float,
    span: tuple[float, float] = (-np.inf, np.inf),
) -> Reals:
    """The distinct, increasing roots inside ``span``, from the guess ``x``. Terms are up to ``size``."""
    if not len(x):
        return x
    noise = ROUNDING * size
    for _ in range(_MOST_STEPS):
        here = equations(x)
        step, reach = here.solve(here.residual), 1 + abs(x)
        if not np.isfinite(step).all():
            break
        if abs(here.residual).max() < 30 * noise and (abs(step) < 1e-6 * reach).all():
            x = x - step
            # A root that has run off to infinity also has no residual, but nothing holds it in place.
            held = (noise < 1e-5 * reach * abs(here.diagonal)).all()
            # At an end of the span the equation may hold trivially, so a root must be told from it.
            clear = np.minimum(x - span[0], span[1] - x) > _CLEAR * noise / abs(here.diagonal)
            if held and in_order(x) and clear.all():
                return x
            break
        moved = x - np.clip(step, -0.3 * reach, 0.3 * reach)
        x = np.sort(np.clip(moved, (3 * span[0] + x) / 4, (3 * span[1] + x) / 4))
    raise NoSolution("Newton's method found no distinct real roots")
