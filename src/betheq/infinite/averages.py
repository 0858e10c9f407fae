"""From a chain in the user's units to the solvers' points, and back.

They know H = J Σ (SˣSˣ + SʸSʸ + Δ SᶻSᶻ) − h Σ Sᶻ. Turning every other spin about z takes (J, Δ) to (−J, −Δ),
and changes only the sign of xx.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import BetheqError, InputError
from betheq.infinite import lowest, regions, spinons
from betheq.infinite.point import Point, Reals, Unsolved
from betheq.progress import progress_bar
from betheq.rapidities.kernels import Line
from betheq.workers.processes import in_process, worker_processes

LARGEST_ORDER = 30  # of a root of unity, for the Drude weight
SECONDS = 0.01  # for a point
NAMES = (
    *("free_energy", "energy", "entropy", "specific_heat", "magnetisation", "susceptibility"),
    *("zz", "xx", "drude_weight", "mean_squared_current"),
)
_LOWEST_TEMPERATURE = 2e-4  # of |J|, which in the pauli normalisation is 4
_LARGEST_DELTA = 1e4
_BATCH = 8


def has_drude_weight(chain: Chain) -> bool:
    return chain.regime != "gapless" or (chain.ell or math.inf) <= LARGEST_ORDER


def nearest_roots_of_unity(chain: Chain) -> str:
    """The γ on either side that have a Drude weight."""
    turn, orders = math.acos(chain.delta) / math.pi, range(1, LARGEST_ORDER + 1)
    below = max(Fraction(math.floor(turn * order), order) for order in orders)
    above = min(Fraction(math.ceil(turn * order), order) for order in orders)
    chains = (Chain(2, gamma=f"{ratio}*pi") for ratio in (below, above))
    return " and ".join(f"--gamma {one.gamma_text} (delta = {one.delta:.6g})" for one in chains)


class Spins(NamedTuple):
    """The chain as ``J`` Σ S·S + ``offset``·L − ``moment``·h Σ Sᶻ. ``saturation`` is 1 + Δ·sign J."""

    units: Normalisation
    delta: float
    saturation: float
    turn: Fraction | None  # γ/π of |Δ|, at a root of unity that has a Drude weight
    J: float
    moment: float
    offset: float

    @classmethod
    def of(cls, chain: Chain, units: Normalisation) -> Spins:
        if abs(chain.delta) > _LARGEST_DELTA:
            raise InputError(f"The infinite chain takes |delta| up to {_LARGEST_DELTA:,.0f}. Lower it.")
        (exchange, _, moment), ratio = units.couplings, chain.gamma_over_pi
        turn = min(ratio, 1 - ratio) if ratio and chain.ell and has_drude_weight(chain) else None
        offset = -exchange * chain.delta / 2 * (units.name == "paper")
        saturation = Line.of(chain, 1 if exchange > 0 else -1).plus
        return cls(units, chain.delta, saturation, turn, 2 * exchange, moment, offset)

    @property
    def gap(self) -> float:
        """Of an antiferromagnet in no field, over |J|."""
        return spinons.gap(self.saturation - 1)

    def require_reach(self, temperatures: Reals) -> None:
        if (
            cold := temperatures[(temperatures > 0) & (temperatures < _LOWEST_TEMPERATURE * abs(self.J))]
        ).size:
            raise InputError(
                f"The temperature {cold[0]:g} is too low for the infinite chain. Give at least "
                f"{_LOWEST_TEMPERATURE * abs(self.J):g}, or 0 for the limit."
            )

    @contextmanager
    def _naming(self, h: float, T: float) -> Iterator[None]:
        """Overflows are harmless in the solvers: a value that they spoil is not confirmed."""
        try:
            with np.errstate(all="ignore"):
                yield
        except (Unsolved, np.linalg.LinAlgError) as error:
            place = f"delta = {self.delta!r}, J = {self.units.J}, h = {h!r}, T = {T!r}"
            raise BetheqError(f"The infinite chain was not solved at {place}: {error}.") from None

    def ground(self, h: float) -> lowest.Lowest:
        size, field = abs(self.J), abs(h * self.moment / self.J)
        for critical in (self.gap, self.saturation):
            field = critical if math.isclose(field, critical, rel_tol=1e-15) else field
        with self._naming(h, 0):
            found = lowest.lowest(self.saturation, field)
        return found._replace(
            energy=size * found.energy + self.offset,
            magnetisation=self.moment * (-found.magnetisation if h < 0 else found.magnetisation),
            susceptibility=self.moment**2 * found.susceptibility / size,
            gap=size * found.gap,
            velocity=size * found.velocity,
            xx=math.copysign(1, self.J) * found.xx,
        )

    def _cold(self, h: float) -> tuple[float, ...]:
        """The limit T → 0 at this field."""
        energy, magnetisation, susceptibility, _, velocity, luttinger, zz, xx = self.ground(h)
        drude = velocity * luttinger / (2 * np.pi) if velocity > 0 and (h or self.saturation < 2) else 0.0
        if not h and magnetisation:  # a ferromagnet has no direction until a field gives it one
            magnetisation, susceptibility = 0.0, math.inf
            if not self.saturation:
                zz, xx = 1 / 12, self.delta / 12
        return energy, energy, 0, 0, magnetisation, susceptibility, zz, xx, drude, 0

    def thermal(self, drude: bool, h: float, T: float) -> tuple[float, ...]:
        """In the order of ``NAMES``."""
        if not T:
            return self._cold(h)
        J, field, sign = self.J, h * self.moment, -1 if self.delta < 0 else 1
        coupling = math.copysign(max(abs(J / T), 1e-100), sign * J)
        with self._naming(h, T):
            found = regions.averages(
                Point(abs(self.delta), coupling, min(abs(field / T), 1e100), self.turn), drude
            )
        # Rounding must not change a sign that is certain.
        entropy, heat, spin, variance, current = np.maximum(0, [*found[1:5], found.current])
        spin = math.copysign(min(spin, 0.5), h)
        heat, zz, xx = (heat, found.zz, sign * found.xx) if math.isfinite(T) else (0, 0, 0)
        energy = J * (2 * xx + self.delta * zz) - field * spin + self.offset
        free = self.offset - T * found.log_partition if abs(field / T) < 1e100 else energy
        response = self.moment * spin, self.moment**2 * variance / T
        return free, energy, entropy, heat, *response, zz, xx, J / T * J * current / 2, J * J * current


def _rows(row: Callable[..., Any], batch: tuple[int, Sequence[Any]]) -> list[Any]:
    return [row(*point) for point in batch[1]]


def over_points(row: Callable[..., Any], points: Sequence[Any], workers: int) -> Reals:
    """The columns of ``row(*point)``. Each point is solved on its own, so the workers change nothing."""
    batches, found = [(k, points[k : k + _BATCH]) for k in range(0, len(points), _BATCH)], {}
    shared = workers > 1 and len(points) * SECONDS > 1
    with (
        worker_processes(min(workers, len(batches))) if shared else nullcontext(in_process) as run,
        progress_bar("Solving the infinite chain", len(points)) as advance,
        closing(run(partial(_rows, row), batches)) as done,
    ):
        for (start, _), rows in done:
            found[start] = rows
            advance(len(rows))
    return np.array([one for start in sorted(found) for one in found[start]], dtype=float).T + 0.0
