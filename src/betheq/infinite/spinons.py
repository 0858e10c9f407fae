"""The gapped antiferromagnet, J = 1 and Δ > 1: its ground state, and the dilute gas of its spinons."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from betheq.infinite.point import Averages, Point

_STEP = 1e-30  # of a complex step, which gives a derivative without a difference


def gap(delta: float) -> float:
    """The energy of two spinons at rest: sinh η · ϑ₄(e^−η)², by the modular transform of the series."""
    if delta <= 1:
        return 0.0
    eta = math.acosh(delta)
    terms = np.exp(-((np.pi * (np.arange(60) + 0.5)) ** 2) / eta)
    return float(math.sinh(eta) * 4 * np.pi / eta * terms.sum() ** 2)


def _stepped(delta: float) -> tuple[Any, Any]:
    """J sinh η and e^−η, after a complex step from J = 1 at fixed JΔ."""
    hopping = 1 + 1j * _STEP
    sinh = np.sqrt((delta - hopping) * (delta + hopping))
    return sinh, hopping / (delta + sinh)


def neel(delta: float) -> tuple[float, float]:
    """The energy and ⟨SˣSˣ⟩ above Δ = 1.1, from a series that keeps the small xx of a large Δ exact."""
    sinh, q = _stepped(delta)
    powers = np.cumprod(np.full(60, q * q))
    energy = delta / 4 - sinh * (0.5 + 2 * (powers / (1 + powers)).sum())
    return energy.real, energy.imag / (2 * _STEP)


def dilute(point: Point) -> Averages:
    """Free spinons of spin ±1/2. The relative error is their density."""
    delta, coupling, field, _ = point
    (sinh, q), (energy, xx) = _stepped(delta), neel(delta)
    n = np.arange(1, 12)
    top, bottom = (sinh * (1 + 2 * (sign**n * q ** (n * n)).sum()) ** 2 / 2 for sign in (1, -1))
    nodes = 32 + math.ceil(8 * math.sqrt(coupling))
    p = (np.arange(nodes) + 0.5) * np.pi / (2 * nodes)
    band = np.sqrt((bottom * np.cos(p)) ** 2 + (top * np.sin(p)) ** 2)
    spin = np.array([[0.5], [-0.5]])
    cost = coupling * band.real - field * spin
    density = np.exp(-cost) / (2 * nodes)
    total, polarised = density.sum(), math.tanh(field / 2) / 2
    xx += (density * band.imag).sum() / (2 * _STEP)
    velocity = (top * top - bottom * bottom).real * np.sin(2 * p) / (2 * band.real)
    return Averages(
        log_partition=total - coupling * energy,
        entropy=(density * (1 + cost)).sum(),
        specific_heat=(density * cost**2).sum(),
        magnetisation=total * polarised,
        variance=total / 4,
        zz=(energy + (density * band.real).sum() - 2 * xx) / delta,
        xx=xx,
        current=(density * velocity**2).sum() * polarised**2,
    )
