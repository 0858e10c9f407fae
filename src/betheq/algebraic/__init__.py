"""The paper's constrained rational Q-system. It shares only the chain's parameters with the solver."""

from betheq.algebraic.residuals import Residuals, residuals
from betheq.algebraic.solve import algebraic_towers
from betheq.algebraic.system import QSystem, equations
from betheq.algebraic.towers import AlgebraicTower

__all__ = ["AlgebraicTower", "QSystem", "Residuals", "algebraic_towers", "equations", "residuals"]
