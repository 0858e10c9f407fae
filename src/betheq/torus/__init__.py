"""The six-vertex model on a torus: W = Tr T^height, summed over Bethe solutions."""

from betheq.torus.at_weights import partition_value
from betheq.torus.exact import Exact
from betheq.torus.logarithm import log_partition_function
from betheq.torus.polynomial import PartitionFunction, partition_function

__all__ = ["Exact", "PartitionFunction", "log_partition_function", "partition_function", "partition_value"]
