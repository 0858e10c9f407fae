"""The chain's parameters, held exactly."""

from betheq.chain import pickling  # noqa: F401 (lets balls be pickled)
from betheq.chain.angles import Angle
from betheq.chain.balls import working_precision
from betheq.chain.expression import Number
from betheq.chain.parameters import Chain, require_chain, whole_number

__all__ = ["Angle", "Chain", "Number", "require_chain", "whole_number", "working_precision"]
