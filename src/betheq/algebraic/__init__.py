"""The paper's constrained rational Q-system. It shares only the chain's parameters with the solver."""

from betheq.algebraic.residuals import Residuals, residuals

__all__ = ["Residuals", "residuals"]
