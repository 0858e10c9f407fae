"""The model: its couplings and ends, read exactly. A length makes it a chain."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from flint import acb, arb

from betheq.chain import recognition
from betheq.chain.angles import Angle
from betheq.chain.ends import recognise_fields
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, as_text, evaluate
from betheq.precision import ball, working_precision

BoundaryName = Literal["periodic", "open", "quantum-group"]
_BOUNDARIES: dict[str, BoundaryName] = {
    **dict.fromkeys(("periodic", "closed", "ring", "pbc"), "periodic"),
    **dict.fromkeys(("open", "obc"), "open"),
    **dict.fromkeys(("quantum-group", "quantumgroup", "temperley-lieb"), "quantum-group"),
}
_PARAMETERS = {"periodic": ("twist",), "open": ("left_field", "right_field"), "quantum-group": ()}


def _boundary_name(given: object) -> BoundaryName:
    if (name := _BOUNDARIES.get("-".join(str(given).lower().replace("_", " ").split()))) is None:
        raise InputError(f"There is no boundary {given!r}. Choose periodic, open or quantum-group.")
    return name


def _end_field(value: Number, name: str) -> str:
    return recognition.canonical(as_text(value, name), name)


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """What chains of every length share. Walls of the twist and the fields are sought up to ``reach``."""

    _anisotropy: recognition.Anisotropy
    _twist_text: str
    twist_angle: Angle
    boundary: BoundaryName
    field_texts: tuple[str, str]

    def __init__(
        self,
        reach: int,
        delta: Number | None,
        gamma: Number | None,
        twist: Number,
        boundary: str,
        *ends: Number,
    ) -> None:
        fields, (left_field, right_field) = self.__dict__, ends
        fields["boundary"] = _boundary_name(boundary)
        if (delta is None) == (gamma is None):
            raise InputError("Give exactly one of delta and gamma, such as delta 1/2 or gamma pi/3.")
        with working_precision(recognition.BITS):
            if gamma is None:
                fields["_anisotropy"] = recognition.anisotropy_from_delta(as_text(delta, "delta"))
            else:
                fields["_anisotropy"] = recognition.anisotropy_from_gamma(as_text(gamma, "gamma"))
            fields["twist_angle"], fields["_twist_text"] = recognition.recognise_twist(
                as_text(twist, "twist"), reach, self._real_gamma(), self.gamma_angle
            )
            fields["field_texts"] = (
                _end_field(left_field, "left field"),
                _end_field(right_field, "right field"),
            )
        if self.boundary != "periodic" and self._twist_text != "0":
            raise InputError(
                "An open chain has no bond to carry a twist: rotating the spins removes it. Leave it out."
            )
        if self.boundary != "open" and self.field_texts != ("0", "0"):
            reason = "A ring has no ends" if self.is_ring else "The quantum group fixes the end fields"
            raise InputError(f"{reason}. For end fields of your own, choose the boundary open.")
        if self.field_texts != ("0", "0"):
            angle = self.gamma_text
            with working_precision(recognition.BITS):
                fields["field_texts"] = recognise_fields(angle, self.delta_ball(), self.field_texts, reach)

    @property
    def is_ring(self) -> bool:
        return self.boundary == "periodic"

    # What the chain has. Ask these, and not which boundary it is.

    @property
    def has_momentum(self) -> bool:
        """Whether a translation commutes with H, so that states have a momentum and all sites are alike."""
        return self.boundary == "periodic"

    @property
    def has_twist(self) -> bool:
        """Whether a flux can thread the chain. A persistent current and a Drude weight answer to it."""
        return "twist" in self.boundary_parameters

    @property
    def has_end_fields(self) -> bool:
        """Whether the fields on the first and last site are parameters, which may be zero."""
        return "left_field" in self.boundary_parameters

    @property
    def has_reflection(self) -> bool:
        """Whether magnons are reflected: u and −u are then one root, and a round trip has 2L sites."""
        return self.boundary != "periodic"

    @property
    def has_quantum_group(self) -> bool:
        """Whether the ends are those that make U_q(sl₂) commute with H at every Δ."""
        return self.boundary == "quantum-group"

    @property
    def boundary_parameters(self) -> tuple[str, ...]:
        """The keywords besides Δ that can be varied."""
        return _PARAMETERS[self.boundary]

    def require(self, feature: Literal["momentum", "twist"], what: str) -> None:
        """Refuse ``what``, such as "The Drude weight", unless the chain has this feature."""
        if not {"momentum": self.has_momentum, "twist": self.has_twist}[feature]:
            raise InputError(f"{what} needs a ring, and this chain has open ends ({self}).")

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

    def field_balls(self) -> tuple[acb, acb]:
        """h₁ and h_L. They are real, except in the quantum-group chain at |Δ| < 1."""
        if self.boundary == "quantum-group":
            half = acb(0) if self.regime == "isotropic" else self.eta_ball().sinh() / 2
            half = acb(0, half.imag) if self.regime == "gapless" else acb(half.real)
            return -half, half
        return acb(evaluate(self.field_texts[0])), acb(evaluate(self.field_texts[1]))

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

    @property
    def gamma(self) -> float | complex:
        """γ = −iη, with Δ = cos γ. It is a float in [0, π] for |Δ| ≤ 1, and complex beyond."""
        return -1j * self.eta if self.regime == "massive" else self.eta.imag

    @cached_property
    def _fields(self) -> list[Any]:
        with working_precision(recognition.BITS):
            return [float(h.real) if h.imag.is_zero() else complex(h) for h in self.field_balls()]

    @property
    def left_field(self) -> Any:
        """h₁: a float, or in the quantum-group chain at |Δ| < 1 an imaginary number."""
        return self._fields[0]

    @property
    def right_field(self) -> Any:
        return self._fields[1]

    @property
    def scale(self) -> float:
        """The size of the largest term of H, by which errors in energies are measured."""
        return max(1.0, abs(self.delta), *map(abs, self._fields))

    @cached_property
    def twist(self) -> float:
        with working_precision(recognition.BITS):
            return float(self.twist_ball())

    # Text

    @property
    def gamma_text(self) -> str:
        given = self._anisotropy
        return f"acos({given.delta})" if given.delta else given.gamma or str(self.gamma_angle)

    @property
    def ends_text(self) -> str:
        """The boundary and its parameters, in words."""
        if self.boundary == "open":
            return "open, end fields = {} and {}".format(*self.field_texts)
        return f"twist = {self._twist_text}" if self.is_ring else "quantum-group ends"
