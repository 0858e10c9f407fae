"""The usual normalisations of the energy."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from betheq.chain import Chain
from betheq.display import real_text
from betheq.errors import InputError
from betheq.expressions.evaluation import Number, as_text, evaluate
from betheq.precision import working_precision

# The exchange term as scale·(H + shift·Δ/2 for each bond), and what the field couples to, in units of Σ Sᶻ.
_FORMS = {"paper": (1.0, 0, 1), "spin": (0.5, 1, 1), "pauli": (2.0, 1, 2)}


class Couplings(NamedTuple):
    """The energy is ``exchange``·E − ``field``·``moment``·Sᶻ, up to a constant."""

    exchange: float
    field: float
    moment: float


@dataclass(frozen=True)
class Normalisation:
    """J times the exchange term called ``name``, minus h Σ Sᶻ, or for ``pauli`` minus h Σ σᶻ."""

    name: str = "paper"
    J: str = "1"
    h: str = "0"

    @classmethod
    def of(cls, name: str, J: Number, h: Number) -> Normalisation:
        name = name.lower() if isinstance(name, str) else repr(name)
        if name not in _FORMS:
            raise InputError(f"There is no normalisation {name!r}. Choose one of {', '.join(_FORMS)}.")
        units = cls(name, as_text(J, "J"), as_text(h, "h"))
        if units._floats[0] == 0:
            raise InputError("J must not be 0. Give a coupling of either sign, such as 1 or -1.")
        return units

    @cached_property
    def _floats(self) -> tuple[float, float]:
        with working_precision(256):
            return float(evaluate(self.J, "J")), float(evaluate(self.h, "h"))

    @property
    def couplings(self) -> Couplings:
        (scale, _, moment), (J, h) = _FORMS[self.name], self._floats
        return Couplings(scale * J, h, float(moment))

    def _converted(self, energy: Any, chain: Chain, M: int, delta: Any, J: Any, h: Any) -> Any:
        scale, shift, moment = _FORMS[self.name]
        return J * scale * (energy + shift * chain.bonds * delta / 2) - h * moment * (chain.L / 2 - M) + 0.0

    def convert(self, energy: Any, chain: Chain, M: int) -> Any:
        """From the paper's energy, a float or an array."""
        return self._converted(energy, chain, M, chain.delta, *self._floats)

    def unit(self, chain: Chain) -> float:
        """The size of the largest exchange term, of which an energy in doubles has twelve decimal places."""
        return abs(self._floats[0]) * chain.scale

    def doubt(self, chain: Chain, M: int) -> float:
        """Energies in doubles that are closer than this may be equal, or in the wrong order."""
        return 1e-13 * self.unit(chain) * max(1, chain.L / 20) + 2e-15 * abs(
            self._floats[1] * (chain.L / 2 - M)
        )

    def text(self, energy: float, chain: Chain) -> str:
        return real_text(energy, self.unit(chain))

    def convert_ball(self, energy: Any, chain: Chain, M: int) -> Any:
        """The same for an Arb ball, at the working precision."""
        return self._converted(energy, chain, M, chain.delta_ball(), evaluate(self.J), evaluate(self.h))

    def to_json(self) -> dict[str, str]:
        return {"name": self.name, "J": self.J, "h": self.h}

    def hamiltonian(self, chain: Chain) -> str:
        """H in spin operators, S = σ/2, as one line of ASCII."""
        scale, shift, moment = _FORMS[self.name]
        terms = f"sum [Sx Sx + Sy Sy + delta {'Sz Sz' if shift else '(Sz Sz - 1/4)'}]"
        factor = f"{2 * scale:g} " * (2 * scale != 1) + "J " * (self.J != "1")
        if chain.has_quantum_group:
            ends = " + sinh(eta) (Sz(1) - Sz(L))/2"
        else:
            ends = " - h1 Sz(1) - hL Sz(L)" * (chain.field_texts != ("0", "0"))
        exchange = f"({terms}{ends})" if factor and ends else terms + ends
        field = f" - {f'{moment} ' * (moment != 1)}h sum Sz" * (self.h != "0")
        return f"H = {factor}{exchange}{field}"

    def heading(self, chain: Chain) -> str:
        """How the first line of a table's title ends: the name in brackets, and H on the next line."""
        return f"({self})\n{self.hamiltonian(chain)}"

    def __str__(self) -> str:
        return (
            f"{self.name} normalisation"
            + f", J = {self.J}" * (self.J != "1")
            + f", h = {self.h}" * (self.h != "0")
        )


class Style(NamedTuple):
    """How the numbers of a state are reported."""

    normalisation: Normalisation = Normalisation()
    digits: int | None = None
    strings: bool = False  # whether each state's string content is listed

    def normalised(self, name: str, J: Number, h: Number) -> Style:
        return self._replace(normalisation=Normalisation.of(name, J, h))


PLAIN = Style()
