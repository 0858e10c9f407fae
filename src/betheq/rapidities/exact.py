"""Any roots to any number of digits: the equations of ``factors`` in Arb, with the Jacobian in doubles."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb

from betheq.rapidities.complex_roots import Linearised, kept_values
from betheq.rapidities.factors import System, factors
from betheq.rapidities.newton import NoSolution, on_step

_I = acb(0, 1)
_mid = np.frompyfunc(lambda ball: acb(ball).mid(), 1, 1)


def _wrapped(phase: acb) -> acb:
    return (phase - 2 * arb.pi() * round(float(phase.real.mid()) / (2 * math.pi))).mid()


def _constant(system: System, count: int) -> Any:
    return 0 if system.ends else system.twist + arb.pi() * (count - 1)


def ratios(system: System, x: Any, points: Any) -> list[acb]:
    """At points v that are no roots, the ratio of the term with Q(v − η) in the TQ relation to the other."""
    found = factors(system, np.concatenate([x, points]), np.arange(len(points)) + len(x), slopes=False)
    power = np.where(found.partner.astype(int) >= len(x), 0, found.power).astype(int)
    # Between ends a root does not scatter on its own image, but Q has that factor, and the relation undoes
    # it.
    turns = [
        system.s(1j + 2 * v) / system.s(2 * v - 1j)
        if system.ends
        else (_I * _constant(system, len(x) + 1)).exp()
        for v in points
    ]
    return [turn / _product(value, own) for turn, value, own in zip(turns, found.value, power, strict=True)]


def _product(value: Any, power: Any) -> acb:
    above, below = (acb(np.prod(value[power == sign])).mid() for sign in (1, -1))
    return (
        above
        / below
        * math.prod(acb(value[k]).mid() ** int(power[k]) for k in np.flatnonzero(abs(power) > 1))
    ).mid()


def _sea_residuals(system: System, x: Any, sea: Any) -> list[acb]:
    """With the addition theorem, which takes two products for a factor in place of a sinh."""
    ends = factors(system, x[sea], np.arange(len(sea)), slopes=False, pairs=False)
    sines, cosines, residuals = _mid(system.s(x)), _mid(system.c(x)), []
    for row, j in enumerate(sea.tolist()):
        total = _product(ends.value[row], ends.power[row].astype(int))
        for way in (1, -1):
            sine, cosine = system.s(_I + way * x[j]).mid(), system.c(_I + way * x[j]).mid()
            even, odd = np.delete(cosines, j) * sine, np.delete(sines, j) * cosine
            whole = np.prod(even - odd * way) * (np.prod(even + odd * way) if system.ends else 1)
            total *= acb(whole).mid() ** way
        residuals.append(_wrapped(-_I * total.mid().log() - _constant(system, len(x))))
    return residuals


def _evaluated(system: System, x: Any, rough: Linearised, tiny: arb) -> tuple[Any, Any]:
    """The residuals in the order of ``rough``, and the energy."""
    rows = rough.reduced
    found = factors(system, x, rough.rows, slopes=False)
    # The two poles of a pair differ by its link, which is about their L-th power.
    pinned = [
        at
        for pair in zip(rows.pinned[::2], rows.pinned[1::2], strict=True)
        if abs(found.value[pair[0]]).mid() < tiny ** (arb(2) / (system.L - 1))
        for at in pair
    ]
    value = _mid(
        kept_values(found._replace(slope=rough.found.slope), rows._replace(pinned=pinned), tiny * tiny)
    )
    phases = [
        -_I * _product(own, power).log() - _constant(system, len(x))
        for own, power in zip(value, rows.power, strict=True)
    ]
    sums = rows.mixing.astype(object) @ np.array(phases, dtype=object)
    own, logs = [*map(_wrapped, sums)], []
    for link, pivot, order, near in zip(
        rows.links, rows.pivots, rows.orders, rough.logs.values(), strict=True
    ):
        logarithm = -_I * sums[pivot] / order
        turns = round((near.imag - float(logarithm.imag.mid())) * order / (2 * math.pi))
        logs.append((logarithm + _I * arb.pi() * 2 * turns / order).mid())
        own[pivot] = (found.value[link.row, link.column] - logs[-1].exp()).mid()
    residual = np.empty(len(x), dtype=object)
    residual[rough.rows], residual[rough.sea] = own, _sea_residuals(system, x, rough.sea)
    points = x[:, None] * np.array([-1, 1], dtype=object) + _I / 2
    return residual, rough.energy(
        system, _mid(system.c(points) / _nonzero(system.s(points))), value, [one.exp() for one in logs]
    )


def _nonzero(values: Any) -> Any:
    return np.frompyfunc(lambda ball: ball.mid() if ball.mid() != 0 else acb(1), 1, 1)(values)


def refined(
    system: System, rough: Linearised, bits: int, start: Any = None, extra: Callable[[Any], Any] | None = None
) -> tuple[Any, arb]:
    """The roots and Σ (2 cos p − 2Δ), with ``bits`` bits, for a ``system`` in Arb that is near ``rough``'s.

    Call it at twice that precision. ``extra`` gives a further phase in the equation of each root.
    """
    x = np.array([*map(acb, rough.x.tolist())], dtype=object) if start is None else start
    sizes: list[arb] = []
    while len(sizes) < 4 or sizes[-1] < sizes[-3] / 4:
        on_step.get()()
        residual, energy = _evaluated(system, x, rough, arb(2) ** -(bits // 2))
        if extra is not None:
            phases = extra(x)
            mixed = rough.reduced.mixing.astype(object) @ phases[rough.rows]
            for pivot, order, logarithm in zip(
                rough.reduced.pivots, rough.reduced.orders, rough.logs.values(), strict=True
            ):
                mixed[pivot] *= 1j * np.exp(logarithm) / order
            phases[rough.rows] = mixed
            residual = residual + phases
        size = max(abs(one).mid() for one in residual) + arb(2) ** (-4 * bits)
        step = rough.solve(np.array([complex(one / size) for one in residual]))
        sizes.append((size * float(abs(step).max())).mid())
        if sizes[-1] < arb(2) ** -bits:
            return x, energy.real
        x = _mid(x - _mid(step.astype(object)) * size)
    raise NoSolution("its roots are held in place too weakly for a Jacobian in doubles")
