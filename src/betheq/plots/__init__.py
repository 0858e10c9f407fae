"""Pictures. Each function draws on the Axes ``ax``, or on a new figure, and returns the Axes.

Matplotlib is imported only when something is drawn.
"""

from betheq.plots.density import density, long_roots
from betheq.plots.dispersion import spectrum
from betheq.plots.flow import sweep_levels
from betheq.plots.hasse import tower
from betheq.plots.levels import levels
from betheq.plots.plane import roots, zeros
from betheq.plots.root_flow import sweep_roots
from betheq.plots.saving import save
from betheq.plots.structure import structure_factor
from betheq.plots.thermal import drude_weight, thermal, thermal_curve

__all__ = [
    "density",
    "drude_weight",
    "levels",
    "long_roots",
    "roots",
    "save",
    "spectrum",
    "structure_factor",
    "sweep_levels",
    "sweep_roots",
    "thermal",
    "thermal_curve",
    "tower",
    "zeros",
]
