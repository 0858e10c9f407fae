"""Single states of chains of any length, from the logarithmic Bethe equations. Nothing here is compiled."""

from betheq.long_chains.ground import GroundState, ground_state
from betheq.long_chains.numbered import bethe_state
from betheq.long_chains.scans import GroundStates, MagnetisationCurve, ground_states, magnetisation_curve
from betheq.long_chains.state import LongState

__all__ = [
    "GroundState",
    "GroundStates",
    "LongState",
    "MagnetisationCurve",
    "bethe_state",
    "ground_state",
    "ground_states",
    "magnetisation_curve",
]
