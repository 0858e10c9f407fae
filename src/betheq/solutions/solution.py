"""One regular solution: the numbers that the states of a tower share."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from betheq.errors import BetheqError
from betheq.solutions.doubles import Doubles, fixes_doubles, from_balls
from betheq.solutions.family import Family
from betheq.solutions.precise import Precise

_FIRST_BITS, _MOST_BITS = 128, 1 << 20


def rough_doubles(family: Family, records: Any) -> tuple[Doubles, Any]:
    # Imported here, since counting and reading files need no compiled code.
    from betheq.solutions.bulk import bulk_doubles

    return bulk_doubles(family, records)


class Solution:
    """The solution of ``family`` whose word has this ``rank``, from the ``record`` of its source.

    ``rough`` gives its doubles from a batch that it shares with others, or None if they need balls.
    """

    def __init__(
        self,
        family: Family,
        rank: int,
        record: Any,
        word: str | None = None,
        rough: Callable[[], Doubles | None] | None = None,
    ) -> None:
        self.family, self.rank, self.record = family, rank, record
        self.word = word or family.words(np.array([rank]))[0]
        self._refined: Precise | None = None
        self._rough = rough

    @property
    def id(self) -> str:
        """That of the first primitive."""
        return self.word + self.family.suffix(self.family.primitives[0])

    @property
    def energy(self) -> float:
        """In the paper's normalisation."""
        return 0.0 + self.family.energy(float(self.record["energy"]))

    @cached_property
    def doubles(self) -> Doubles:
        return (self._rough or self._alone)() or from_balls(self.precise(fixes_doubles))

    def _alone(self) -> Doubles | None:
        found, good = rough_doubles(self.family, np.array([self.record]))
        return found.take(0) if good[0] else None

    def precise(self, good_enough: Callable[[Precise], bool], bits: int = _FIRST_BITS) -> Precise:
        """The solution in balls, refined further until they are ``good_enough``."""
        while self._refined is None or self._refined.bits < bits or not good_enough(self._refined):
            if self._refined is not None:
                bits = max(bits, 2 * self._refined.bits)
            if bits > _MOST_BITS:
                raise BetheqError(f"The tower {self.id} did not settle within {_MOST_BITS} bits.")
            self._refined = self.family.precise(self.rank, self.record, bits)
        return self._refined

    def has_real_strings(self) -> bool:
        """Whether balls show that F̃ has real, distinct, non-zero roots."""

        def separate(precise: Precise) -> bool:
            values = precise.string_values
            return not any(x.contains(0) for x in values) and not any(
                a.overlaps(b) for a, b in combinations(values, 2)
            )

        precise = self.precise(lambda precise: separate(precise) or precise.bits > _MOST_BITS >> 8)
        return separate(precise) and all(value.imag.contains(0) for value in precise.string_values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.family, self.rank, self.record, self.word)
