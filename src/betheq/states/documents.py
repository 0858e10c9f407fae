"""The parts of JSON that a state, a tower and a spectrum share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Style
from betheq.chain import Chain
from betheq.errors import BetheqError
from betheq.results import Digits, heading
from betheq.solutions.decimals import delta_text
from betheq.solutions.family import Family, Member

LISTS = ("roots", "strings", "q")


def document_heading(chain: Chain, style: Style) -> dict[str, Any]:
    found = heading(chain, style.normalisation)
    if (digits := style.digits) is not None:
        found["chain"]["delta"], found["digits"] = Digits(delta_text(chain, digits)), digits
    return found


def labels(family: Family, member: Member, id: Any, energy: Any, momentum: Any, tower: Any) -> dict[str, Any]:
    """The fields of a state before its lists."""
    named = {"id": id, "M": family.magnons(member), "energy": energy, "momentum": momentum}
    named |= {"primitive": member in family.primitives, "tower": tower}
    return named | {"n_plus": member.n_plus, "n_minus": member.n_minus} | family.labels(member)


def require_finite(numbers: NDArray[Any]) -> NDArray[Any]:
    if not np.isfinite(numbers).all():
        raise BetheqError("Some numbers of these states are beyond the range of doubles. Ask for --digits.")
    return numbers
