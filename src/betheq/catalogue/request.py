"""What a run is asked for, once it has been validated."""

from __future__ import annotations

import math
import shlex
from dataclasses import dataclass, replace
from typing import Any

from betheq.boundaries import require_solvable
from betheq.catalogue.selection import Selection
from betheq.chain import Chain, require_chain
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number


def known_digits(digits: int | None) -> int | None:
    return None if digits is None else whole_number(digits, "digits", 1, 100_000)


@dataclass(frozen=True)
class Request(Selection):
    """A ``momentum`` narrows what is listed. The whole sector is solved and stored."""

    digits: int | None = None
    certify: bool = False
    method: str = "continuation"

    @classmethod
    def of(
        cls,
        chain: Chain,
        M: int | None,
        primitives: bool = False,
        digits: int | None = None,
        certify: bool = False,
        method: str = "continuation",
        momentum: int | None = None,
    ) -> Request:
        require_chain(chain)
        wanted = cls(chain).narrowed(M, momentum, primitives)
        require_solvable(chain, wanted.M)
        method = str(method).lower()
        if method not in ("continuation", "algebraic"):
            raise InputError(f"There is no method {method!r}. Choose continuation or algebraic.")
        if method == "algebraic":
            chain.require("twist", "The paper's Q-system")
        return replace(wanted, digits=known_digits(digits), certify=bool(certify), method=method)

    @property
    def states(self) -> int:
        """How many states the selected sectors have, primitive or not."""
        return 2**self.chain.L if self.M is None else math.comb(self.chain.L, self.M)

    def __str__(self) -> str:
        """The command that makes this request."""
        words: list[Any] = ["betheq", "solve", "-L", self.chain.L]
        for name, text in self.chain.arguments().items():
            words += [f"--{name.replace('_', '-')}", text]
        words += ["-M", self.M] * (self.M is not None) + ["--primitives"] * self.primitives
        words += ["--momentum", self.momentum] * (self.momentum is not None)
        words += ["--digits", self.digits] * (self.digits is not None) + ["--certify"] * self.certify
        words += ["--method", self.method] * (self.method != "continuation")
        return shlex.join(map(str, words))
