"""The two bases in which Q and R are written, as homogeneous polynomials Σ Q_i e₁^i e₀^{m−i}.

With (e₀, e₁) = (1/t, t) these are the z monomials, in which the Wronskian is sparse. They lose digits as
γ → 0, where (cosh u, x cosh u) with x = i tanh u / (2 tanh(η/2)) does not. At Δ = 1 that is (1, x).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import acb, acb_poly

from betheq.chain import Angle, Chain
from betheq.chain.angles import PI
from betheq.precision import working_precision

_I = acb(0, 1)


def reduced_gamma(chain: Chain) -> Angle:
    """The γ of |Δ|: in [0, π/2], or −i times a positive number."""
    if chain.delta >= 0:
        return chain.gamma_angle
    return chain.gamma_angle - PI if chain.regime == "massive" else PI - chain.gamma_angle


def uses_monomials(chain: Chain) -> bool:
    """Whether to work in z: it is several times faster, as long as doubles can follow the paths."""
    return not 0.95 < abs(chain.delta) < 1.07


@dataclass(frozen=True)
class Basis:
    """A basis for the chain at |Δ|. Use it at a working precision of ``bits``.

    A linear form in (e₀, e₁) is a polynomial of degree one in e₁/e₀.
    """

    chain: Chain
    monomial: bool
    bits: int

    @property
    def rational(self) -> bool:
        return self.chain.regime == "isotropic"

    @property
    def is_complex(self) -> bool:
        return self.chain.regime == "massive"

    @cached_property
    def eta(self) -> acb:
        """The shift in the TQ relation: i at Δ = 1."""
        with working_precision(self.bits):
            return _I if self.rational else _I * self.chain.angle_ball(reduced_gamma(self.chain))

    def sinh_cosh(self, u: acb) -> tuple[acb, acb]:
        return (u, acb(1)) if self.rational else u.sinh_cosh()

    @cached_property
    def slope(self) -> acb:
        """c in the right side (−c sinh u)^L. It is imaginary for Δ > 1, where the physical u is."""
        if self.rational or self.monomial:
            return _I if self.is_complex else acb(1)
        with working_precision(self.bits):
            return _I / (2 * (self.eta / 2).tanh())

    def _combine(self, sinh: acb | acb_poly, cosh: acb | acb_poly) -> tuple[acb_poly, acb_poly]:
        return (cosh - sinh, cosh + sinh) if self.monomial else (cosh, sinh * self.slope)

    @cached_property
    def sinh_cosh_forms(self) -> tuple[acb_poly, acb_poly]:
        if self.monomial:
            return acb_poly([-0.5, 0.5]), acb_poly([0.5, 0.5])
        with working_precision(self.bits):
            return acb_poly([0, 1 / self.slope]), acb_poly([1])

    def _added(self, sinh: acb_poly, cosh: acb_poly, shift: acb) -> tuple[acb_poly, acb_poly]:
        s, c = self.sinh_cosh(shift)
        return self._combine(sinh * c + cosh * s, cosh * c + (0 if self.rational else sinh * s))

    def shifted(self, shift: acb) -> tuple[acb_poly, acb_poly]:
        """e₀ and e₁ at u + ``shift``, as linear forms."""
        return self._added(*self.sinh_cosh_forms, shift)

    def near(self, u: acb) -> tuple[acb_poly, acb_poly]:
        """e₀ and e₁ at u + ε, to first order in ε."""
        return self._added(acb_poly([0, 1]), acb_poly([1]), u)

    def exponential(self, sign: int) -> acb_poly:
        """e^{±u}, the factor of a root at ∓∞. It is 1 at Δ = 1."""
        sinh, cosh = self.sinh_cosh_forms
        return cosh if self.rational else cosh + sign * sinh

    def to_monomials(self, coefficients: list[acb]) -> list[acb]:
        """The coefficients of the powers of z, or at Δ = 1 of x."""
        if self.monomial or self.rational:
            return coefficients
        forms = self._combine(acb_poly([-0.5, 0.5]), acb_poly([0.5, 0.5]))
        terms = zip(elements(forms, len(coefficients) - 1), coefficients, strict=True)
        total = sum((element * coefficient for element, coefficient in terms), acb_poly())
        return [total[power] for power in range(len(coefficients))]

    @property
    def absent_site(self) -> acb_poly:
        """The factor of a site at u = +∞. Its scale sets the pace along a leg; 3 takes the fewest steps.

        For Δ > 1 the site comes in along a complex ray, on which two paths could meet. They do so only at
        points that are algebraic in Δ and κ, which a transcendental direction misses. Labels depend on it.
        """
        tilt = (_I * acb(2).log() / 8).exp() if self.is_complex else 1
        return 3 * tilt * self.exponential(-1)

    @property
    def site_factor(self) -> acb_poly:
        return -self.slope * self.sinh_cosh_forms[0]


@lru_cache(maxsize=64)
def basis_of(chain: Chain, bits: int) -> Basis:
    return Basis(chain, uses_monomials(chain), bits)


def file_attributes(chain: Chain) -> dict[str, Any]:
    if chain.regime == "isotropic" or uses_monomials(chain):
        return {"format": 1, "basis": "x" if chain.regime == "isotropic" else "z"}
    return {"format": 1, "basis": "tanh", "slope": complex(basis_of(chain, 128).slope)}


def elements(forms: tuple[acb_poly, acb_poly], degree: int) -> list[acb_poly]:
    """e₁^i e₀^{degree − i} for each i."""
    e0, e1 = forms
    return [e1**i * e0 ** (degree - i) for i in range(degree + 1)]
