"""Deciding whether the end fields of an open chain put it on a wall.

With h = −(sin γ / 2) cot a at one end and b at the other, the height k is a wall if sin(a + b + γk) = 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb

from betheq.chain.recognition import canonical, rational
from betheq.errors import InputError, notify
from betheq.expressions.evaluation import evaluate

EXACT = 1e-120  # what agrees this well is the same number written another way
_ROUNDING = 1e-12  # what agrees this well is the same number rounded to a float
_NEAR = 1e-4
_NO_ACCIDENT = 1e-6
_SIMPLE_DENOMINATOR = 64
_HINT_HEIGHT = 16
Texts = tuple[str, str]


class Fields(NamedTuple):
    """Δ and the two end fields. At |Δ| = 1, ``delta`` is exact."""

    delta: arb
    left: arb
    right: arb

    @property
    def from_quantum_group(self) -> arb:
        """How far the fields are from h₁ = −h_L = ±sinh η / 2, where every height is a wall."""
        if abs(self.delta) < 1:
            return arb("inf")
        half = (self.delta**2 - 1).sqrt() / 2
        return abs(self.left + self.right) + abs(abs(self.left) - half)

    def nearest_wall(self, heights: range) -> tuple[int, arb] | None:
        """The k of ``heights`` whose a + b + γk is nearest to a multiple of π, and its excess. For Δ ≥ 0."""
        delta, left, right = self
        if delta < 1:
            gamma = delta.acos()
            total = sum((arb.atan2(gamma.sin(), -2 * h) for h in (left, right)), arb())
            sines = {k: abs((total + gamma * k).sin()) for k in sorted(heights, key=abs)}
            k = min(sines, key=lambda k: max(float(sines[k]), EXACT))
            return k, (total + gamma * k).tan() / gamma.sin()
        if delta > 1:
            eta, sinh = delta.acosh(), (delta**2 - 1).sqrt()
            if any(abs(2 * abs(h) - sinh) < EXACT for h in (left, right)):
                return None
            ratio = (sinh + 2 * left) * (sinh + 2 * right) / ((sinh - 2 * left) * (sinh - 2 * right))
            height = ratio.log() / (2 * eta)
        else:
            height = (1 / left + 1 / right) / 2
        if not (height.is_finite() and heights.start - 0.5 < height < heights.stop - 0.5):
            return None
        k = round(float(height))
        return k, k - height


class Special(NamedTuple):
    """Exact fields on a wall. Those that ``is_named`` are opposite, ±Δ/2, 1/k or the quantum group's."""

    texts: Texts
    is_named: bool


def _on_wall(gamma: str, delta: arb, k: int, texts: Texts) -> Iterator[Special]:
    """Exact fields that make ``k`` a wall: equal ones, or else the one of ``texts`` that is shorter, kept."""
    kept = f"({min(texts, key=len)})"
    if not k:
        equal, other = ["0"], f"-{kept}"
    elif abs(delta) == 1:
        k = k if delta > 0 else -k
        equal, other = [f"1/({k})"], f"{kept}/({2 * k}*{kept}-1)"
    elif abs(delta) < 1:
        s, s_k, c_k = f"sin({gamma})", f"sin({k}*({gamma}))", f"cos({k}*({gamma}))"
        equal = [f"{'-' * (k < 0)}cos({gamma})/2", *(f"{s}*({c_k}{one})/(2*{s_k})" for one in ("+1", "-1"))]
        other = f"{s}*(2*{c_k}*{kept}+{s_k}*{s})/(4*{s_k}*{kept}-2*{c_k}*{s})"
    else:
        s, q = _sinh(gamma), f"({gamma[4:]}+{_sinh(gamma)})"
        equal = [f"{'-' * (k < 0)}{gamma[4:]}/2", *(f"{s}*(1/2-1/(1{sign}{q}^({k})))" for sign in "+-")]
        other = f"{s}*(1/2-1/(1+{q}^({2 * k})*({s}-2*{kept})/({s}+2*{kept})))"
    yield from (Special((text, text), is_named=text == equal[0]) for text in equal)
    yield Special((texts[0], other) if len(texts[0]) <= len(texts[1]) else (other, texts[1]), is_named=not k)


def _sinh(gamma: str) -> str:
    """|sinh η| for |Δ| > 1, where γ is spelt acos(Δ)."""
    return f"sqrt({gamma[4:]}^2-1)"


def _special(gamma: str, fields: Fields, texts: Texts, reach: int) -> Iterator[Special]:
    """The fields nearby at which the degeneracies differ, unless ``texts`` are such fields already."""
    reduced = Fields(*(-x if fields.delta < 0 else x for x in fields))
    if (distance := reduced.from_quantum_group) < EXACT:
        return
    if distance < 2 * _NEAR * max(1, float(reduced.delta)):
        lower, upper = ("0", "0") if reduced.delta == 1 else (f"-{_sinh(gamma)}/2", f"{_sinh(gamma)}/2")
        yield Special((lower, upper) if fields.left < 0 else (upper, lower), is_named=True)
    k, distance = reduced.nearest_wall(range(-reach, reach + 1)) or (0, arb(1))
    if EXACT < abs(distance) < (100 * _NEAR if abs(k) <= _HINT_HEIGHT else 1e4 * _ROUNDING):
        yield from _on_wall(gamma, fields.delta, k, texts)


def _may_stand_for(typed: arb, exact: arb) -> bool:
    """Walls are so many that any field is near one. It takes a simple value, or many digits, to mean it."""
    if abs(typed - exact) < EXACT or rational(exact, _SIMPLE_DENOMINATOR) is not None:
        return True
    return rational(typed, 10**4) is None and bool(abs(typed - exact) < _NO_ACCIDENT)


def recognise_fields(gamma: str, delta: arb, texts: Texts, reach: int) -> Texts:
    """The fields as typed or, if they are within rounding of a wall, exactly on it."""
    fields, near = Fields(delta, *(evaluate(text) for text in texts)), None
    typed = "The end fields {} and {}".format(*texts)
    for (left, right), is_named in _special(gamma, fields, texts, reach):
        try:
            values = evaluate(left), evaluate(right)
        except InputError:
            # A wall that needs an infinite field.
            continue
        off = max(float(abs(a - b)) / max(1, abs(float(b))) for a, b in zip(values, fields[1:], strict=True))
        exact = canonical(left, "left field"), canonical(right, "right field")
        if off < _ROUNDING:
            notify("{} are read as {} and {}, which put the chain on a wall.".format(typed, *exact))
            return exact
        if off < _NEAR and (is_named or all(map(_may_stand_for, fields[1:], values))):
            near = near or exact
    if near:
        notify(
            "{} are taken as typed. They are near a wall, where the degeneracies differ; "
            "for that chain give {} and {}.".format(typed, *near)
        )
    return texts
