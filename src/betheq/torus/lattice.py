"""A torus, the directions in which it can be solved, and its Galois conjugates."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from betheq.chain import Chain
from betheq.chain.angles import PI
from betheq.chain.recognition import Anisotropy
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, whole_number
from betheq.torus.pickling import allow_pickling

_LONGEST_SIDE = 10**18
_LONGEST_ROW = 64


def _altered(chain: Chain, **changes: Any) -> Chain:
    """A copy with exact new parameters. ``Chain()`` would take a Δ within 1e-12 of a root of unity for it."""
    twin = object.__new__(Chain)
    twin.__dict__.update({field.name: getattr(chain, field.name) for field in fields(chain)} | changes)
    return twin


def _folded(over_pi: Fraction) -> Fraction:
    """The angle in [0, π] with the same cosine."""
    return min(over_pi % 2, -over_pi % 2)


@dataclass(frozen=True)
class Torus:
    """``height`` rows, each the transfer matrix of ``chain``. Only here may a chain have a single site."""

    chain: Chain
    height: int

    @classmethod
    def of(cls, width: int, height: int, delta: Number | None, gamma: Number | None, twist: Number) -> Torus:
        allow_pickling()
        width = whole_number(width, "width", 1, _LONGEST_SIDE)
        height = whole_number(height, "height", 1, _LONGEST_SIDE)
        return cls(_altered(Chain(2, delta=delta, gamma=gamma, twist=twist), L=width), height)

    @property
    def width(self) -> int:
        return self.chain.L

    @property
    def vertices(self) -> int:
        return self.width * self.height

    @property
    def variable(self) -> str:
        return "x" if self.chain.regime == "isotropic" else "t"

    def __str__(self) -> str:
        return f"{self.width} x {self.height} torus, {str(self.chain).partition(', ')[2]}"

    def with_delta(self, delta: Fraction) -> Torus:
        over_pi = {2: 0, 1: Fraction(1, 3), 0: Fraction(1, 2), -1: Fraction(2, 3), -2: 1}.get(2 * delta)  # type: ignore[call-overload]
        given = Anisotropy(delta=str(delta)) if over_pi is None else Anisotropy(over_pi=Fraction(over_pi))
        return replace(self, chain=_altered(self.chain, _anisotropy=given))

    def conjugate(self, gamma_times: int, twist_times: int) -> Torus:
        """The torus with these multiples of γ and φ, both folded into [0, π]."""
        chain = self.chain
        assert chain.twist_over_pi is not None
        twist = PI * _folded(chain.twist_over_pi * twist_times)
        chain = _altered(chain, twist_angle=twist, _twist_text=str(twist))
        if chain.gamma_over_pi is not None:
            chain = _altered(chain, _anisotropy=Anisotropy(_folded(chain.gamma_over_pi * gamma_times)))
        return replace(self, chain=chain)

    def channels(self, both: bool) -> list[Torus]:
        """The torus with its shorter side as the row, and if ``both`` also the other way round."""
        twist = self.chain.twist_over_pi
        # κ^{1/2} = −1 is a factor (−1)^height, which a quarter turn must keep.
        turnable = twist is not None and twist % (2 if (self.width - self.height) % 2 == 0 else 4) == 0
        if both and not turnable:
            raise InputError(
                "A twist lies along one direction, so the two channels differ. "
                "Leave out the twist, or the comparison of both channels."
            )
        found = [self, Torus(_altered(self.chain, L=self.height), self.width)] if turnable else [self]
        found = sorted(found, key=lambda torus: torus.width)[: 1 + both]
        if found[-1].width > _LONGEST_ROW:
            raise InputError(
                f"A row of {found[-1].width} sites has 2^{found[-1].width} states, too many to solve. "
                + row_remedy(both)
            )
        return found


def row_remedy(both_channels: bool) -> str:
    if both_channels:
        return "Leave out the comparison of both channels, or take a smaller torus."
    return "Make one side shorter; with a twist, that side must be the width."
