"""The ring: its walls, families, legs, energy and sum rules."""

from betheq.boundaries.ring.basis import file_attributes
from betheq.boundaries.ring.families import find_families
from betheq.boundaries.ring.sum_rules import momentum_counts, traces

__all__ = ["file_attributes", "find_families", "momentum_counts", "traces"]
