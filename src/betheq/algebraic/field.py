"""The number field that holds q and κ exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from betheq.algebraic.ansatz import Ansatz
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.precision import working_precision

LARGEST_ORDER = 1000
_X = fmpq_poly([0, 1])


@dataclass(frozen=True)
class Field:
    """Q(a) with a = exp(2πi/``order``) + ``weight``·q, a root of ``modulus``.

    ``weight`` is 0 unless q is quadratic over Q, and then a = q when no root of unity is needed.
    ``step`` is q, or i/2 at |Δ| = 1. It and ``kappa`` are polynomials in a.
    """

    chain: Chain
    order: int
    weight: int
    modulus: fmpq_poly
    step: fmpq_poly
    kappa: fmpq_poly

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    @property
    def generator(self) -> str:
        return "xi" if not self.weight else "q" if self.order == 1 else "theta"

    def generator_ball(self) -> acb:
        return _generator_ball(self.chain, self.order, self.weight)


def _generator_ball(chain: Chain, order: int, weight: int) -> acb:
    zeta = acb(0) if weight and order == 1 else acb(fmpq(2, order)).exp_pi_i()
    return zeta + weight * chain.eta_ball().exp()


def inverse(value: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    divisor, factor, _ = value.xgcd(modulus)
    return factor / divisor[0]


def number_field(ansatz: Ansatz) -> Field:
    """The field of the ansatz's equations, or an InputError if q or κ is not of a supported kind."""
    chain, twist = ansatz.chain, ansatz.effective_twist
    if chain.gamma_over_pi is None and chain.delta_fraction is None:
        raise InputError(
            f"The exact Q-system needs a root of unity or a rational delta, not delta = {chain.delta:g}. "
            "Give gamma as a rational multiple of pi, or delta as a fraction such as 5/4."
        )
    if twist.free or twist.gamma.denominator != 1:
        raise InputError(
            f"The exact Q-system needs a twist that is a rational multiple of pi, such as pi/3, "
            f"not {chain.to_json()['twist']}."
        )
    isotropic = chain.regime == "isotropic"
    turn = Fraction(1, 4) if isotropic else (chain.gamma_over_pi or Fraction(0)) / 2
    order = math.lcm(turn.denominator, (twist.pi / 2).denominator)
    if order > LARGEST_ORDER:
        raise InputError(
            f"These q and kappa need the roots of unity of order {order}, and the exact Q-system stops at "
            f"{LARGEST_ORDER}. Take smaller denominators in gamma/pi and twist/pi."
        )
    modulus = fmpq_poly(fmpz_poly.cyclotomic(order))
    kappa = _X ** int(twist.pi / 2 * order) % modulus
    if chain.gamma_over_pi is not None:
        step = _X ** int(turn * order) % modulus
        return Field(chain, order, 0, modulus, step / 2 if isotropic else step, kappa)
    order, weight, modulus, zeta, q = _adjoin_q(chain, order, modulus)
    power = (q if twist.gamma > 0 else inverse(q, modulus)) ** abs(int(twist.gamma))
    return Field(chain, order, weight, modulus, q, kappa(zeta) * power % modulus)


def _adjoin_q(
    chain: Chain, order: int, cyclotomic: fmpq_poly
) -> tuple[int, int, fmpq_poly, fmpq_poly, fmpq_poly]:
    """Add the root of q² − 2Δq + 1 to Q(ζ). Gives the order, the weight, the modulus, ζ and q."""
    assert chain.delta_fraction is not None
    delta = fmpq(chain.delta_fraction.numerator, chain.delta_fraction.denominator)
    quadratic = fmpq_poly([1, -2 * delta, 1])
    if roots := [root for root, _ in quadratic.roots()]:
        return order, 0, cyclotomic, _X % cyclotomic, fmpq_poly([max(roots, key=abs)])
    if cyclotomic.degree() == 1:
        return 1, 1, quadratic, _X % cyclotomic, _X
    # In Q[ζ, q] = Q(ζ) ⊕ q Q(ζ), the powers of ζ + weight·q are a basis for all but a few weights.
    size, weight = cyclotomic.degree(), 0
    while True:
        weight += 1
        plain, with_q, rows = fmpq_poly([1]), fmpq_poly([]), []
        for _ in range(2 * size + 1):
            rows.append([part[i] for part in (plain, with_q) for i in range(size)])
            plain, with_q = (
                (plain * _X - weight * with_q) % cyclotomic,
                (with_q * _X + weight * (plain + 2 * delta * with_q)) % cyclotomic,
            )
        if fmpq_mat(rows[:-1]).det() != 0:
            break
    in_powers = fmpq_mat(rows[:-1]).inv()
    relation = _X ** (2 * size) - fmpq_poly((fmpq_mat(rows[-1:]) * in_powers).entries())
    with working_precision(1024):
        value = _generator_ball(chain, order, weight)
        (modulus,) = [factor for factor, _ in relation.factor()[1] if factor.numer()(value).contains(0)]
    zeta, q = (fmpq_poly(in_powers.tolist()[row]) % modulus for row in (1, size))
    return order, weight, modulus / modulus[modulus.degree()], zeta, q
