"""What every state has, whichever solver found it. Observables and pictures ask for nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Style
from betheq.chain import Chain
from betheq.display import Printable, Table
from betheq.expressions.evaluation import Number

Complexes = NDArray[np.complex128]


class Eigenstate(Printable, ABC):
    """A Bethe state with ``M`` down spins. Its ``style`` holds its normalisation and its digits.

    ``paper_energy`` is in the paper's normalisation. ``momentum`` is the integer n in P = (2πn − Mφ)/L, or
    None on an open chain. ``id`` is None unless the complete solver found the state.

    ``roots`` are the regular roots: finite, and in no FM string. ``strings`` are the centres of the FM
    strings. ``n_plus`` and ``n_minus`` count the roots at u = ±∞; at |Δ| = 1 all are in ``n_plus``. If
    ``flipped``, all four describe the state with every spin, the twist and the end fields reversed.
    """

    flipped = False
    partners: Sequence[tuple[int, int | None]] = ()  # (M, n) of others as low, if it was asked for as lowest

    # Each kind of state gives these as attributes or properties.
    chain: Chain
    M: int
    style: Style
    paper_energy: float
    momentum: Any
    id: Any
    n_plus: int
    n_minus: int

    @property
    @abstractmethod
    def roots(self) -> Complexes: ...

    @property
    @abstractmethod
    def strings(self) -> Complexes: ...

    @property
    def energy(self) -> float:
        """In the normalisation that was asked for, by default the paper's."""
        return float(self.style.normalisation.convert(self.paper_energy, self.chain, self.M))

    @property
    def digits(self) -> int | None:
        """The digits that were asked for: tables and JSON print that many, and ``precise()`` gives them."""
        return self.style.digits

    @cached_property
    def string_content(self) -> list[dict[str, Any]]:
        """The ``length``, ``parity``, ``centre``, ``deviation`` and ``number`` of each string."""
        from betheq.states.string_content import string_content

        return string_content(self)

    def string_tables(self) -> list[Table]:
        if not self.style.strings:
            return []
        from betheq.states.string_content import string_table

        return [string_table(self.string_content)]

    @abstractmethod
    def normalised(self, name: str = "paper", *, J: Number = 1, h: Number = 0) -> Eigenstate:
        """The same state, with the energy of another normalisation: see ``Spectrum.normalised``."""

    @abstractmethod
    def precise(self, digits: int | None = None) -> Any:
        """At least the ``energy`` and the ``roots``, as Arb balls that are right to ``digits``."""

    @abstractmethod
    def in_tower(self, solve: Callable[[int], Any] | None = None) -> Any:
        """The ``State`` of the complete solver that this is, with its id, Q and tower, or a refusal for size.

        ``solve`` gives the spectrum of a sector M, for a caller that keeps it.
        """

    def slopes(self) -> Any:
        """The derivatives of a ring's energy, if the state's own solver gives them, and else None."""

    @abstractmethod
    def vector_in_doubles(self) -> Complexes | None:
        """The vector by the quick route, or None if it needs Arb."""

    @abstractmethod
    def vector_in_balls(self) -> Complexes: ...

    def vector(self) -> Complexes:
        """The normalised eigenvector in the M sector, ordered as ``operators.basis`` and QuSpin are."""
        vector = self.vector_in_doubles()
        return self.vector_in_balls() if vector is None else vector
