"""The Q and P operators, from the factorisation T^hw(u, s) = Q(x) P(y) with x, y = u ± (s + ½)η.

So Q(x)/Q(x₀) = T^hw(x, y₀)/T^hw(x₀, y₀), and likewise for P. At a commensurate twist T^hw vanishes on some
states, so the ratio is taken at the twist φ + δ, in Arb. Away from a root of unity the ladder of auxiliary
levels has no end, and its trace is summed in closed form.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import acb, acb_mat, acb_poly, arb
from scipy import linalg, sparse

from betheq.chain import Chain
from betheq.errors import BetheqError, InputError
from betheq.operators.lax_entries import Weights, ladder_weights
from betheq.operators.sectors import configurations, dimension, momentum_basis, orbits
from betheq.operators.spectral import (
    NUDGE_BITS,
    Spectral,
    finite_complex,
    has_generic_q,
    has_multiplets,
    probes,
)
from betheq.precision import working_precision

LARGEST_SECTOR = 1000
LONGEST_CHAIN = 16
_DOUBLINGS = 6


def q_operator(chain: Chain, M: int, u: complex, *, reference: complex | None = None) -> np.ndarray:
    """The dense Q operator, with the eigenvalue Q(``u``)/Q(``reference``) on each state.

    The default ``reference`` is a fixed generic point. Choose one that is no state's Bethe root.
    """
    return _assembled(chain, M, u, reference, dual=False)


def p_operator(chain: Chain, M: int, u: complex, *, reference: complex | None = None) -> np.ndarray:
    """The dense P operator, with the eigenvalue P(``u``)/P(``reference``). P is the flipped state's Q."""
    return _assembled(chain, M, u, reference, dual=True)


def _assembled(chain: Chain, M: int, u: complex, reference: complex | None, dual: bool) -> np.ndarray:
    chain.require("twist", "Building the Q or P operator")
    reference = probes(chain)[0] if reference is None else finite_complex(reference, "reference")
    (blocks,) = baxter_blocks(chain, M, [finite_complex(u, "u")], reference, dual)
    columns = [momentum_basis(chain, M, n) for n in range(chain.L)]
    change = sparse.hstack(columns)
    return change @ linalg.block_diag(*blocks) @ change.conj().T


def within_reach(chain: Chain, M: int) -> bool:
    return chain.L <= LONGEST_CHAIN and dimension(chain, M) <= LARGEST_SECTOR


def baxter_blocks(
    chain: Chain, M: int, points: Sequence[complex], reference: complex, dual: bool = False
) -> list[list[np.ndarray]]:
    """For each point and each momentum, Q(point)/Q(reference) in ``momentum_basis``; or P, if ``dual``."""
    if not within_reach(chain, M):
        raise InputError(
            f"The Q and P operators are built for L up to {LONGEST_CHAIN} and up to {LARGEST_SECTOR:,} "
            f"states; L = {chain.L}, M = {M} has {dimension(chain, M):,}. Choose a smaller sector."
        )
    # With SU(2) symmetry the trace has a pole of order 2S + 1 in δ, so δ is no smaller than rounding needs.
    multiplets = has_multiplets(chain)
    delta_bits = 56 if multiplets else NUDGE_BITS
    bits = 200 + delta_bits * (chain.L if multiplets else 1 + has_generic_q(chain))
    for doubling in range(_DOUBLINGS):
        with working_precision(bits << doubling):
            fixed = acb(probes(chain)[0])
            pairs = [(fixed, acb(v)) if dual else (acb(v), fixed) for v in (reference, *points)]
            ratios = _ratios(chain, M, Spectral(chain, delta_bits, has_generic_q(chain)), pairs)
        if ratios is not None:
            return ratios
    raise BetheqError(f"The operator is singular at the reference point {reference}. Choose another.")


def _ratios(
    chain: Chain, M: int, spectral: Spectral, pairs: list[tuple[acb, acb]]
) -> list[list[np.ndarray]] | None:
    """T^hw at each (x, y) over T^hw at the first, or None if the precision falls short."""
    L, twist = chain.L, spectral.nudged_twist
    trace = _trace_weights(chain, spectral, acb(0, twist).exp())
    below, *above = (
        _momentum_blocks(L, M, ladder_weights(spectral, x, y, len(trace) + L), trace, twist) for x, y in pairs
    )
    found = orbits(L, M)
    ratios: list[list[np.ndarray]] = [[] for _ in above]
    for n in range(L):
        norms = np.sqrt(found.periods[found.with_momentum(n, L)])
        quotients = _divided(below[n], [blocks[n] for blocks in above])
        if quotients is None:
            return None
        for ratio, quotient in zip(ratios, quotients, strict=True):
            ratio.append(norms[:, None] * quotient / norms)
    return ratios


def _divided(below: np.ndarray, above: list[np.ndarray]) -> list[np.ndarray] | None:
    """below⁻¹ · above in floats, or None if the precision falls short."""
    size = len(below)
    if size == 0:
        return [np.zeros((0, 0), complex) for _ in above]
    # Elimination in balls overstates its error by far, so one generic column measures the inverse instead.
    generic = np.exp(1j * np.arange(size) ** 2)[:, None]
    solved = acb_mat(below.tolist()).solve(
        acb_mat(np.hstack([*above, generic]).tolist()), nonstop=True, algorithm="approx"
    )
    entries = np.array(solved.tolist(), object)
    if not all(entry.is_finite() for entry in entries.flat):
        return None
    radius = max(entry.rad() for block in (below, *above) for entry in block.flat)
    if not size * radius * max(entry.abs_upper() for entry in entries[:, -1]) < 1e-20:
        return None
    return np.hsplit(entries[:, :-1].astype(complex), len(above))


def _trace_weights(chain: Chain, spectral: Spectral, kappa: acb) -> list[acb]:
    """w_n with Σ w_n f(n) ∝ Σ_{n≥0} κⁿ f(n), where f(n) is a diagonal entry of the monodromy at level n."""
    L = chain.L
    if chain.ell is not None and chain.ell <= L:
        return [kappa**n for n in range(chain.ell)]
    # f is a sum of q^{kn} over k = −L, −L+2, …, L, so Σ κⁿ f(n) is N(κ)/Π(1 − κq^k) with N of degree L.
    denominator = acb_poly([1])
    for k in range(-L, L + 1, 2):
        denominator *= acb_poly([1, -kappa * spectral.q**k])
    return [kappa**n * sum(denominator[j] for j in range(L + 1 - n)) for n in range(L + 1)]


def _leader_rows(L: int, M: int, weights: Weights, trace: list[acb]) -> np.ndarray:
    """The rows of T^hw that belong to the orbits' leaders. Each entry joins two halves of the chain."""
    starts = len(trace)
    # Levels below 0 have no weight; negative indices land in this padding.
    up, down, rise, fall = (np.array([*row, *[acb(0)] * (L + 1)], object) for row in weights)
    levels = np.arange(starts)

    @cache
    def stretch(sites: int, row: int, column: int) -> np.ndarray:
        """The weight of a stretch of sites, by the level at its left end."""
        if sites == 0:
            return np.full(starts, acb(1), object)
        left = levels - ((row >> 1).bit_count() - (column >> 1).bit_count())
        table, level = ((up, left), (fall, left), (rise, left - 1), (down, left))[
            2 * (row & 1) + (column & 1)
        ]
        return stretch(sites - 1, row >> 1, column >> 1) * table[level]

    @cache
    def tail(sites: int, row: int, column: int) -> np.ndarray:
        """The same by the level at its right end, with the trace's weight."""
        if sites == 0:
            return np.array(trace, object)
        first, rest = sites - 1, (1 << (sites - 1)) - 1
        right = levels + (row & rest).bit_count() - (column & rest).bit_count()
        kind = 2 * (row >> first) + (column >> first)
        table, level = ((up, right), (fall, right - 1), (rise, right), (down, right))[kind]
        return tail(sites - 1, row & rest, column & rest) * table[level]

    @cache
    def half(sites: int, row: int, downs: int, is_left: bool) -> acb_mat:
        weigh = stretch if is_left else tail
        matrix = acb_mat([list(weigh(sites, row, c)) for c in configurations(sites, downs).tolist()])
        return matrix if is_left else matrix.transpose()

    patterns, leaders, right = configurations(L, M), orbits(L, M).leaders, L // 2
    rows = np.empty((len(leaders), len(patterns)), object)
    for k in range(max(0, M - right), min(M, L - right) + 1):
        columns = np.flatnonzero(np.bitwise_count(patterns >> right) == k)
        for row, pattern in zip(rows, patterns[leaders].tolist(), strict=True):
            head, rest = divmod(pattern, 1 << right)
            row[columns] = (half(L - right, head, k, True) * half(right, rest, M - k, False)).entries()
    return rows


def _momentum_blocks(L: int, M: int, weights: Weights, trace: list[acb], twist: arb) -> list[np.ndarray]:
    """T^hw for each momentum, on the columns of ``momentum_basis`` scaled to entries of modulus 1."""
    found = orbits(L, M)
    count = len(found.leaders)
    powers = {k: acb(0, -twist * k / L).exp() for k in set(found.site_sums.tolist())}
    gauge = np.array([powers[k] for k in found.site_sums.tolist()], object)
    by_step = np.full((count, count, L), acb(0), object)
    by_step[:, found.orbit, found.steps] = _leader_rows(L, M, weights, trace) * gauge
    waves = [(acb(2 * k) / L).exp_pi_i() for k in range(L)]
    fourier = acb_mat([[waves[n * step % L] for n in range(L)] for step in range(L)])
    summed = acb_mat(count**2, L, list(by_step.ravel())) * fourier
    by_momentum = np.array(summed.entries(), object).reshape(count, count, L)
    by_momentum *= (1 / gauge[found.leaders])[:, None, None]
    kept = [found.with_momentum(n, L) for n in range(L)]
    return [by_momentum[:, :, n][np.ix_(k, k)] for n, k in enumerate(kept)]
