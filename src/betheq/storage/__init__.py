"""Results on disk: the HDF5 file, and the journal that lets a run resume."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from betheq.states.spectrum import Spectrum


def load(path: str | os.PathLike[str]) -> Spectrum:
    """The spectrum that ``solve`` wrote to the HDF5 file ``path``. Its data are read as they are needed."""
    from betheq.storage.reader import open_finished

    stored = open_finished(path)
    return stored.request.spectrum(stored.records)
