"""All that differs between boundaries, in a package for each. Nothing else asks which one a chain has."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from importlib import import_module
from typing import Any, Protocol

from betheq.chain import Chain
from betheq.chain.parameters import LONGEST
from betheq.errors import InputError
from betheq.solutions.family import Family

_PACKAGES = {"periodic": "ring", "open": "open", "quantum-group": "open"}
_LEAST_DELTA_OF_GROUND = -0.99


class Boundary(Protocol):
    """What such a package exports."""

    def find_families(self, chain: Chain) -> Iterable[Family]: ...

    def traces(self, chain: Chain, M: int) -> tuple[float, float]:
        """The exact Tr H and Tr H² of a sector."""

    def momentum_counts(self, L: int, M: int) -> list[int]:
        """The number of states with each n from 0 to L − 1. Without translations all have n = 0."""

    def file_attributes(self, chain: Chain) -> dict[str, Any]:
        """The ``format`` and the ``basis`` of a file, and whatever else defines that basis."""


def boundary_of(chain: Chain) -> Boundary:
    return import_module(f"{__name__}.{_PACKAGES[chain.boundary]}")


@lru_cache(maxsize=16)
def families(chain: Chain) -> tuple[Family, ...]:
    """Every family of the chain. Some have no towers."""
    require_solvable(chain)
    return tuple(sorted(boundary_of(chain).find_families(chain), key=lambda family: (family.m, family.pairs)))


def lowest_state_advice(chain: Chain, M: int | None = None) -> str:
    """A sentence that leads to ``ground``, or none where that too would need the complete solver."""
    if chain.delta > _LEAST_DELTA_OF_GROUND or chain.has_quantum_group:
        return f"For the lowest state alone, use {chain.command('ground', M)}."
    return ""


def require_solvable(chain: Chain, M: int | None = None) -> None:
    if chain.L > LONGEST:
        raise InputError(
            f"The complete solver takes an L from 2 to {LONGEST}, not {chain.L}. "
            + (lowest_state_advice(chain, M) or "Choose a shorter chain.")
        )
