"""The quantum-group chain against the Temperley–Lieb algebra on link patterns, in exact arithmetic."""

import math
from itertools import combinations

import numpy as np
import pytest
from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat

import betheq
from betheq.operators import hamiltonian
from betheq.precision import working_precision


def chain_of(L, **anisotropy):
    return betheq.Chain(L, boundary="quantum-group", **anisotropy)


def link_patterns(L, links):
    """Each site's partner, or None on a through line."""
    for closing in combinations(range(L), links):
        partner, waiting = [None] * L, []
        for site in range(L):
            if site not in closing:
                waiting.append(site)
            elif waiting:
                partner[site] = waiting.pop()
                partner[partner[site]] = site
            else:
                break
        else:
            yield tuple(partner)


def standard_module(L, links, delta):
    """H = Σ e_j, where a closed loop is −2Δ and joining two through lines gives zero."""
    number = {pattern: k for k, pattern in enumerate(link_patterns(L, links))}
    rows = [[0 * delta] * len(number) for _ in number]
    for pattern, column in number.items():
        for j in range(L - 1):
            a, b = pattern[j : j + 2]
            if a is not None or b is not None:
                moved = dict(enumerate(pattern)) | {a: b, b: a} | {j: j + 1, j + 1: j}
                rows[number[tuple(moved[site] for site in range(L))]][column] += (
                    -2 * delta if a == j + 1 else 1
                )
    return rows


@pytest.mark.parametrize(
    ("L", "anisotropy"),
    [
        *((L, {"delta": delta}) for L in (2, 3, 7, 8) for delta in ("0", "1/2", "-1/2")),
        *((7, {"delta": delta}) for delta in ("3/10", "1", "-1", "3/2", "-2")),
        (8, {"gamma": "pi/4"}),
        (9, {"gamma": "3pi/5"}),
    ],
    ids=str,
)
def test_characteristic_polynomials_of_the_standard_modules(L, anisotropy):
    chain = chain_of(L, **anisotropy)
    states = list(betheq.solve(chain, certify=True))
    for links in range(L // 2 + 1):
        energies = [s.precise(40).energy for s in states if s.M == s.standard_module == links]
        with working_precision(400):
            if (delta := chain.delta_fraction) is None:
                exact = arb_mat(standard_module(L, links, chain.delta_ball())).charpoly()
            else:
                exact = fmpq_mat(standard_module(L, links, fmpq(*delta.as_integer_ratio()))).charpoly()
            pairs = zip(arb_poly.from_roots(energies).coeffs(), map(arb, exact.coeffs()), strict=True)
            assert all(a.overlaps(b) and a.rad() < 1e-12 * (1 + abs(b)) for a, b in pairs)
    for M in range(L + 1):
        modules = [s.standard_module for s in states if s.M == M]
        assert len(modules) == math.comb(L, M) and set(modules) == set(range(min(M, L - M) + 1))
        # Traces of powers keep their digits where H has Jordan blocks.
        H, energies = hamiltonian(chain, M).toarray(), np.array([s.energy for s in states if s.M == M])
        for power in range(1, 7):
            trace = np.trace(np.linalg.matrix_power(H, power))
            assert (energies**power).sum() == pytest.approx(trace, rel=1e-11, abs=1e-8)


@pytest.mark.parametrize("L", [2, 5, 10, 11])
def test_lowest_level_at_the_combinatorial_point(L):
    lowest = betheq.solve(chain_of(L, delta="1/2"), M=L // 2).normalised("spin").lowest()
    assert lowest[0].energy == pytest.approx(-3 * (L - 1) / 8, abs=1e-14)


def test_singlets_of_four_sites():
    spectrum = betheq.solve(chain_of(4, delta="3/2"), M=2).normalised("spin")
    singlets = [state.energy for state in spectrum if state.standard_module == 2]
    assert singlets == pytest.approx([-2.1557764064044171, -0.094223593595584632], abs=5e-15)


@pytest.mark.parametrize("delta", ["0", "1/2", "3/2"])
def test_every_id_is_found_and_every_tower_is_connected(delta):
    chain = chain_of(6, delta=delta)
    spectrum = betheq.solve(chain)
    assert len({state.id for state in spectrum}) == 64
    for state in spectrum:
        assert spectrum[state.id] == state
    for tower in {state.tower for state in spectrum}:
        nodes, edges = tower.hasse
        assert len(nodes) == tower.size
        assert {edge.child for edge in edges} == {node.id for node in nodes} - {tower.id}


@pytest.mark.parametrize("state_id", ["uuuuu.s10", "uuuuu.s11", "uuuuu.p2.s01", "uuuuu.p6", "duuuu"])
def test_ids_outside_the_modules_are_refused(state_id):
    with pytest.raises(betheq.InputError, match="has no state"):
        betheq.state(chain_of(5, delta=0), state_id)
