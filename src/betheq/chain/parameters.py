"""The chain: a model with a length."""

from __future__ import annotations

import math
import shlex
import warnings
from dataclasses import dataclass
from typing import Any

from betheq.chain.model import Model
from betheq.errors import InputError, Notice
from betheq.expressions.evaluation import Number, stored_text, whole_number
from betheq.expressions.ranges import is_infinity
from betheq.results import spelled

# For the complete solver, whose coefficients span a factor 2^L and are stored in doubles.
LONGEST = 1000
_LONGEST_WITH_WALLS = 10_000
_MOST_SITES = 10**9
ONLY_TWO = "`betheq thermal -L inf` and `betheq ground -L inf` give the infinite chain."


@dataclass(frozen=True, init=False, repr=False)
class Chain(Model):
    """The XXZ chain of ``L`` spins, which may be ``"inf"``, with Δ = ``delta`` = cos ``gamma``.

    H = Σ [σ⁺σ⁻ + σ⁻σ⁺ + (Δ/2)(σᶻσᶻ − 1)] over the bonds. On a ring the last bond is κ σ⁺_L σ⁻_1 + h.c., with
    κ = exp(i ``twist``). An open chain lacks that bond, and has −``left_field`` σᶻ₁ − ``right_field`` σᶻ_L.
    The quantum-group chain is open, with the fields ∓sinh η / 2.

    >>> Chain(8, delta=-0.5) == Chain(8, gamma="4pi/6")
    True
    >>> Chain(8, delta="sqrt(2)/2")
    Chain(8, gamma='pi/4')
    """

    L: int

    def __init__(
        self,
        L: int | float | str,
        *,
        delta: Number | None = None,
        gamma: Number | None = None,
        twist: Number = 0,
        boundary: str = "periodic",
        left_field: Number = 0,
        right_field: Number = 0,
    ) -> None:
        vars(self)["L"] = math.inf if is_infinity(L) else whole_number(L, "L", 2, _MOST_SITES)
        # The search for walls takes L steps.
        reach = self.L if self.L <= _LONGEST_WITH_WALLS else 2
        super().__init__(reach, delta, gamma, twist, boundary, left_field, right_field)
        if self.is_infinite and (self.has_reflection or self._twist_text != "0"):
            raise InputError(
                "The infinite chain has no twist and no ends, since they change nothing for each site. Leave "
                f"them out, or give a finite L. {ONLY_TWO}"
            )

    @property
    def is_infinite(self) -> bool:
        return math.isinf(self.L)

    @property
    def bonds(self) -> int:
        return self.L if self.is_ring else self.L - 1

    def __hash__(self) -> int:
        return hash((self.L, self.delta, self.twist, self.boundary, self.field_texts))

    # Text

    def to_json(self) -> dict[str, Any]:
        """The ``chain`` object of every JSON output. ``gamma``, ``twist`` and the end fields are exact."""
        fields = {
            "L": spelled(self.L),
            "delta": self.delta,
            "gamma": self.gamma_text,
            "twist": self._twist_text,
        }
        left, right = self.field_texts if self.boundary == "open" else (None, None)
        ends = {"boundary": self.boundary, "left_field": left, "right_field": right}
        return fields if self.is_ring else fields | ends

    def arguments(self) -> dict[str, str]:
        """The keywords that make this chain from its ``L``, without those that have their defaults."""
        given = {name: text for name, text in self.to_json().items() if name not in ("L", "delta")}
        return {name: text for name, text in given.items() if name == "gamma" or text not in ("0", None)}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Chain:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            ends = {
                name: fields[name] for name in ("boundary", "left_field", "right_field") if fields.get(name)
            }
            return cls(
                fields["L"], gamma=stored_text(fields["gamma"]), twist=stored_text(fields["twist"]), **ends
            )

    def _as_typed(self) -> dict[str, str]:
        given = self.arguments()
        if delta := self._anisotropy.delta:
            given = {"delta": delta} | {name: text for name, text in given.items() if name != "gamma"}
        return given

    def command(self, name: str, M: int | None = None, *more: str) -> str:
        """The command ``name`` for this chain and sector, as advice quotes it."""
        words = ["betheq", name, "-L", str(self.L), *["-M", str(M)] * (M is not None)]
        given = self._as_typed()
        if self.regime == "isotropic":
            given = {"delta": f"{self.delta:g}"} | {key: given[key] for key in given if key != "gamma"}
        words += [word for key, text in given.items() for word in (f"--{key.replace('_', '-')}", text)]
        return f"`{shlex.join([*words, *more])}`"

    def __repr__(self) -> str:
        L = "'inf'" if self.is_infinite else self.L
        return f"Chain({L}, {', '.join(f'{name}={text!r}' for name, text in self._as_typed().items())})"

    def __str__(self) -> str:
        gamma = "" if self._anisotropy.delta else f", gamma = {self.to_json()['gamma']}"
        ends = "" if self.is_infinite else f", {self.ends_text}"
        return f"L = {self.L}, delta = {self.delta:.15g}{gamma}{ends}"


def require_chain(chain: object, *, infinite: bool = False) -> None:
    """The keywords allow chains that most of the package cannot take."""
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a chain such as betheq.Chain(8, delta='1/2'), not {chain!r}.")
    if chain.is_infinite and not infinite:
        raise InputError(f"This needs a finite L. Only {ONLY_TWO}")
