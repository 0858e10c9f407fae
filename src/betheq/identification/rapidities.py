"""Other authors' variables, as functions of ours: u, or at |Δ| = 1 the rapidity x."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.states.whole_roots import bounded, weights

NAMES = (
    "u",
    "2u",
    "iu",
    "2iu",
    "u-eta/2",
    "u+eta/2",
    "t",
    "z",
    "lambda",
    "x",
    "2x",
    "y",
    "p",
    "k",
    "exp(ip)",
)
FAR = 1e30  # stands for infinity, so that two infinite roots are at no distance
_INFINITE = 1e14
_SYNONYMS = {"λ": "lambda", "exp(u)": "t", "exp(2u)": "z", "cot(p/2)": "y", "momentum": "p", "eip": "exp(ip)"}

Values = NDArray[np.complex128]


@dataclass(frozen=True)
class Rapidity(ABC):
    chain: Chain
    name: str
    sign: int

    period: complex = 0
    has_sides = False  # whether +∞ and −∞ differ
    shifts: ClassVar[tuple[complex, ...]] = (0j,)  # of u, which change the value but not the root

    @abstractmethod
    def _of(self, roots: Values) -> Values: ...

    @abstractmethod
    def _inverse(self, values: Values) -> Values: ...

    def clipped(self, values: Any) -> Values:
        """With every infinite value as ±FAR."""
        side = np.where(values.real + values.imag < 0, -1, 1) if self.has_sides else 1
        return np.where(abs(values) < _INFINITE, values, side * FAR + 0j)

    def of(self, roots: Values) -> Values:
        with np.errstate(all="ignore"):
            return self.clipped(self.sign * self._of(roots))

    def roots(self, values: Values) -> Values:
        with np.errstate(all="ignore"):
            return self._inverse(self.sign * values)

    def images(self, roots: Values) -> list[Values]:
        """The values that name the same roots, up to the period. On an open chain u and −u are one root."""
        signs = (1, -1) if self.chain.has_reflection else (1,)
        return [self.of(sign * roots + shift) for sign in signs for shift in self.shifts]

    def offsets(self, images: list[Values], values: Any) -> Values:
        """From ``values`` to the nearest of the ``images``."""
        nearest = None
        for image in images:
            offset = image - values
            if self.period:
                offset -= self.period * np.rint((offset / self.period).real) * (abs(offset) < _INFINITE)
            nearest = offset if nearest is None else np.where(abs(offset) < abs(nearest), offset, nearest)
        assert nearest is not None
        return nearest


@dataclass(frozen=True)
class _Linear(Rapidity):
    scale: complex = 1
    shift: complex = 0

    @property
    def has_sides(self) -> bool:  # type: ignore[override]
        return self.chain.regime != "isotropic"

    def _of(self, roots: Values) -> Values:
        return self.scale * (roots + self.shift)

    def _inverse(self, values: Values) -> Values:
        return values / self.scale - self.shift


class _Z(Rapidity):
    power = 2

    def _of(self, roots: Values) -> Values:
        return np.exp(self.power * bounded(roots))

    def _inverse(self, values: Values) -> Values:
        return np.asarray(np.log(values) / self.power, dtype=complex)


class _T(_Z):
    power, shifts = 1, (0j, 1j * np.pi)


class _Amplitude(Rapidity):
    def _of(self, roots: Values) -> Values:
        return self._of_weights(*weights(self.chain, roots))

    def _of_weights(self, a: Values, b: Values) -> Values:
        return a / b

    def _amplitude(self, values: Values) -> Values:
        return values

    def _inverse(self, values: Values) -> Values:
        ratio, chain = self._amplitude(values), self.chain
        if chain.regime == "isotropic":
            return 0.5j * (chain.delta * ratio + 1) / (chain.delta * ratio - 1)
        q = np.exp(chain.eta)
        return np.log((ratio * q - 1) / (ratio - q)) / 2


class _Cotangent(_Amplitude):
    def _of_weights(self, a: Values, b: Values) -> Values:
        return 1j * (a + b) / (a - b)

    def _amplitude(self, values: Values) -> Values:
        return (values + 1j) / (values - 1j + 1 / FAR)


class _Momentum(_Amplitude):
    has_sides, hopping = True, 1

    def _of_weights(self, a: Values, b: Values) -> Values:
        singular = np.where(abs(a) < abs(b), FAR * 1j, -FAR * 1j)
        regular = np.minimum(abs(a), abs(b)) * _INFINITE > 10 * np.maximum(abs(a), abs(b))
        return np.where(regular, -1j * np.log(self.hopping * a / b), singular)

    def _amplitude(self, values: Values) -> Values:
        return self.hopping * np.exp(bounded(np.where(abs(values) < FAR, 1j * values, -values)))


class _TextbookMomentum(_Momentum):
    hopping = -1


def _linear_forms(chain: Chain) -> dict[str, tuple[complex, complex]]:
    """The scale and the shift of each."""
    if chain.regime == "isotropic":
        shifted = {"u-eta/2": (1, -0.5j), "u+eta/2": (1, 0.5j), "iu": (1j, 0), "2iu": (2j, 0)}
        return dict.fromkeys(("u", "lambda", "x"), (1, 0)) | dict.fromkeys(("2u", "2x"), (2, 0)) | shifted
    eta = chain.eta
    scales = {"u": 1, "2u": 2, "iu": 1j, "2iu": 2j, "lambda": 1 if chain.regime == "gapless" else 1j}
    scales |= {"x": 1j / eta, "2x": 2j / eta} if chain.delta > -1 else {}
    return {name: (scale, 0) for name, scale in scales.items()} | {
        "u-eta/2": (1, -eta / 2),
        "u+eta/2": (1, eta / 2),
    }


def rapidities(chain: Chain) -> dict[str, Rapidity]:
    """All that this chain has, and then their negatives."""
    period = 0 if chain.regime == "isotropic" else 1j * np.pi
    others: dict[str, Any] = {"t": _T, "z": _Z} if period else {}
    others |= {"y": _Cotangent, "p": _Momentum, "k": _TextbookMomentum, "exp(ip)": _Amplitude}
    found: dict[str, Rapidity] = {}
    for sign, prefix in ((1, ""), (-1, "-")):
        for name, (scale, shift) in _linear_forms(chain).items():
            found[prefix + name] = _Linear(chain, prefix + name, sign, scale * period, scale, shift)
        for name, kind in others.items():
            found[prefix + name] = kind(chain, prefix + name, sign, 2 * np.pi * issubclass(kind, _Momentum))
    return {name: rapidity for name, rapidity in found.items() if not name.startswith(("-u-", "-u+"))}


def rapidity_named(chain: Chain, name: object) -> Rapidity:
    plain = "".join(str(name).lower().translate(str.maketrans("−", "-", "*\\")).split()).replace("η", "eta")
    bare = plain.removeprefix("-")
    known = rapidities(chain)
    if found := known.get(plain.removesuffix(bare) + _SYNONYMS.get(bare, bare)):
        return found
    where = f" at delta = {chain.delta:.15g}" * (bare in NAMES)
    choices = ", ".join(choice for choice in NAMES if choice in known)
    raise InputError(f"There is no rapidity {name!r}{where}. Choose one of {choices}.")
