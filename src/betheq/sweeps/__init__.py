"""Following every level of a sector continuously while Δ, γ, the twist or an end field changes."""

from betheq.sweeps.following import sweep
from betheq.sweeps.result import Sweep

__all__ = ["Sweep", "sweep"]
