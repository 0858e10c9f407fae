"""What a boundary gives the tracker: sets of solutions, their legs, and their equations in balls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

from flint import acb
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.counting.words import Words
from betheq.tracking.quadratic import Quadratic

APART = 0.01  # how much of its last leg is left to a path that may have a twin


class Legs(Protocol):
    """The tables along the paths of a source. Call these at the precision that they were asked for."""

    def spread(self) -> float:
        """How much smaller than usual a coefficient may be beside its neighbour, and still matter."""

    def empty_chain(self) -> list[acb]:
        """The unknowns for no sites at all."""

    def padding(self, sites: int, m: int, down: bool) -> Quadratic:
        """The linear map from a solution with ``m`` roots on ``sites`` sites to the start of its next leg."""

    def site_leg(self, sites: int, m: int) -> Quadratic:
        """The leg that brings in the last of ``sites`` sites."""

    def last_legs(self) -> list[tuple[int, Quadratic]]:
        """The tasks and tables that lead from the last site leg to the whole chain."""

    def whole_chain(self) -> Quadratic: ...

    def observables(self) -> Quadratic:
        """Rows of order one, from which ``read`` gets the energy and the momentum."""

    def read(self, rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """For each solution E/max(1, |Δ|), n (0 without translations), and how inconsistent they are."""


class Equations(Protocol):
    """The whole chain's square system in Q, R and F, in balls that hold its true coefficients."""

    matrix: Any  # arb_mat or acb_mat

    @property
    def shape(self) -> Shape: ...

    def residual(self, x: list[Any]) -> Any: ...

    def gauge(self, x: list[Any]) -> Any:
        """Exact rows that fix what the equations leave free, for ``jacobian``."""

    def jacobian(self, x: list[Any], gauge: Any) -> Any: ...

    def wall_product(self, x: list[Any]) -> list[Any]:
        """The further unknowns of ``Legs.whole_chain``, which are not stored."""


class Shape(Protocol):
    """A source's unknowns, at a working precision of ``bits``."""

    @property
    def bits(self) -> int: ...

    @property
    def starts(self) -> tuple[int, int, int]:
        """Where R and F start among the unknowns, and where those that are stored end."""


class Mirror(Protocol):
    """A symmetry that pairs the solutions of a source. It maps words, and the records of those words."""

    def spins(self, spins: NDArray[Any]) -> NDArray[Any]: ...

    def records(self, records: NDArray[Any]) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Source(ABC):
    """The solutions with ``m`` regular roots that are tracked together, one for each of its ``words``."""

    chain: Chain
    m: int

    @property
    def is_complex(self) -> bool:
        return self.chain.regime == "massive"

    @property
    @abstractmethod
    def name(self) -> str:
        """Unique within the chain."""

    @property
    @abstractmethod
    def words(self) -> Words: ...

    @property
    @abstractmethod
    def inner_walls(self) -> range: ...

    @property
    def fixes_r(self) -> bool:
        """Whether R is the Q of another state. Otherwise it is known only up to multiples of Q."""
        return not self.inner_walls

    @property
    def has_twins(self) -> bool:
        """Whether two solutions may be closer than doubles can show."""
        return False

    @property
    def mirror(self) -> Mirror | None:
        return None

    def approach(self, bits: int, start: float, end: float) -> Quadratic:
        """With twins: the last leg between these distances from its end. Its extra unknowns come last."""
        raise NotImplementedError

    @abstractmethod
    def legs(self, bits: int) -> Legs: ...

    @abstractmethod
    def shape(self, bits: int) -> Shape: ...

    @abstractmethod
    def equations(self, bits: int) -> Equations: ...

    @abstractmethod
    def observed(self, shape: Any, x: list[Any], momentum: int) -> tuple[acb, acb]:
        """Balls for the energy of the solution ``x``, and for what is zero if it has this ``momentum``."""

    def attributes(self) -> dict[str, Any]:
        """What a file says of this source, besides its size and walls."""
        return {}
