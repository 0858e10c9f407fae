"""The outcome of a check."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

from betheq.chain import Chain
from betheq.display import Table
from betheq.results import Result


@dataclass(frozen=True)
class Comparison:
    """The worst ``error`` of one comparison, and ``where`` it was met: a state's id, or a sector."""

    name: str
    error: float
    tolerance: float
    where: str

    @property
    def passed(self) -> bool:
        return self.error <= self.tolerance


@dataclass(frozen=True, repr=False)
class Report(Result):
    """Every comparison made on ``states`` states. It is true if all of them passed."""

    chain: Chain
    states: int
    comparisons: tuple[Comparison, ...]

    @property
    def passed(self) -> bool:
        return all(comparison.passed for comparison in self.comparisons)

    def __bool__(self) -> bool:
        return self.passed

    def _columns(self) -> dict[str, list[Any]]:
        keys = ("name", "error", "tolerance", "where", "passed")
        return {key: [getattr(comparison, key) for comparison in self.comparisons] for key in keys}

    def to_json(self) -> dict[str, Any]:
        """An error is null where the number to compare could not be had."""
        rows = [
            asdict(c) | {"error": c.error if math.isfinite(c.error) else None, "passed": c.passed}
            for c in self.comparisons
        ]
        heading = {"format": 1, "chain": self.chain.to_json(), "states": self.states}
        return heading | {"passed": self.passed, "comparisons": rows}

    def _tables(self) -> list[Table]:
        rows = [
            [c.name, f"{c.error:.1e}", f"{c.tolerance:.0e}", "ok" if c.passed else f"MISMATCH at {c.where}"]
            for c in self.comparisons
        ]
        failed = sum(not comparison.passed for comparison in self.comparisons)
        verdict = f"{failed} of {len(rows)} comparisons failed" if failed else "every comparison passed"
        title = f"{self.chain}\n{self.states} states: {verdict}"
        return [Table(title, ["comparison", "worst error", "tolerance", "result"], rows)]
