"""The paper's sum for F and its towers, and whole spectra from Gröbner bases against diagonalisation."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import psutil
import pytest
from flint import acb, arb
from numpy.polynomial import Polynomial

from betheq import BetheqError, Chain, IncompleteError, InputError
from betheq.algebraic import algebraic_towers, residuals
from betheq.algebraic.ansatz import Ansatz
from betheq.algebraic.towers import tower_of
from betheq.precision import working_precision

needs_singular = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")
BITS = 400


def tower(chain, regular, **infinite):
    with working_precision(BITS):
        balls = [acb(a) for a in regular(arb(3).sqrt())]
    return tower_of(Ansatz(chain, len(balls) - 1, **infinite), balls, BITS)


def floats(balls):
    return np.array([complex(a) for a in balls])


def sectors(found):
    listed = sorted(len(q) - 1 for q in found.states())
    assert Counter(listed) == found.multiplicities()
    return listed


def test_examples_5_1_and_5_2():
    vacuum = tower(Chain(6, gamma="2pi/3"), lambda _: [1])
    assert floats(vacuum.F) == pytest.approx([3, 0, 0, -60, 0, 0, 3])
    assert floats(vacuum.string_roots) == pytest.approx([10 - 3 * 11**0.5, 10 + 3 * 11**0.5])
    assert sectors(vacuum) == [0, 3, 3, 6]
    magnon = tower(Chain(8, gamma="2pi/3"), lambda _: [1, 1])
    assert floats(magnon.F) == pytest.approx([3, 0, 0, -87, 0, 0, 3])
    assert sectors(magnon) == [1, 4, 4, 7]


def test_example_5_3_has_infinity_pairs():
    found = tower(Chain(12, gamma="pi/3"), lambda s: [-(2 + s).sqrt(), (2 - s).sqrt()])
    printed = -9 * np.array([2 * (8 - 3 * 3**0.5), 0, 0, 59, 0, 0, 2 * (8 + 3 * 3**0.5)])
    assert floats(found.F) == pytest.approx(np.pad(printed, 2))
    assert found.infinite_roots == [(0, 0), (2, 2)]
    assert sectors(found) == [1, 4, 4, 5, 7, 8, 8, 11]


@pytest.mark.parametrize("half", [{"n_plus": 1}, {"n_minus": 2}])
def test_example_5_4_is_mirrored_and_its_string_has_a_plus_sign(half):
    found = tower(Chain(8, gamma="pi/3"), lambda s: [1, -(s + 1) / 2], **half)
    with working_precision(BITS):
        assert abs(found.string_roots[0] + (31 + 15 * arb(3).sqrt()) / 13) < 1e-55
    assert found.infinite_roots == [(0, 2), (1, 0)]
    assert sectors(found) == [2, 3, 5, 6]


def diagonalised(chain, M):
    L, kappa = chain.L, np.exp(1j * chain.twist)
    index = {frozenset(down): i for i, down in enumerate(itertools.combinations(range(L), M))}
    H = np.zeros((len(index),) * 2, complex)
    for down, i in index.items():
        for left in range(L):
            right = (left + 1) % L
            if (left in down) != (right in down):
                H[i, i] -= chain.delta
                H[index[down ^ {left, right}], i] += 1 if right else kappa if left in down else 1 / kappa
    return np.linalg.eigvalsh(H)


def energy(chain, q):
    """E = sinh η T′/T − LΔ at u = η/2, with T from the TQ-relation on a circle that avoids 0/0."""
    L, circle = chain.L, 0.1 * np.exp(2j * np.pi * (np.arange(48) + 0.3) / 48)
    if chain.regime == "isotropic":
        eta, twist, sinh, Q = 1j, chain.twist + np.pi * L * (chain.delta < 0), lambda u: u, Polynomial(q)
    else:
        eta, twist, sinh = chain.eta, chain.twist, np.sinh

        def Q(u):
            return np.exp((1 - len(q)) * u) * Polynomial(q)(np.exp(2 * u))

    u = eta / 2 + circle
    T = (np.exp(1j * twist) * sinh(u + eta / 2) ** L * Q(u - eta) + sinh(circle) ** L * Q(u + eta)) / Q(u)
    slope = sinh(eta) * np.mean(T / circle) / np.mean(T)
    return chain.delta * (slope - L) if chain.regime == "isotropic" else slope - L * chain.delta


@needs_singular
@pytest.mark.parametrize(
    "chain",
    [
        Chain(5, gamma="2pi/3"),
        Chain(6, gamma="pi/2", twist="pi"),
        Chain(5, gamma="pi/4", twist="pi/3"),
        Chain(4, delta=1),
        Chain(5, delta=-1, twist="pi/2"),
        Chain(4, delta="-5/4"),
        Chain(5, delta=0.3, twist="gamma"),
    ],
    ids=repr,
)
def test_energies_equal_diagonalisation(chain):
    states = [floats(q) for found in algebraic_towers(chain) for q in found.states()]
    assert max(residuals(chain, q).remainder for q in states) < 1e-13
    for M in range(chain.L + 1):
        energies = np.sort_complex([energy(chain, q) for q in states if len(q) == M + 1])
        assert energies == pytest.approx(diagonalised(chain, M), abs=1e-10)


@needs_singular
def test_one_sector_has_roots_at_both_infinities():
    towers = algebraic_towers(Chain(7, gamma="pi/3", twist="pi/3"), M=5)
    shapes = Counter((found.ansatz.degree, *found.infinite_roots) for found in towers)
    assert shapes[2, (1, 2)] > 0


@needs_singular
def test_a_lost_solution_is_noticed(monkeypatch):
    from betheq.algebraic import solve

    whole = solve.regular_solutions
    monkeypatch.setattr(solve, "regular_solutions", lambda *given: whole(*given)[:3])
    with pytest.raises(IncompleteError, match="gave 3 states of M = 1, not 4"):
        algebraic_towers(Chain(4, delta=2), M=1)


def test_refusals_name_the_remedy(monkeypatch, tmp_path):
    with pytest.raises(InputError, match=r"which is L = 10.*default method"):
        algebraic_towers(Chain(12, delta=0.5))
    with pytest.raises(InputError, match="stops at L = 40"):
        algebraic_towers(Chain(250, delta=0.5), M=0)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install singular"):
        algebraic_towers(Chain(4, delta=0.5))


@pytest.fixture
def endless_singular(monkeypatch, tmp_path):
    """A stand-in that never answers. Gives the file where it writes its process id."""
    program = tmp_path / "Singular"
    program.write_text(
        f"#!/bin/sh\necho $$ > {tmp_path}/new; mv {tmp_path}/new {tmp_path}/pid; exec sleep 60\n"
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return tmp_path / "pid"


def test_the_time_limit_stops_the_child(endless_singular):
    with pytest.raises(BetheqError, match="time limit of 1 s"):
        algebraic_towers(Chain(2, delta=0.5), time_limit=1)
    assert not psutil.pid_exists(int(endless_singular.read_text()))


def test_an_interrupt_stops_the_child(endless_singular):
    code = (
        "import signal, betheq, betheq.algebraic as a; signal.signal(2, signal.default_int_handler);"
        "a.algebraic_towers(betheq.Chain(2, delta=0.5))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as parent:
        while not endless_singular.exists() and parent.poll() is None:
            time.sleep(0.05)
        parent.send_signal(signal.SIGINT)
    assert not psutil.pid_exists(int(endless_singular.read_text()))
