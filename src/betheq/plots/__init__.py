"""Pictures. Each function draws on the Axes ``ax``, or on a new figure, and returns the Axes.

Matplotlib is imported only when something is drawn.
"""

from betheq.plots.flow import sweep_levels, sweep_roots
from betheq.plots.hasse import tower
from betheq.plots.levels import spectrum
from betheq.plots.plane import roots, zeros

__all__ = ["roots", "spectrum", "sweep_levels", "sweep_roots", "tower", "zeros"]
