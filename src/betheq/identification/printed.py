"""How much printed numbers say: the box in the complex plane that each leaves for the true value."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.expressions.evaluation import complex_ball
from betheq.precision import working_precision

_DECIMAL = re.compile(r"(?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?|\d+e[-+]?\d+")
_COARSEST = 0.01  # 0.3 is taken for 0.30, or nearly any list would fit some state
_SLOPPY = 2e-5, 2e-4
ROUNDING = 1e-9  # our own roots are good to 1e-10


class Printed(NamedTuple):
    """``boxes[reading, 0 or 1, root]`` are the lower left and upper right corners, from the value.

    In the first reading a short number has dropped its zeros, as 0.5 beside 0.2887. In the second it has not.
    ``slack`` is the relative error that is let pass in spite of the digits, as from another program.
    """

    values: NDArray[np.complex128]
    boxes: NDArray[np.complex128]
    slack: float = _SLOPPY[0]

    @classmethod
    def exact(cls, values: NDArray[np.complex128]) -> Printed:
        return cls(values, np.zeros((2, 2, len(values)), dtype=complex))

    def joined(self, other: Printed) -> Printed:
        boxes = np.concatenate([self.boxes, other.boxes], axis=2)
        return Printed(np.concatenate([self.values, other.values]), boxes, max(self.slack, other.slack))

    def taken(self, chosen: NDArray[np.intp]) -> Printed:
        return self._replace(values=self.values[chosen], boxes=self.boxes[:, :, chosen])


def _value(text: str) -> complex:
    with working_precision(80):
        return complex(complex_ball(text, "the root"))


def _last_place(literal: Decimal) -> int:
    return max(-300, min(int(literal.as_tuple().exponent), 300))


def printed(texts: Sequence[str]) -> Printed:
    """From plain spellings. A last digit may have been rounded or cut off, and a fraction is exact."""
    values = np.array([_value(text) for text in texts], dtype=complex)
    matches = [list(_DECIMAL.finditer(text)) for text in texts]
    literals = [Decimal(match[0]) for own in matches for match in own]
    finest = min(map(_last_place, literals), default=0)
    most_digits = max((len(literal.as_tuple().digits) for literal in literals), default=0)

    def units(literal: Decimal) -> NDArray[np.float64]:
        own = _last_place(literal)
        shared = max(finest, literal.adjusted() + 1 - most_digits) if literal else finest
        return np.minimum(10.0 ** np.array([min(own, shared), own]), _COARSEST * max(1, float(literal)))

    # Real and imaginary parts lie along the last axis.
    boxes, widest = np.zeros((2, 2, len(texts), 2)), np.zeros((len(texts), 2))
    for k, (text, own) in enumerate(zip(texts, matches, strict=True)):
        for match in own:
            literal = Decimal(match[0])
            step = 1e-5 * (float(literal) if literal > 1e-200 else 1)
            nudged = f"{text[: match.start()]}{float(literal) + step!r}{text[match.end() :]}"
            slope = (_value(nudged) - values[k]) / step
            reach = units(literal)[:, None] * [slope.real, slope.imag]
            ends = np.array([reach * (-0.5 if literal else -1), reach])
            boxes[:, 0, k] += ends.min(axis=0)
            boxes[:, 1, k] += ends.max(axis=0)
            widest[k] = np.maximum(widest[k], np.minimum(abs(reach).max(axis=1), units(literal)))
    for k, text in enumerate(texts):
        if matches[k] or re.fullmatch(r"[-+*()\di]*", text):
            # A part that is left out or whole was rounded like its neighbours.
            half = (widest[k] if matches[k] else widest.max(axis=0)[[0, 0]])[:, None] / 2
            unset = boxes[:, 0, k] == boxes[:, 1, k]
            boxes[:, 0, k] -= unset * half
            boxes[:, 1, k] += unset * half
    coarsest = max((units(literal)[1] for literal in literals if literal), default=0)
    return Printed(values, boxes.view(complex)[..., 0], float(np.clip(2 * coarsest, *_SLOPPY)))
