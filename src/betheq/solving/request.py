"""What a run is asked for, once it has been validated."""

from __future__ import annotations

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from betheq.chain import Chain, require_chain, whole_number
from betheq.counting.sources import Source
from betheq.errors import InputError
from betheq.states.listing import Selection
from betheq.states.normalisation import Style
from betheq.states.spectrum import Spectrum


def known_digits(digits: int | None) -> int | None:
    return None if digits is None else whole_number(digits, "digits", 1, 100_000)


@dataclass(frozen=True)
class Request:
    chain: Chain
    M: int | None = None
    primitives: bool = False
    digits: int | None = None
    certify: bool = False
    method: str = "continuation"

    @classmethod
    def of(
        cls, chain: Chain, M: int | None, primitives: bool, digits: int | None, certify: bool, method: str
    ) -> Request:
        require_chain(chain)
        M = None if M is None else whole_number(M, "M", 0, chain.L)
        if method not in ("continuation", "algebraic"):
            raise InputError(f"There is no method {method!r}. Choose continuation or algebraic.")
        return cls(chain, M, bool(primitives), known_digits(digits), bool(certify), method)

    @property
    def selection(self) -> Selection:
        return Selection(self.chain, self.M, self.primitives)

    @property
    def states(self) -> int:
        """How many states the selected sectors have, primitive or not."""
        return 2**self.chain.L if self.M is None else math.comb(self.chain.L, self.M)

    def spectrum(self, records: Mapping[Source, Any]) -> Spectrum:
        return Spectrum(self.selection, records, self.certify, Style(digits=self.digits))

    def __str__(self) -> str:
        """The command that makes this request."""
        chain = self.chain.to_json()
        words = ["betheq", "solve", "-L", chain["L"], "--gamma", chain["gamma"]]
        words += ["--twist", chain["twist"]] * (chain["twist"] != "0")
        words += ["-M", self.M] * (self.M is not None) + ["--primitives"] * self.primitives
        words += ["--digits", self.digits] * (self.digits is not None) + ["--certify"] * self.certify
        words += ["--method", self.method] * (self.method != "continuation")
        return shlex.join(map(str, words))
