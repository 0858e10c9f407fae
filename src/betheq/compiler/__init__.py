"""A small part of Python as vector machine code. It holds no numerics, and only it knows LLVM.

The language is described in docs/kernels.md. Its operations on lanes are in ``arithmetic``.
"""

from betheq.compiler.arguments import Doubles, Indices, Integers, Kind, Masks, Numbers, Packed, Sizes
from betheq.compiler.cache import has_any
from betheq.compiler.kernel import Kernel, hot

__all__ = [
    "Doubles",
    "Indices",
    "Integers",
    "Kernel",
    "Kind",
    "Masks",
    "Numbers",
    "Packed",
    "Sizes",
    "has_any",
    "hot",
]
