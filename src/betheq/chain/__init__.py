"""The chain's parameters, held exactly."""

from betheq.chain.angles import Angle
from betheq.chain.parameters import Chain, require_chain

__all__ = ["Angle", "Chain", "require_chain"]
