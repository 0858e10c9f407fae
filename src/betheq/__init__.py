"""Every Bethe-ansatz state of the closed spin-1/2 XXZ chain."""

from betheq._version import __version__
from betheq.chain import Chain
from betheq.errors import BetheqError, IncompleteError, InputError, Notice

__all__ = ["BetheqError", "Chain", "IncompleteError", "InputError", "Notice", "__version__"]
