"""Every Bethe-ansatz state of the spin-1/2 XXZ chain.

Names are imported when first used, so that importing betheq is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from betheq._version import __version__
from betheq.errors import BetheqError, IncompleteError, InputError, Notice

if TYPE_CHECKING:
    from betheq.algebraic import equations
    from betheq.catalogue.tables import Counts, count
    from betheq.chain import Chain
    from betheq.identification.from_roots import tower_from_roots
    from betheq.identification.identify import identify, identify_all
    from betheq.long_chains.ground import ground_state
    from betheq.observables.correlations import correlations
    from betheq.observables.drude import drude_curve
    from betheq.observables.expectations import expectations
    from betheq.observables.form_factors import form_factor
    from betheq.observables.structure import structure_factor
    from betheq.observables.thermal import thermal
    from betheq.solving.cost import Estimate, estimate
    from betheq.states.digits import PreciseState
    from betheq.states.entry import load, solve, state
    from betheq.states.spectrum import Spectrum
    from betheq.states.state import State
    from betheq.states.tower import Tower
    from betheq.sweeps import Sweep, sweep
    from betheq.torus import PartitionFunction, partition_function
    from betheq.verification import check

_HOMES = {
    "Chain": "chain",
    "Counts": "catalogue.tables",
    "Estimate": "solving.cost",
    "PartitionFunction": "torus",
    "PreciseState": "states.digits",
    "Spectrum": "states.spectrum",
    "State": "states.state",
    "Sweep": "sweeps",
    "Tower": "states.tower",
    "check": "verification",
    "correlations": "observables.correlations",
    "count": "catalogue.tables",
    "drude_curve": "observables.drude",
    "equations": "algebraic",
    "estimate": "solving.cost",
    "expectations": "observables.expectations",
    "form_factor": "observables.form_factors",
    "ground_state": "long_chains.ground",
    "identify": "identification.identify",
    "identify_all": "identification.identify",
    "load": "states.entry",
    "partition_function": "torus",
    "solve": "states.entry",
    "state": "states.entry",
    "structure_factor": "observables.structure",
    "sweep": "sweeps",
    "thermal": "observables.thermal",
    "tower_from_roots": "identification.from_roots",
}

__all__ = [
    "BetheqError",
    "Chain",
    "Counts",
    "Estimate",
    "IncompleteError",
    "InputError",
    "Notice",
    "PartitionFunction",
    "PreciseState",
    "Spectrum",
    "State",
    "Sweep",
    "Tower",
    "__version__",
    "check",
    "correlations",
    "count",
    "drude_curve",
    "equations",
    "estimate",
    "expectations",
    "form_factor",
    "ground_state",
    "identify",
    "identify_all",
    "load",
    "partition_function",
    "solve",
    "state",
    "structure_factor",
    "sweep",
    "thermal",
    "tower_from_roots",
]


def __getattr__(name: str) -> Any:
    if name in ("algebraic", "long_chains", "operators", "plots", "torus"):
        return import_module(f"betheq.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'betheq' has no attribute {name!r}")
    return getattr(import_module(f"betheq.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
