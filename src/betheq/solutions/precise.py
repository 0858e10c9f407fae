"""A solution's numbers as Arb balls. Their radii follow from the proved ones of ``refine``."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb, acb_poly, arb

from betheq.continuation.refinement import refine
from betheq.precision import working_precision
from betheq.solutions.ball_roots import ball_roots

if TYPE_CHECKING:
    from betheq.solutions.family import Family, Member


class Polynomials(NamedTuple):
    """Coefficient lists, lowest power first: Q and R in the boundary's variable, and F̃.

    R is the dual state's Q. It is None where the dual state is in the same tower, or in another chain.
    """

    q: list[Any]
    r: list[Any] | None
    f: list[Any]


class Precise(ABC):
    """One solution, refined to ``bits`` bits. Compute with its balls at a precision of ``working_bits``."""

    def __init__(self, family: Family, rank: int, record: Any, bits: int) -> None:
        self.family, self.record, self.bits = family, record, bits
        self.shape, self.unknowns = refine(family.source, rank, record, bits)
        self.working_bits = self.shape.bits

    @property
    def has_lowest_term(self) -> bool:
        """Whether the constant term of Q is never zero, however small."""
        return False

    @cached_property
    def polynomials(self) -> Polynomials:
        """Monic."""
        with working_precision(self.working_bits):
            found = self.family.coefficients(self.shape, [acb(value) for value in self.unknowns])
            return Polynomials._make(p and [*(acb(c) / p[-1] for c in p[:-1]), acb(1)] for p in found)

    @property
    @abstractmethod
    def roots(self) -> list[acb]:
        """The regular roots, in no particular order."""

    @property
    @abstractmethod
    def strings(self) -> list[acb]:
        """The centres of the FM strings, in the order of ``string_values``."""

    @property
    @abstractmethod
    def energy(self) -> arb:
        """In the paper's normalisation."""

    @abstractmethod
    def transfer(self, member: Member) -> Callable[[acb], acb]:
        """The eigenvalue T(u) of a member of the tower, to be called at the working precision."""

    @cached_property
    def string_values(self) -> list[acb]:
        """The roots of F̃, one for each FM string, in increasing order."""
        with working_precision(self.working_bits):
            return sorted(ball_roots(self.polynomials.f), key=lambda r: r.real.mid())

    def whole_q(self, member: Member, dual: bool = False) -> list[acb]:
        """Q_0..Q_M of a member of the tower, or of its ``dual``. The last that is not zero is 1."""
        member = self.family.dual(member) if dual else member
        with working_precision(self.working_bits):
            finite = acb_poly((dual and self.polynomials.r) or self.polynomials.q)
            for string in member.strings:
                finite *= acb_poly(self.family.string_factor(self.string_values[string].real))
        lowest, highest = self.family.missing_terms(member)
        return [*[acb(0)] * lowest, *finite.coeffs(), *[acb(0)] * highest]
