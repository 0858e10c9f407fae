"""The ground state of the infinite chain, in each of several fields."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.display import Table, real_text
from betheq.errors import InputError
from betheq.expressions.ranges import Value
from betheq.infinite.averages import Spins, over_points
from betheq.infinite.point import Reals
from betheq.results import Rows, heading

_HEADINGS = {
    "field": "field",
    "energy_per_site": "E/L",
    "magnetisation": "magnetisation",
    "susceptibility": "susceptibility",
    "gap": "gap",
    "velocity": "velocity",
    "luttinger_parameter": "Luttinger K",
    "zz": "<SzSz>",
    "xx": "<SxSx>",
}


@dataclass(frozen=True, repr=False, eq=False)
class InfiniteGround(Rows):
    """Arrays over ``field``. ``velocity`` and ``luttinger_parameter`` are NaN where there is a gap.

    ``lower_critical_field`` closes an antiferromagnet's gap, and ``saturation_field`` polarises the chain.
    """

    chain: Chain
    units: Normalisation
    lower_critical_field: float
    saturation_field: float
    field: Reals
    energy_per_site: Reals
    magnetisation: Reals
    susceptibility: Reals
    gap: Reals
    velocity: Reals
    luttinger_parameter: Reals
    zz: Reals
    xx: Reals

    def _heading(self) -> dict[str, Any]:
        start = heading(self.chain, self.units)
        start["normalisation"]["h"] = self.units.h if len(self.field) == 1 else None
        return start | {name: getattr(self, name) for name in ("lower_critical_field", "saturation_field")}

    def _arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _HEADINGS}

    def _columns(self) -> dict[str, Any]:
        count = len(self.field)
        return self._arrays() | {"normalisation": [self.units.name] * count, "J": [self.units.J] * count}

    def _tables(self) -> list[Table]:
        units = self.units if len(self.field) == 1 else replace(self.units, h="h")
        title = f"Ground state of {self.chain} ({self.units})\n{units.hamiltonian(self.chain)}\n"
        if self.lower_critical_field:
            title += f"The gap closes at the lower critical field |h| = {self.lower_critical_field:.12g}. "
        if self.saturation_field:
            title += f"The saturation field is |h| = {self.saturation_field:.12g}."
        else:
            title += "Any field saturates the chain. With none, the state with all spins up is shown."
        cells = [["" if math.isnan(x) else f"{x:.9g}" for x in column] for column in self._arrays().values()]
        scales = np.maximum(self.units.unit(self.chain), abs(self.field)).tolist()
        cells[1] = [*map(real_text, self.energy_per_site.tolist(), scales)]
        return [Table(title, list(_HEADINGS.values()), list(zip(*cells, strict=True)))]


def infinite_ground(
    chain: Chain, units: Normalisation, fields: list[Value], M: int | None, digits: int | None
) -> InfiniteGround:
    if M is not None or digits is not None:
        raise InputError(
            "The infinite chain has no sectors, and is solved in doubles. Leave out -M and --digits, and "
            "choose the magnetisation with --field."
        )
    spins = Spins.of(chain, replace(units, h=fields[0].text) if len(fields) == 1 else units)
    numbers = np.array([h.number for h in fields])
    columns = over_points(spins.ground, [(h,) for h in numbers.tolist()], 1)
    unit = abs(spins.J) / spins.moment
    critical = unit * spins.gap, unit * max(0.0, spins.saturation)
    return InfiniteGround(chain, spins.units, *critical, numbers, *columns)
