"""Flags that several commands share. A parameter whose type is a group stands for all the group's flags."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

if TYPE_CHECKING:
    from betheq.catalogue.normalisation import Normalisation, Style
    from betheq.chain import Chain

Length = Annotated[int, Option("-L", "--length", help="Number of sites.")]
Magnons = Annotated[int | None, Option("-M", "--magnons", help="Only the sector with this many down spins.")]
LowestIn = Annotated[int | None, Option("-M", "--magnons", help="Take the lowest state with M down spins.")]
Momentum = Annotated[int | None, Option("--momentum", help="Only the states of this momentum n.")]
Reference = Annotated[str | None, Option("--state", metavar="ID", help="This state, not the ground state.")]
Primitives = Annotated[bool, Option("--primitives", help="List only primitive states.")]
Digits = Annotated[int | None, Option("--digits", help="Refine every number to this many digits.")]
StringContent = Annotated[
    bool, Option("--string-content", help="Give each state's strings and Bethe-Takahashi numbers.")
]
Points = Annotated[int | None, Option("--points", metavar="N", help="In each range; by default 41.")]
DryRun = Annotated[bool, Option("--dry-run", help="Print the size, time and memory of the run, and stop.")]
Workers = Annotated[int | None, Option("--workers", help="Number of workers. By default, all cores.")]
SumRule = Annotated[
    str | None,
    Option("--sum-rule", metavar="SHARE", help="On a long ring, add lines up to this share, such as 0.99."),
]
TimeLimit = Annotated[float | None, Option("--time-limit", metavar="SECONDS", help="Stop that search early.")]
NO_ESTIMATE = "There is no estimate for a search by weight. Bound it with --time-limit."
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]


@dataclass(frozen=True)
class Group:
    def keywords(self, **more: Any) -> dict[str, Any]:
        return asdict(self) | more

    def given(self) -> list[str]:
        """The flags that do not have their defaults."""
        changed = (field.name for field in fields(self) if getattr(self, field.name) != field.default)
        return [{"J": "-J", "h": "--field"}.get(name, f"--{name.replace('_', '-')}") for name in changed]


@dataclass(frozen=True)
class Bulk(Group):
    delta: Annotated[
        str | None, Option("--delta", metavar="NUMBER", help="Anisotropy, such as -1/2, 0.3 or sqrt(2)/2.")
    ] = None
    gamma: Annotated[
        str | None,
        Option("--gamma", metavar="ANGLE", help="Anisotropy as delta = cos(gamma), such as 2pi/3."),
    ] = None
    twist: Annotated[
        str, Option("--twist", metavar="ANGLE", help="Twist in radians, such as pi/3, 0.7 or 2gamma.")
    ] = "0"


@dataclass(frozen=True)
class Model(Bulk):
    boundary: Annotated[
        str, Option("--boundary", metavar="[periodic|open|quantum-group]", help="The ends of the chain.")
    ] = "periodic"
    left_field: Annotated[
        str, Option("--left-field", metavar="NUMBER", help="Adds -h sigma-z on the first site, if open.")
    ] = "0"
    right_field: Annotated[
        str, Option("--right-field", metavar="NUMBER", help="Adds -h sigma-z on the last site, if open.")
    ] = "0"

    def chain(self, L: Any) -> Chain:
        from betheq.chain import Chain

        return Chain(L, **self.keywords())


_FIELD = "The field h: adds -h sum Sz, or with pauli -h sum sigma-z."


@dataclass(frozen=True)
class Units(Group):
    normalisation: Annotated[
        Literal["paper", "spin", "pauli"],
        Option("--normalisation", help="Energies of the paper's H, of sum S.S, or of sum sigma.sigma."),
    ] = "paper"
    J: Annotated[str, Option("-J", "--coupling", metavar="NUMBER", help="Multiplies H; of either sign.")] = (
        "1"
    )
    h: Annotated[str, Option("--field", metavar="NUMBER", help=_FIELD)] = "0"

    def read(self) -> Normalisation:
        from betheq.catalogue.normalisation import Normalisation

        return Normalisation.of(self.normalisation, self.J, self.h)

    def style(self, strings: bool) -> Style:
        from betheq.catalogue.normalisation import Style

        return Style(self.read(), strings=strings)

    def of(self, result: Any) -> Any:
        return result.normalised(self.normalisation, J=self.J, h=self.h)


@dataclass(frozen=True)
class FieldScan(Units):
    h: Annotated[str, Option("--field", metavar="LIST", help=f"{_FIELD} Or several: 0,0.5,1 or 0:2.")] = "0"
