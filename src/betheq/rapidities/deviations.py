"""From ideal strings to the exact roots of a ring, for many states at once, with Gaudin's norm.

Here s(x) = sinh(gx)/sin g, so that s(i) = i. A string's k-th equation is replaced by the product of its first
k, which gives the link s(x_{k+1} − x_k + i) in terms of ordinary factors: see ``factors``. The links cancel
between Gaudin's determinant and the product that goes with it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from betheq.rapidities.kernels import Complexes, Line, Reals
from betheq.rapidities.takahashi import Content

ASIDE = 1e-7  # how far a string is moved from the poles ±i/2
_MOST_STEPS = 12


class Sines(NamedTuple):
    line: Line

    @property
    def g(self) -> Any:
        return 1j * self.line.scale if self.line.massive else self.line.scale

    def s(self, x: Any) -> Any:
        if self.line.massive:
            return np.sin(self.line.scale * x) / np.sinh(self.line.scale)
        return np.sinh(self.g * x) / np.sin(self.g)

    def c(self, x: Any) -> Any:
        return np.cos(self.line.scale * x) if self.line.massive else np.cosh(self.g * x)

    @property
    def rate(self) -> float:
        """s′(0)."""
        return float((self.g / np.sin(self.g)).real)

    def between(self, x: Any, y: Any, cosine: bool = False) -> Any:
        """s(x_a − y_b), or the cosine, for each state, by the addition theorem."""
        left, right = np.stack([self.s(x), self.c(x)], axis=-1), np.stack([self.c(y), -self.s(y)], axis=-2)
        if cosine:
            left = left[..., ::-1] * [1, (np.sin(self.g) ** 2).real]
        return left @ right


class Exact(NamedTuple):
    """For each state.

    ``links`` has the logarithm of the link below each root, where ``linked`` says it has one.
    """

    x: Any
    linked: Any
    links: Complexes
    log_norm: Reals
    energy: Reals
    phase: Reals
    good: Any


def log_products(factors: Any) -> Any:
    """The logarithm of the product down each column. Sixteen factors at a time stay in range."""
    if not factors.shape[-2]:
        return np.zeros(factors.shape[:-2] + factors.shape[-1:])
    return np.log(np.multiply.reduceat(factors, np.arange(0, factors.shape[-2], 16), axis=-2)).sum(axis=-2)


def _finished(sines: Sines, x: Any, linked: Any, links: Any, log_norm: Reals, good: Any) -> Exact:
    below, above = sines.s(0.5j - x), sines.s(0.5j + x)
    terms = np.stack([sines.c(0.5j - x) / below, sines.c(0.5j + x) / above])
    tops = np.flatnonzero(linked)
    terms[0][:, tops], terms[1][:, tops + 1] = (
        np.exp(links[:, tops]) / (below[:, tops] * above[:, tops + 1]),
        0,
    )
    return Exact(
        x, linked, links, log_norm, terms.sum(axis=(0, 2)).imag, np.angle(below / above).sum(axis=1), good
    )


def _linearised(sines: Sines, L: int, x: Complexes, linked: Any) -> tuple[Any, ...]:
    """The residuals and their Jacobians, the links, and log Π |s(x_a − x_b + i)| without those."""
    index, tops = np.arange(x.shape[1]), np.flatnonzero(linked)
    factors, rates = sines.between(x + 1j, x), sines.between(x + 1j, x, cosine=True)
    for at in ((index, index), (tops + 1, tops)):
        factors[:, *at], rates[:, *at] = 1, 0
    rates /= factors
    jacobian = -rates - rates.transpose(0, 2, 1)
    below, above = sines.s(0.5j - x), sines.s(0.5j + x)
    jacobian[:, index, index] = -jacobian.sum(axis=2) - L * (
        sines.c(0.5j - x) / below + sines.c(0.5j + x) / above
    )
    columns = log_products(factors)
    sums = (
        L * np.log(below / above)
        + log_products(factors.transpose(0, 2, 1))
        - columns
        - 1j * np.pi * (len(index) - 1)
    )
    for top in tops:
        sums[:, top + 1] += sums[:, top]
        jacobian[:, top + 1] += jacobian[:, top]
    residual, sizes = sums - 2j * np.pi * np.rint(sums.imag / (2 * np.pi)), np.exp(sums[:, tops])
    gaps = x[:, tops + 1] - x[:, tops] + 1j
    residual[:, tops] = sines.s(gaps) - sizes
    jacobian[:, tops] *= -sizes[..., None]
    jacobian[:, tops, tops + 1] += sines.c(gaps)
    jacobian[:, tops, tops] -= sines.c(gaps)
    return residual, jacobian, sums, columns.real.sum(axis=1)


def exact_roots(content: Content, numbers: Reals, centres: Reals, jacobians: Reals, good: Any) -> Exact:
    """From the solutions of an untwisted ring's ideal equations.

    A state stays ``good`` only with its ``numbers``.
    """
    sines, line, kinds = Sines(content.line), content.line, [kind for kind, _ in content.counts]
    lengths = np.repeat([kind.length for kind in kinds], [count for _, count in content.counts]).astype(int)
    centres = np.where((lengths % 2 == 0) & (abs(centres) < ASIDE), ASIDE, centres)
    parts = [
        kind.roots(line, centres[:, span]).reshape(len(centres), -1)
        for kind, span in zip(kinds, content.spans, strict=True)
    ]
    x, firsts = np.hstack([centres[:, :0] + 0j, *parts]), np.cumsum(lengths) - lengths
    linked, links = ~np.isin(np.arange(content.M), firsts + lengths - 1), np.zeros(x.shape, dtype=complex)
    if not linked.any():
        x = x if x.imag.any() else x.real
        # |s(d + i)|² is 1 + s(d)², which holds on Im u = π/2 too.
        squares = sines.between(x, x) ** 2 * (1 - np.eye(x.shape[1]))
        log_norm = (
            np.linalg.slogdet(jacobians / sines.rate)[1] + log_products(abs(1 + squares)).sum(axis=1) / 2
        )
        return _finished(sines, x, linked, links, log_norm, good)
    active, good, log_norm = np.flatnonzero(good), np.zeros(len(x), dtype=bool), np.zeros(len(x))
    moved = active[:0]
    for attempt in range(_MOST_STEPS):
        residual, jacobian, links[active], products = _linearised(sines, content.L, x[active], linked)
        ideal = links[active][:, linked].real.max(axis=1) < -34
        settled = ideal | (abs(residual).max(axis=1) < 1e-13 * content.L)
        good[active[settled]] = True
        log_norm[active[settled]] = np.linalg.slogdet(jacobian[settled])[1] + products[settled]
        going = ~settled & np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
        moved = moved if attempt else active[going]
        if not len(active := active[going]):
            break
        try:
            step = np.linalg.solve(jacobian[going], residual[going, :, None])[..., 0] / sines.rate
        except np.linalg.LinAlgError:
            break
        x[active] -= step / np.maximum(1, abs(step).max(axis=1, keepdims=True) / 0.15)
    if len(checked := moved[good[moved]]):
        own = x[checked]
        tops, middles = np.flatnonzero(linked), np.add.reduceat(own, firsts, axis=1) / lengths
        # No roots pass both of these for two kinds of string, so no state is found twice.
        near = abs(own[:, tops + 1] - own[:, tops] + 1j) < np.where(
            lengths.repeat(lengths)[tops] == 2, 0.48, 0.25
        )
        named = abs(content.counting(middles.real)[0] / (2 * np.pi) - numbers[checked]) < 0.49
        level = (
            abs(np.sin(2 * middles.imag * line.scale)) < 1e-7 * line.scale
            if not line.massive
            else abs(middles.imag) < 1e-7
        )
        good[checked] = near.all(axis=1) & named.all(axis=1) & level.all(axis=1)
    return _finished(sines, x, linked, links, log_norm, good)
