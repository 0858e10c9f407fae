"""Sources: the families that are tracked. Every other family is the image of one under a symmetry."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import acb, arb

from betheq.boundaries.ring.ball_equations import Equations, equations_of
from betheq.boundaries.ring.basis import basis_of, reduced_gamma
from betheq.boundaries.ring.legs import Legs
from betheq.boundaries.ring.mirror import Mirror
from betheq.boundaries.ring.wronskian import Shape
from betheq.chain import Angle, Chain
from betheq.chain.angles import PI
from betheq.continuation import source
from betheq.counting.walls import walls
from betheq.counting.words import Words
from betheq.precision import working_precision


def has_su2(chain: Chain) -> bool:
    """Whether the states form SU(2) multiplets: Δ = 1 with no twist, or its image at Δ = −1."""
    twist = chain.twist_angle + chain.gamma_angle * chain.L
    return chain.regime == "isotropic" and twist.turns is not None


@dataclass(frozen=True)
class Source(source.Source):
    """The regular solutions with ``m`` ≤ L/2 roots at anisotropy |Δ| and ``twist`` in [0, π] modulo 2π."""

    twist: Angle

    @property
    def d(self) -> int:
        return self.chain.L - 2 * self.m

    @cached_property
    def gamma(self) -> Angle:
        return reduced_gamma(self.chain)

    @cached_property
    def alpha(self) -> Angle:
        """φ/2 − γd/2 modulo π, which leaves Q as it is."""
        return (self.twist - self.gamma * self.d).wrapped() / 2

    @cached_property
    def su2(self) -> bool:
        return has_su2(self.chain)

    def _walls(self, lowest: int, highest: int) -> range:
        return (
            range(0) if self.chain.regime == "isotropic" else walls(self.alpha, self.gamma, lowest, highest)
        )

    @cached_property
    def inner_walls(self) -> range:
        return self._walls(0, self.d)

    @cached_property
    def words(self) -> Words:
        L = self.chain.L
        floor = -1 if self.su2 else max(self._walls(-self.m, -1), default=-self.m - 1)
        ceiling = min(self._walls(self.d + 1, L - self.m), default=L - self.m + 1)
        return Words(L, self.d, floor, ceiling, self.inner_walls)

    @property
    def name(self) -> str:
        """Unique within the chain."""
        return f"m{self.m}_twist{self.twist}".replace("/", "_over_")

    @property
    def fixes_r(self) -> bool:
        return not (self.inner_walls or self.su2)

    @cached_property
    def mirror(self) -> Mirror | None:
        """For Δ > 1 the mirror also reverses the paths' tilt, which mixes the words by no known rule."""
        if self.is_complex or (self.twist * 2).turns is None:
            return None
        return Mirror(self.shape(64), self.twist)

    def shape(self, bits: int) -> Shape:
        return Shape(basis_of(self.chain, bits), self.alpha, self.chain.L, self.m, self.su2, self.inner_walls)

    def equations(self, bits: int) -> Equations:
        return equations_of(self.shape(bits))

    def legs(self, bits: int) -> Legs:
        return Legs(self.shape(bits), self.twist)

    def observed(self, shape: Shape, x: list[Any], momentum: int) -> tuple[acb, acb]:
        equations = equations_of(shape)
        phase, energy = equations.phase_and_energy(equations.transfer(x))
        angle = (2 * arb.pi() * momentum - self.m * self.chain.angle_ball(self.twist)) / self.chain.L
        return energy, phase - (acb(0, 1) * angle).exp()

    def attributes(self) -> dict[str, Any]:
        with working_precision(128):
            return {"twist": float(self.chain.angle_ball(self.twist).real)}


@dataclass(frozen=True)
class Image:
    """How a family follows from its source.

    Δ → −Δ moves the roots by iπ/2, adds πL to the twist and negates the energy. Flipping all spins
    exchanges Q with R and negates the twist. The mirror z → 1/z negates the twist and the momentum.
    """

    source: Source
    flipped: bool
    mirrored: bool
    momentum_shift: int

    @property
    def negated(self) -> bool:
        return self.source.chain.delta < 0

    @property
    def root_sign(self) -> int:
        """A root w of the source is the root ``root_sign``·w, plus iπ/2 if negated, of the family."""
        reversed_by_negation = self.negated and self.source.chain.regime == "gapless"
        return -1 if self.mirrored != reversed_by_negation else 1

    @property
    def momentum_sign(self) -> int:
        """The family's n is ``momentum_sign``·(n + ``momentum_shift``), from the n of the source."""
        return -1 if self.mirrored else 1


_shared_source = lru_cache(maxsize=4096)(Source)


def image_of(chain: Chain, m: int, twist: Angle) -> Image:
    if chain.delta < 0:
        twist += PI * chain.L
    if flipped := 2 * m > chain.L:
        m, twist = chain.L - m, -twist
    if mirrored := _sine_is_negative(chain, twist):
        twist = -twist
    # P = (2πn − mφ)/L stays as it is when 2π is added to φ and m to n.
    turns = int(twist.pi // 2)
    return Image(_shared_source(chain, m, twist.wrapped()), flipped, mirrored, m * turns)


def _sine_is_negative(chain: Chain, angle: Angle) -> bool:
    if angle.over_pi is not None:
        return angle.over_pi % 2 > 1
    with working_precision(512):
        return bool(chain.angle_ball(angle).real.sin() < 0)
