"""The chain: its length, anisotropy and twist."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from flint import acb, arb

from betheq.chain import recognition
from betheq.chain.angles import Angle
from betheq.chain.balls import ball, working_precision
from betheq.chain.expression import Number, as_text, evaluate
from betheq.errors import InputError, Notice

LONGEST = 10_000


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    """``value`` as an int, or an InputError that states the range."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} must be an integer {span}, not {value!r}.")


@dataclass(frozen=True, init=False, repr=False)
class Chain:
    """The closed XXZ chain of ``L`` spins, with Δ = ``delta`` = cos ``gamma`` and κ = exp(i ``twist``).

    H = Σ [σ⁺σ⁻ + σ⁻σ⁺ + (Δ/2)(σᶻσᶻ − 1)], and the last bond is κ σ⁺_L σ⁻_1 + h.c.

    >>> Chain(8, delta=-0.5) == Chain(8, gamma="4pi/6")
    True
    >>> Chain(8, delta="sqrt(2)/2")
    Chain(8, gamma='pi/4')
    """

    L: int
    _anisotropy: recognition.Anisotropy
    _twist_text: str
    twist_angle: Angle

    def __init__(
        self, L: int, *, delta: Number | None = None, gamma: Number | None = None, twist: Number = 0
    ) -> None:
        fields = self.__dict__
        fields["L"] = whole_number(L, "L", 2, LONGEST)
        if (delta is None) == (gamma is None):
            raise InputError("Give exactly one of delta and gamma, such as delta 1/2 or gamma pi/3.")
        with working_precision(recognition.BITS):
            if gamma is None:
                fields["_anisotropy"] = recognition.anisotropy_from_delta(as_text(delta, "delta"))
            else:
                fields["_anisotropy"] = recognition.anisotropy_from_gamma(as_text(gamma, "gamma"))
            fields["twist_angle"], fields["_twist_text"] = recognition.recognise_twist(
                as_text(twist, "twist"), self.L, self._real_gamma(), self.gamma_angle
            )

    # Exact values

    @property
    def gamma_angle(self) -> Angle:
        return recognition.gamma_angle(self._anisotropy)

    @property
    def gamma_over_pi(self) -> Fraction | None:
        """ℓ₁/ℓ at a root of unity, 0 and 1 at Δ = ±1, and None elsewhere."""
        return self._anisotropy.over_pi

    @property
    def twist_over_pi(self) -> Fraction | None:
        return self.twist_angle.over_pi

    @property
    def ell(self) -> int | None:
        """ℓ ≥ 2, the length of an FM string, or None away from a root of unity."""
        ratio = self.gamma_over_pi
        return None if ratio is None or ratio.denominator == 1 else ratio.denominator

    @cached_property
    def delta_fraction(self) -> Fraction | None:
        """Δ, if it is rational."""
        with working_precision(recognition.BITS):
            return recognition.rational(self.delta_ball())

    @cached_property
    def regime(self) -> Literal["gapless", "isotropic", "massive"]:
        """Whether |Δ| is below, at or above 1."""
        if self.gamma_over_pi in (0, 1):
            return "isotropic"
        with working_precision(recognition.BITS):
            return "massive" if abs(self.delta_ball()) > 1 else "gapless"

    # Balls, at flint's current precision

    def delta_ball(self) -> arb:
        given = self._anisotropy
        if given.over_pi is not None:
            return ball(given.over_pi).cos_pi()
        return evaluate(given.gamma).cos() if given.gamma else evaluate(given.delta or "")

    def _real_gamma(self) -> arb | None:
        given = self._anisotropy
        if given.over_pi is not None:
            return ball(given.over_pi) * arb.pi()
        if self.regime == "massive":
            return None
        return evaluate(given.gamma) if given.gamma else self.delta_ball().acos()

    def eta_ball(self) -> acb:
        """η = iγ for |Δ| ≤ 1, arccosh Δ for Δ > 1, and arccosh |Δ| + iπ for Δ < −1."""
        if (gamma := self._real_gamma()) is not None:
            return acb(0, gamma)
        delta = self.delta_ball()
        return acb(abs(delta).acosh(), arb.pi() if delta < 0 else 0)

    def twist_ball(self) -> arb:
        return evaluate(self._twist_text, gamma=self._real_gamma())

    def angle_ball(self, angle: Angle) -> acb:
        value = acb(ball(angle.pi) * arb.pi())
        if angle.gamma:
            value += ball(angle.gamma) * self.eta_ball() * acb(0, -1)
        return value + ball(angle.free) * self.twist_ball() if angle.free else value

    # Floats

    @cached_property
    def delta(self) -> float:
        with working_precision(recognition.BITS):
            return float(self.delta_ball())

    @cached_property
    def eta(self) -> complex:
        with working_precision(recognition.BITS):
            return complex(self.eta_ball())

    @cached_property
    def twist(self) -> float:
        with working_precision(recognition.BITS):
            return float(self.twist_ball())

    def __hash__(self) -> int:
        return hash((self.L, self.delta, self.twist))

    # Text

    def to_json(self) -> dict[str, Any]:
        """The ``chain`` object of every JSON output. ``gamma`` and ``twist`` are exact."""
        given = self._anisotropy
        gamma = f"acos({given.delta})" if given.delta else given.gamma or str(self.gamma_angle)
        return {"L": self.L, "delta": self.delta, "gamma": gamma, "twist": self._twist_text}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Chain:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            return cls(fields["L"], gamma=fields["gamma"], twist=fields["twist"])

    def __repr__(self) -> str:
        delta = self._anisotropy.delta
        anisotropy = f"delta={delta!r}" if delta else f"gamma={self.to_json()['gamma']!r}"
        twist = "" if self._twist_text == "0" else f", twist={self._twist_text!r}"
        return f"Chain({self.L}, {anisotropy}{twist})"

    def __str__(self) -> str:
        gamma = "" if self._anisotropy.delta else f", gamma = {self.to_json()['gamma']}"
        return f"L = {self.L}, delta = {self.delta:.15g}{gamma}, twist = {self._twist_text}"


def require_chain(chain: object) -> None:
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a chain such as betheq.Chain(8, delta='1/2'), not {chain!r}.")
