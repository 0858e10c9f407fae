"""How often each tracked solution counts in Tr T^height.

As a form in the vertex weights, T = τ a^L + … + b^L/τ with τ = e^{iP + iφ/2}. Every state that descends
from one solution T₀ of a source has T = σ T₀(a, εb), or if mirrored σ T₀(εb, a), where ε is the sign of Δ
and σ⁴ = 1 follows from τ. The trace is symmetric in a and b, so it is the symmetric part of a sum in which
every term is a multiple of T₀(a, εb)^height.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from betheq.boundaries.ring.families import find_families
from betheq.boundaries.ring.sources import Source
from betheq.chain import Angle
from betheq.chain.angles import PI
from betheq.torus.lattice import Torus


def _momentum(L: int, n: int, M: int, twist: Angle) -> Angle:
    return (PI * (2 * n) - twist * M) / L


def _source_phase(source: Source, n: int) -> Angle:
    """The argument of τ. The Wronskian has its own φ/2 modulo π, namely α + γd/2."""
    half_twist = source.alpha + source.gamma * Fraction(source.d, 2)
    return _momentum(source.chain.L, n, source.m, source.twist) + half_twist


def _power(phase: Angle, height: int) -> complex:
    """e^{i·phase·height}, exactly, for a multiple of π/2."""
    quarters = (phase * 4).turns
    assert quarters is not None
    return (1, 1j, -1, -1j)[quarters * height % 4]


def _exchange_phase(torus: Torus) -> Angle:
    """Exchanging a and b in T₀(εb, a) gives ε^L T₀(a, εb)."""
    return PI * (torus.width * (torus.chain.delta < 0))


def source_weights(torus: Torus) -> dict[Source, complex]:
    """Σ σ^height over the states that one solution of each source gives: a Gaussian integer."""
    chain, weights = torus.chain, defaultdict[Source, complex](complex)
    for family in find_families(chain):
        for member, like in family.levels() if family.count else ():
            n = int(family.momentum(np.array([0]), member)[0])
            phase = _momentum(chain.L, n, family.magnons(member), chain.twist_angle) + chain.twist_angle / 2
            if family.image.mirrored:
                phase += _source_phase(family.source, 0) + _exchange_phase(torus)
            else:
                phase -= _source_phase(family.source, 0)
            weights[family.source] += like * _power(phase, torus.height)
    return dict(weights)


def momentum_weights(torus: Torus, source: Source) -> NDArray[np.int64]:
    """0, 1 or 2 for each n. At twist 0 or π a source is its own mirror, and half its momenta suffice."""
    L, twist = torus.width, source.twist.over_pi
    weights = np.ones(L, dtype=np.int64)
    if twist is None or twist.denominator != 1:
        return weights
    for n in range(L):
        partner = (source.m * int(twist) - n) % L
        phase = _source_phase(source, n) + _source_phase(source, partner) + _exchange_phase(torus)
        if _power(phase, torus.height) == -1:
            weights[n] = 0
        elif partner != n:
            weights[n] = 2 * (n < partner)
    return weights
