"""Which states of a chain are wanted, and the families and sources that they come from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

from betheq.boundaries import families
from betheq.chain import Chain
from betheq.continuation.source import Source
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.solutions.family import Family, Member


@dataclass(frozen=True)
class Selection:
    chain: Chain
    M: int | None = None
    primitives: bool = False
    momentum: int | None = None

    def narrowed(self, M: int | None, momentum: int | None, primitives: bool) -> Self:
        L, wanted = self.chain.L, dict[str, Any](M=M, momentum=momentum)
        if momentum is not None:
            self.chain.require("momentum", "A momentum")
        for name, most in (("M", L), ("momentum", L - 1)):
            held = getattr(self, name)
            wanted[name] = held if wanted[name] is None else whole_number(wanted[name], name, 0, most)
            if held not in (None, wanted[name]):
                raise InputError(
                    f"This spectrum holds only {name} = {held}. Solve again for {name} = {wanted[name]}."
                )
        return replace(self, primitives=self.primitives or bool(primitives), **wanted)

    @property
    def sectors(self) -> range:
        return range(self.chain.L + 1) if self.M is None else range(self.M, self.M + 1)

    def families(self, M: int | None = None) -> list[Family]:
        """Those with a state in the sector ``M``, by default the selection's, whether primitive or not."""
        M = self.M if M is None else M
        return [f for f in families(self.chain) if (M is None or f.reaches(M)) and f.count]

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(family.source for family in self.families()))

    def has(self, family: Family, member: Member) -> bool:
        return self.M in (None, family.magnons(member)) and (
            not self.primitives or member in family.primitives
        )
