"""The open chain and the quantum-group chain: their walls, families, legs, energy and sum rules."""

from betheq.boundaries.open.basis import file_attributes
from betheq.boundaries.open.families import find_families
from betheq.boundaries.open.sum_rules import momentum_counts, traces

__all__ = ["file_attributes", "find_families", "momentum_counts", "traces"]
