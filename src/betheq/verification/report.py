"""The outcome of a check."""

from __future__ import annotations

from dataclasses import dataclass

from betheq.chain import Chain
from betheq.display import Printable, Table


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
class Report(Printable):
    """Every comparison made on ``states`` states. It is true if all of them passed."""

    chain: Chain
    states: int
    comparisons: tuple[Comparison, ...]

    @property
    def passed(self) -> bool:
        return all(comparison.passed for comparison in self.comparisons)

    def __bool__(self) -> bool:
        return self.passed

    def _tables(self) -> list[Table]:
        rows = [
            [c.name, f"{c.error:.1e}", f"{c.tolerance:.0e}", "ok" if c.passed else f"MISMATCH at {c.where}"]
            for c in self.comparisons
        ]
        failed = sum(not comparison.passed for comparison in self.comparisons)
        verdict = f"{failed} of {len(rows)} comparisons failed" if failed else "every comparison passed"
        title = f"{self.chain}\n{self.states} states: {verdict}"
        return [Table(title, ["comparison", "worst error", "tolerance", "result"], rows)]
