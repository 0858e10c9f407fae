"""A Python function that is compiled on first use, and loaded from the cache after that."""

from __future__ import annotations

import os
from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

from betheq.compiler.arguments import Kind, Packed
from betheq.compiler.sources import fault_of

_Function = TypeVar("_Function")
_LOADING = Lock()


def hot(function: _Function) -> _Function:
    """Mark an innermost loop. LLVM is slow on long code, so arithmetic is written out only in these."""
    vars(function)["is_hot"] = True
    return function


class Kernel:
    """``title`` names it in the cache, and in the notice that it is being compiled."""

    def __init__(self, function: Callable[..., None], title: str) -> None:
        self.function, self.title = function, title
        self._loaded: dict[tuple[int, bool, bool], Callable[[bytes], int]] = {}

    def _code(self, kind: Kind, is_checked: bool) -> Callable[[bytes], int]:
        if (key := (kind.limbs, kind.is_complex, is_checked)) not in self._loaded:
            with _LOADING:
                from betheq.compiler.machine_code import load

                if key not in self._loaded:
                    self._loaded[key] = load(self.function, self.title, kind, is_checked)
        return self._loaded[key]

    def __call__(self, kind: Kind, *arguments: Any) -> None:
        """Run it on numbers of this kind. The GIL is released meanwhile."""
        is_checked = os.environ.get("BETHEQ_CHECK_KERNELS", "") not in ("", "0")
        packed = Packed(arguments, self.function, kind, is_checked)
        if status := self._code(kind, is_checked)(packed.row):
            raise fault_of(self.function, status)
