"""Comparing the solver's states with the explicit operators and the paper's Q-system."""

from betheq.verification.comparisons import check
from betheq.verification.report import Comparison, Report

__all__ = ["Comparison", "Report", "check"]
