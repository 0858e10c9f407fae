"""Proved balls around the roots of a polynomial, repeated roots included."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx

from betheq.precision import working_precision


def _aberth(polynomial: acb_poly, roots: list[acb]) -> list[acb]:
    """Move ``roots`` until the polynomial's values at them cannot be told from zero."""
    slope, roots, moving = polynomial.derivative(), list(roots), list(range(len(roots)))
    for _ in range(ctx.prec):
        for i in tuple(moving):
            value = polynomial(roots[i])
            if not value.contains(0):
                repulsion = sum(1 / (roots[i] - other) for j, other in enumerate(roots) if j != i)
                step = 1 / (slope(roots[i]).mid() / value.mid() - repulsion)
                if step.is_finite() and not roots[i].overlaps(moved := roots[i] - step.mid()):
                    roots[i] = moved.mid()
                    continue
            moving.remove(i)
        if not moving:
            break
    return roots


def _clusters(polynomial: acb_poly, centres: list[acb]) -> list[tuple[list[acb], arb]]:
    """Groups of centres, each with a radius about any of them within which its group's roots all lie.

    Gerschgorin: the discs of radius n|p(z_i) / Π(z_i − z_j)| hold all the roots, and k joined discs hold k.
    """
    radii, groups = [], list[list[int]]()
    for i, centre in enumerate(centres):
        correction = polynomial(centre)
        for other in centres[:i] + centres[i + 1 :]:
            correction /= centre - other
        radii.append((abs(correction) * len(centres)).upper() if correction.is_finite() else arb("inf"))
        met = [g for g in groups if not all(abs(centre - centres[j]) > radii[i] + radii[j] for j in g)]
        groups = [*(group for group in groups if group not in met), [i, *(j for g in met for j in g)]]
    return [
        ([centres[i] for i in group], (2 * sum((radii[i] for i in group), arb())).upper()) for group in groups
    ]


def _polished(polynomial: acb_poly, root: acb, bits: int) -> acb:
    """Newton's method for a simple root that was found at a precision of ``bits``."""
    slope, most = polynomial.derivative(), ctx.prec
    for _ in range(2 * most.bit_length()):
        bits = min(2 * bits, most)
        with working_precision(bits):
            value = polynomial(root)
            if bits == most and value.contains(0):
                break
            if (step := value / slope(root)).is_finite():
                root = (root - step).mid()
    return root


def _around_repeated_root(polynomial: acb_poly, group: list[acb], bits: int) -> list[acb] | None:
    """Centres for a k-fold root, which is a simple root of derivative k − 1. None if the k roots differ."""
    derivatives, k = [polynomial], len(group)
    for order in range(1, k + 1):
        derivatives.append(derivatives[-1].derivative() * (1 / acb(order)))
    middle = _polished(derivatives[k - 1], (sum(group, acb()) / k).mid(), bits)
    *lower, top = (derivative(middle) for derivative in derivatives)
    if not all(taylor.contains(0) for taylor in lower[:-1]):
        return None
    spread = max((taylor / top).abs_upper().root(k - j).upper() for j, taylor in enumerate(lower))
    spread += (1 + abs(middle)) * arb(2) ** (-ctx.prec)
    return [(middle + spread * (acb(2 * j) / k).exp_pi_i()).mid() for j in range(k)]


def ball_roots(coefficients: list[Any]) -> list[acb]:
    """Proved balls around the roots of a monic polynomial. A k-fold root gets 1/k of the coefficients' bits.

    flint's own root finder fails on repeated roots, and some Bethe states have them.
    """
    polynomial, degree = acb_poly(coefficients), len(coefficients) - 1
    if degree < 2:
        return [-polynomial[0]] * degree
    # Seeds off the real axis and apart, since the iteration keeps any symmetry that they have.
    jitter = np.exp(1j * np.arange(1, degree + 1))
    seeds = np.roots(np.nan_to_num(np.array(coefficients[::-1], dtype=complex), posinf=1e300, neginf=-1e300))
    rough, bits = [acb(z) for z in (seeds * (1 + 1e-13 * jitter) + 1e-30 * jitter).tolist()], 128
    while True:
        with working_precision(min(bits, ctx.prec)):
            blur = acb(arb(0, 1), arb(0, 1)) * arb(2) ** -ctx.prec
            # Without a floor, a repeated root at exactly 0 would be chased for ever.
            blurred = polynomial + acb_poly([blur * int(polynomial[0].contains(0))])
            rough = _aberth(blurred, rough)
            groups = [group for group, _ in _clusters(blurred, rough)]
        found = [
            _around_repeated_root(polynomial, group, bits)
            if group[1:]
            else [_polished(polynomial, group[0], bits)]
            for group in groups
        ]
        if all(found) or bits >= ctx.prec:
            break
        bits *= 2
    centres = [z for better, group in zip(found, groups, strict=True) for z in better or group]
    clusters = _clusters(polynomial, centres)
    return [z + acb(arb(0, radius), arb(0, radius)) for group, radius in clusters for z in group]
