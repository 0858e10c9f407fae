"""The line through parameter space, and the points on it where levels share their whole T(u)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from betheq.boundaries import families
from betheq.chain import Chain, require_chain
from betheq.errors import InputError, Notice
from betheq.expressions.evaluation import as_text, evaluate, whole_number
from betheq.precision import working_precision
from betheq.sweeps.walls import wall_positions

_LONGEST_STEP = {"delta": 0.1, "gamma": 0.1, "twist": 0.4, "left_field": 0.1, "right_field": 0.1}
_UNBOUNDED = ("delta", "left_field", "right_field")  # whose steps grow with their size
_MOST_STEPS = 10_000
_APPROACH = 1e-3  # how closely a crossing is sampled on either side


class Stop(NamedTuple):
    """A point that the sweep must visit. It is ``wanted`` if the user gave it."""

    position: float
    chain: Chain
    wanted: bool = False


def with_range(parameters: dict[str, Any], points: int) -> dict[str, Any]:
    """The command's parameters, with evenly spaced values in place of the one that is FROM:TO."""
    ranges = [name for name, text in parameters.items() if text and ":" in text]
    if len(ranges) != 1 or parameters[ranges[0]].count(":") > 1:
        raise InputError(
            "Give exactly one of --delta, --gamma, --twist, --left-field and --right-field as FROM:TO, "
            "such as --delta 0:1, and the number of values with --points."
        )
    name, steps = ranges[0], whole_number(points, "points", 2, _MOST_STEPS + 1) - 1
    first, last = (as_text(end, name) for end in parameters[name].split(":"))
    # Exact expressions, so that a point meant for a root of unity is on it.
    between = [f"(({first})*{steps - k}+({last})*{k})/{steps}" for k in range(1, steps)]
    return parameters | {name: [first, *between, last]}


@dataclass(frozen=True)
class Course:
    """Chains of length ``L`` in which ``parameter`` takes the ``values``, and the rest is ``fixed``."""

    L: int
    parameter: str
    values: list[Any]
    fixed: dict[str, Any]

    @classmethod
    def of(cls, L: int, boundary: str, **given: Any) -> Course:
        require_chain(Chain(L, delta=0))
        varied = [
            name
            for name, value in given.items()
            if isinstance(value, Iterable)
            and not isinstance(value, str | bytes)
            and getattr(value, "ndim", None) != 0
        ]
        if len(varied) != 1:
            raise InputError(
                "Give a sequence of values for exactly one of delta, gamma, twist, left_field and "
                "right_field, such as delta=numpy.linspace(0, 1, 21)."
            )
        values = list(given.pop(varied[0]))
        if not values:
            raise InputError(f"The sequence for {varied[0]} is empty. Give at least one value.")
        return cls(L, varied[0], values, given | {"boundary": boundary})

    def stop(self, value: Any, wanted: bool = False) -> Stop:
        chain = self._chain(**{self.parameter: value})
        if self.parameter == "gamma":
            with working_precision(64):
                if not -1e-12 < float(evaluate(as_text(value, "gamma"), "gamma")) < math.pi + 1e-12:
                    raise InputError(f"gamma = {value} is outside [0, pi]. Stay inside, or sweep delta.")
        return self._stop(chain, wanted)

    def longest_step(self, position: float) -> float:
        return _LONGEST_STEP[self.parameter] * (max(1, abs(position)) if self.parameter in _UNBOUNDED else 1)

    def fewest_steps(self) -> float:
        """From the first value to the last. Too many are refused."""
        first, last = (self.stop(self.values[end]).position for end in (0, -1))
        span = math.asinh(last) - math.asinh(first) if self.parameter in _UNBOUNDED else last - first
        if (steps := abs(span) / _LONGEST_STEP[self.parameter]) > _MOST_STEPS:
            raise InputError(f"This sweep needs over {steps:.0f} steps. Choose a shorter range.")
        return steps

    def stops(self, M: int) -> list[Stop]:
        """The user's points in order, and between them each crossing, with close points around it."""
        stops = [self.stop(value, wanted=True) for value in self.values]
        first, last = stops[0].position, stops[-1].position
        direction = math.copysign(1, last - first)
        if not (np.diff([stop.position for stop in stops]) * direction > 0).all():
            raise InputError(
                f"The values of {self.parameter} must rise or fall strictly. Sort them and drop repeats."
            )
        low, high = sorted((first, last))
        for crossing in self._candidates(stops[0].chain, M, low, high):
            if low <= crossing.position <= high and _has_equal_levels(crossing.chain, M):
                near = min(_APPROACH, abs(crossing.position - first) / 2) or _APPROACH
                if all(abs(stop.position - crossing.position) > 1e-13 for stop in stops):
                    stops.append(crossing)
                for position in (crossing.position + direction * near * k for k in (-2, -1, 1)):
                    if low < position < high and all(abs(s.position - position) > near / 8 for s in stops):
                        stops.append(self.stop(position))
        return sorted(stops, key=lambda stop: direction * stop.position)

    def setting(self, M: int) -> str:
        """What stays fixed, in words."""
        chain = self.stop(self.values[0]).chain
        ends = chain.boundary_parameters
        texts = {name: self.fixed.get(name) for name in ("delta", "gamma", *ends)}
        fixed = [f"{name} = {as_text(value, name)}" for name, value in texts.items() if value is not None]
        return ", ".join(
            [f"L = {self.L}, M = {M}", *[f"{chain.boundary} ends"] * (not chain.has_twist), *fixed]
        )

    def _chain(self, **parameters: Any) -> Chain:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            return Chain(self.L, **self.fixed | parameters)

    def _stop(self, chain: Chain, wanted: bool = False) -> Stop:
        position = chain.eta.imag if self.parameter == "gamma" else getattr(chain, self.parameter)
        return Stop(position, chain, wanted)

    def _candidates(self, start: Chain, M: int, low: float, high: float) -> Iterator[Stop]:
        """Levels share T when they differ only in their FM strings. That takes ℓ ≤ M, L − M and a wall."""
        longest = min(M, self.L - M)
        if self.parameter in ("delta", "gamma"):
            for ratio in sorted({Fraction(k, ell) for ell in range(2, longest + 1) for k in range(1, ell)}):
                yield self._stop(self._chain(gamma=f"{ratio}*pi"))
        elif not (ell := start.ell) or ell > longest:
            return
        elif self.parameter == "twist":
            for k in range(math.floor(low * ell / math.pi), math.ceil(high * ell / math.pi) + 1):
                yield self.stop(f"{k}*pi/{ell}")
        else:
            yield from map(
                self.stop, wall_positions(start, self.parameter, low - _APPROACH, high + _APPROACH)
            )


def _has_equal_levels(chain: Chain, M: int) -> bool:
    return any(family.multiplicities[M] > 1 and family.count for family in families(chain))
