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
    from betheq.dynamics.form_factors import form_factor
    from betheq.dynamics.structure import structure_factor
    from betheq.equal_time.correlations import correlations
    from betheq.identification.from_roots import tower_from_roots
    from betheq.identification.identify import identify, identify_all
    from betheq.levels.lowest import lowest_states
    from betheq.long_chains.ground import ground_state
    from betheq.observables.expectations import expectations
    from betheq.solving.cost import Estimate, estimate
    from betheq.states.precise_state import PreciseState
    from betheq.states.solve_and_load import load, solve, state
    from betheq.states.spectrum import Spectrum
    from betheq.states.state import State
    from betheq.states.tower import Tower
    from betheq.sweeps import Sweep, sweep
    from betheq.thermodynamics.drude import drude_curve
    from betheq.thermodynamics.thermal import thermal
    from betheq.torus import PartitionFunction, partition_function
    from betheq.verification import check

_HOMES = {
    "Chain": "chain",
    "Counts": "catalogue.tables",
    "Estimate": "solving.cost",
    "PartitionFunction": "torus",
    "PreciseState": "states.precise_state",
    "Spectrum": "states.spectrum",
    "State": "states.state",
    "Sweep": "sweeps",
    "Tower": "states.tower",
    "check": "verification",
    "correlations": "equal_time.correlations",
    "count": "catalogue.tables",
    "drude_curve": "thermodynamics.drude",
    "equations": "algebraic",
    "estimate": "solving.cost",
    "expectations": "observables.expectations",
    "form_factor": "dynamics.form_factors",
    "ground_state": "long_chains.ground",
    "identify": "identification.identify",
    "identify_all": "identification.identify",
    "load": "states.solve_and_load",
    "lowest_states": "levels.lowest",
    "partition_function": "torus",
    "solve": "states.solve_and_load",
    "state": "states.solve_and_load",
    "structure_factor": "dynamics.structure",
    "sweep": "sweeps",
    "thermal": "thermodynamics.thermal",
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
    "lowest_states",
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
