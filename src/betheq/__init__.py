"""Every Bethe-ansatz state of the closed spin-1/2 XXZ chain.

Names are imported when first used, so that importing betheq is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from betheq._version import __version__
from betheq.errors import BetheqError, IncompleteError, InputError, Notice

if TYPE_CHECKING:
    from betheq.chain import Chain
    from betheq.counting.tables import Counts, count
    from betheq.solving.driver import solve, state
    from betheq.states.spectrum import Spectrum
    from betheq.states.state import State
    from betheq.states.tower import Tower

_HOMES = {
    "Chain": "chain",
    "Counts": "counting.tables",
    "Spectrum": "states.spectrum",
    "State": "states.state",
    "Tower": "states.tower",
    "check": "verification",
    "equations": "algebraic",
    "estimate": "solving.cost",
    "load": "storage",
    "partition_function": "torus",
    "sweep": "sweeps",
    "tower_from_roots": "states.from_roots",
    "count": "counting.tables",
    "solve": "solving.driver",
    "state": "solving.driver",
}

__all__ = [
    "BetheqError",
    "Chain",
    "Counts",
    "IncompleteError",
    "InputError",
    "Notice",
    "Spectrum",
    "State",
    "Tower",
    "__version__",
    "count",
    "solve",
    "state",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'betheq' has no attribute {name!r}")
    return getattr(import_module(f"betheq.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
