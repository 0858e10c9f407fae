"""Arrays that carry their first and second derivatives along several directions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Jet:
    """``first`` and ``second`` have one more axis than ``value``, in front, for the direction."""

    value: Any
    first: Any
    second: Any
    __array_ufunc__ = None  # so that array * jet comes here

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.first + other.first, self.second + other.second)
        return Jet(self.value + other, self.first, self.second)

    def __sub__(self, other: Any) -> Jet:
        return self + other * -1

    def __mul__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            first = self.first * other.value + self.value * other.first
            second = self.second * other.value + 2 * self.first * other.first + self.value * other.second
            return Jet(self.value * other.value, first, second)
        return Jet(self.value * other, self.first * other, self.second * other)

    def __truediv__(self, other: Jet) -> Jet:
        value = self.value / other.value
        first = (self.first - value * other.first) / other.value
        return Jet(value, first, (self.second - 2 * first * other.first - value * other.second) / other.value)

    __radd__, __rmul__ = __add__, __mul__

    def through(self, value: Any, slope: Any, curvature: Any) -> Jet:
        """The chain rule, for a function with these derivatives here."""
        return Jet(value, slope * self.first, slope * self.second + curvature * self.first**2)
