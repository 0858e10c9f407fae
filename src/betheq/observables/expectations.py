"""The norm, the currents, the stiffness and the bond correlations of one state."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import Table, real_text
from betheq.errors import InputError, notify, require
from betheq.long_chains.slopes import Slopes
from betheq.observables.slopes import Derived, derived
from betheq.operators.sectors import MOST_SITES
from betheq.operators.spectral import has_multiplets
from betheq.operators.spin_chain import is_hermitian
from betheq.operators.two_point import two_point
from betheq.results import Result, heading
from betheq.states.eigenstate import Eigenstate
from betheq.states.state import State

_LARGEST_LOG = 700
_LARGE_DELTA = 1e4
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, repr=False)
class Expectations(Result):
    """Currents are summed over the bonds, and ``zz`` and ``xx`` are averaged over them.

    ``log_norm`` is that of ⟨Ψ|Ψ⟩ for Ψ = Π B(u)/(ab)^{L/2} on all spins up: −∞ with an FM string or a root at
    infinity, where Ψ vanishes, and None where it is not worked out. ``stiffness`` is None without a ring.
    """

    chain: Chain
    normalisation: Normalisation
    M: int
    spin_current: float
    energy_current: float
    zz: float
    xx: float
    log_norm: float | None
    stiffness: float | None = None

    @property
    def norm(self) -> float | None:
        """⟨Ψ|Ψ⟩, or None if it is not worked out or does not fit a float."""
        if self.log_norm is None or _LARGEST_LOG < abs(self.log_norm) < math.inf:
            return None
        return math.exp(self.log_norm)

    def _values(self) -> dict[str, Any]:
        names = "spin_current", "energy_current", "zz", "xx", "norm", "log_norm"
        return {name: getattr(self, name) for name in names}

    def to_json(self) -> dict[str, Any]:
        values = {name: None if value == -math.inf else value for name, value in self._values().items()}
        return (
            heading(self.chain, self.normalisation) | {"M": self.M} | values | {"stiffness": self.stiffness}
        )

    def _columns(self) -> Mapping[str, Any]:
        row = {
            "M": self.M,
            **self._values(),
            "normalisation": str(self.normalisation),
            "stiffness": self.stiffness,
        }
        return {name: [value] for name, value in row.items()}

    def _tables(self) -> list[Table]:
        exchange, field, _ = self.normalisation.couplings
        spin = abs(exchange) * max(1, self.chain.L / 100)
        energy = spin * max(self.normalisation.unit(self.chain), abs(field))
        rows = [
            ["spin current", real_text(self.spin_current, spin, 10)],
            ["energy current", real_text(self.energy_current, energy, 10)],
            ["<SzSz>", real_text(self.zz, places=10)],
            ["<SxSx>", real_text(self.xx, max(1, self.chain.scale / _LARGE_DELTA), 10)],
        ]
        stiffness = "needs a ring" if self.stiffness is None else real_text(self.stiffness, spin, 10)
        rows.append(["stiffness", stiffness])
        if self.norm is not None:
            rows.append(["norm", f"{self.norm:.9g}"])
        elif self.log_norm is not None:
            rows.append(["log of the norm", f"{self.log_norm:.10g}"])
        title = f"{self.chain}, M = {self.M} {self.normalisation.heading(self.chain)}"
        return [Table(title, ["quantity", "value"], rows)]


def _in_multiplet(top: Derived, chain: Chain, m: int, M: int) -> Derived:
    """By Wigner and Eckart: the current is a vector operator, and SᶻSᶻ a scalar plus a tensor of rank two."""
    L, S, Sz = chain.L, chain.L / 2 - m, chain.L / 2 - M
    energy = top.hopping + chain.delta * top.delta
    scalar = (chain.delta * energy - L) / 3
    delta = scalar + (top.delta - scalar) * ((3 * Sz**2 - S * (S + 1)) / (S * (2 * S - 1)) if S >= 1 else 0)
    along = (Sz / S) ** 2
    curvature = along * top.curvature + ((1 - along) * top.descent / (2 * S - 1) if S >= 1 else 0)
    hopping = energy - chain.delta * delta
    return Derived(top.twist * Sz / S + 0.0, delta, hopping, top.energy_flow, -math.inf, curvature)


def _of_ring_state(state: State) -> Derived:
    found = derived(state, multiplet := has_multiplets(state.chain))
    if state.family.m == state.M:
        return found
    if multiplet:
        return _in_multiplet(found, state.chain, state.family.m, state.M)
    return found._replace(log_norm=-math.inf)


def _of_long_state(state: Eigenstate, slopes: Slopes) -> Derived:
    chain, log_norm = state.chain, -math.inf
    if slopes.log_gaudin is not None and slopes.log_pairs is not None:
        c = 1 if chain.regime == "isotropic" else abs(cmath.sinh(chain.eta))
        log_norm = len(state.roots) * math.log(c) + slopes.log_gaudin + slopes.log_pairs
    if chain.scale > _LARGE_DELTA and len(state.roots):
        notify(f"At this delta, <SxSx> of a long chain is good only to about {1e-15 * chain.scale:.0e}.")
    if (error := chain.L / 2 * slopes.curvature_error) > _NEGLIGIBLE:
        notify(f"So near the ferromagnetic point, this stiffness is good only to about {error:.0e} of J.")
    hopping = state.paper_energy - chain.delta * slopes.delta
    found = Derived(slopes.twist, slopes.delta, hopping, slopes.energy_flow, log_norm, slopes.curvature)
    if slopes.descent is None:
        return found
    if not state.n_plus:
        return found._replace(log_norm=None)
    return _in_multiplet(
        found._replace(descent=slopes.descent), chain, len(state.roots), len(state.roots) + state.n_plus
    )


def _of_open_state(state: Eigenstate, units: Normalisation) -> Expectations:
    """No current flows in a stationary state between two ends."""
    chain = state.chain
    if not is_hermitian(chain):
        raise InputError(
            "The quantum-group chain is not Hermitian for |delta| < 1, so its states have no expectations. "
            "Choose the boundary open, with real end fields."
        )
    if chain.L > MOST_SITES or math.comb(chain.L, state.M) > math.comb(28, 14):
        raise InputError(
            "The bonds of an open chain need its vector, which betheq.correlations(state) has too, up to "
            "L = 28. Take a ring for the bonds of a long chain."
        )
    zz, xx = (pairs.diagonal(1).mean() for pairs in two_point(chain.L, state.M, state.vector())[1:])
    return Expectations(chain, units, state.M, 0.0, 0.0, float(zz), float(xx), None)


def expectations(state: Eigenstate) -> Expectations:
    """The spin and energy currents, ⟨SᶻSᶻ⟩ and ⟨SˣSˣ⟩ on a bond, Gaudin's norm and Kohn's stiffness.

    The spin current is L ∂E/∂φ. Currents are in the state's normalisation, and positive from site j to j + 1.
    The stiffness is (L/2) ∂²E/∂φ². Where levels cross, it is that of the level which this state follows.
    """
    require(state, Eigenstate, "a state from betheq.solve, betheq.state or betheq.ground_state")
    chain, units = state.chain, state.style.normalisation
    if not chain.has_momentum:
        return _of_open_state(state, units)
    slopes, has_partner = state.slopes(), any(M == state.M for M, _ in state.partners)
    found = _of_ring_state(state.in_tower()) if slopes is None else _of_long_state(state, slopes)
    exchange, field, moment = units.couplings
    spin_current = exchange * chain.L * found.twist + 0.0
    if has_partner and abs(chain.L * found.twist) > _NEGLIGIBLE:
        notify(
            "Two levels cross at this twist, so the lowest energy has a kink and no second derivative. "
            "The stiffness is that of this state's own level."
        )
    return Expectations(
        chain,
        units,
        state.M,
        spin_current,
        # On two sites the commutators of the two bonds cancel.
        exchange**2 * found.energy_flow - field * moment * spin_current if chain.L > 2 else 0.0,
        found.delta / (2 * chain.L) + 0.25,
        found.hopping / (4 * chain.L),
        # The roots of a flipped state are not its own.
        None if state.flipped else found.log_norm,
        exchange * chain.L / 2 * found.curvature + 0.0,
    )
