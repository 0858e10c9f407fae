"""Which solver takes which point, at 0 < T."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from betheq.infinite import domains, fusion, matsubara, spinons, string_equations
from betheq.infinite.point import Averages, Point, Unsolved


def by_roots(point: Point, drude: bool) -> Averages:
    roots = matsubara.solve(point._replace(field=max(point.field, fusion.NO_FIELD)))
    found = roots.averages
    if point.field < fusion.NO_FIELD:
        found = found._replace(magnetisation=found.variance * point.field)
    return found._replace(current=fusion.mean_squared_current(roots)) if drude else found


def by_strings(point: Point, drude: bool) -> Averages:
    """Just below Δ = 1 the derivative in Δ cancels, so values are continued from above on a parabola."""
    below = 1 - point.delta
    if not 0 < below * max(1, abs(point.coupling)) < 2e-4:
        return string_equations.solve(point, drude)
    at, near, far = (
        np.array(string_equations.solve(point._replace(delta=1 + k * below), False)) for k in range(3)
    )
    return Averages(*(3 * (at - near) + far))


def averages(point: Point, drude: bool) -> Averages:
    """``drude`` may be set only at a root of unity, or for Δ ≥ 1."""
    delta, coupling, field, _ = point
    if coupling * spinons.gap(delta) - field > 44:
        return spinons.dilute(point)
    # Roots are quickest. In a cold ferromagnet a field binds them into strings, and order softens one mode.
    walls = -coupling * math.sqrt(max(0, delta * delta - 1))
    strongest = 40 if abs(coupling) * (1 + delta) < 0.01 else 8 if coupling * delta**2 > -50 else 3
    if field <= strongest and walls < (10 if delta > 1.01 else 30):
        with suppress(Unsolved):
            return by_roots(point, drude)
    if walls > 5 and field <= 8 and (delta > 1.01 or field < 1.5):
        return domains.solve(point)
    if field >= 1:
        return by_strings(point, drude)
    return by_roots(point, drude)  # for its error
