"""Correlations against dense matrices. Degenerate levels are summed, so that no basis enters."""

import json
import warnings

import numpy as np
import pytest
import spins
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, Notice
from betheq.cli.app import app


def open_chain(L, delta, left=0, right=0):
    return Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)


def dense(L, M, vectors):
    """Σ over the columns of ⟨Sᶻ_i⟩ in row 0, then the matrices ⟨Sᶻ_i Sᶻ_j⟩ and ⟨Sˣ_i Sˣ_j⟩."""
    whole = np.zeros((2**L, vectors.shape[1]), complex)
    whole[np.bitwise_count(np.arange(2**L)) == M] = vectors
    z, x = (np.array([(spins.pauli(L, a, i + 1) @ whole).ravel() / 2 for i in range(L)]) for a in "zx")
    return np.vstack([z @ whole.ravel().conj(), z.conj() @ z.T, x.conj() @ x.T]).real


def stacked(found):
    return np.vstack([found.magnetisation, found.zz_matrix, found.xx_matrix])


@pytest.mark.parametrize(
    ("chain", "M"),
    [
        (Chain(6, delta=0.3), 3),
        (Chain(6, delta=0.5), 3),
        (Chain(7, gamma="pi/3", twist="pi/3"), 5),
        (Chain(6, delta=0), 2),
        (Chain(6, delta=1), 3),
        (Chain(5, delta=-1), 3),
        (Chain(5, delta=2.5, twist=0.7), 2),
        (Chain(6, delta=-2), 2),
        (Chain(2, delta=0.3, twist=1), 1),
        (Chain(3, delta=0.3), 0),
        (Chain(3, delta=0.3), 3),
        (open_chain(6, 0.5), 3),
        (open_chain(5, 1), 3),
        (open_chain(5, -1.5, 0.4, 2), 2),
        (Chain(5, delta=1.5, boundary="quantum-group"), 3),
    ],
    ids=repr,
)
def test_every_level_of_a_sector(chain, M):
    spectrum = betheq.solve(chain, M=M)
    energies, vectors = np.linalg.eigh(spins.hamiltonian(chain, M))
    found = [betheq.correlations(state) for state in spectrum]
    for level in np.split(np.arange(len(energies)), 1 + np.flatnonzero(np.diff(energies) > 1e-4)):
        assert_allclose(
            sum(stacked(found[k]) for k in level), dense(chain.L, M, vectors[:, level]), atol=1e-11
        )
    for state, whole in zip(spectrum, found, strict=True):
        assert_allclose([whole.zz, whole.xx], [whole.zz_matrix[0, 1:], whole.xx_matrix[0, 1:]], rtol=0)
        if chain.is_ring:
            bond = betheq.correlations(state, max_distance=1)
            assert_allclose([bond.zz, bond.xx], [whole.zz[:1], whole.xx[:1]], atol=1e-10)


CHAINS = [
    *(Chain(10, delta=delta) for delta in (0.3, 0.5, 1, -0.7, 3)),
    Chain(10, delta=0.5, twist=2),
    open_chain(10, 0.5),
    open_chain(10, 1),
    open_chain(9, 0.3, 2, -0.4),
    open_chain(9, 1.5, 0.1, 0.3),
]


@pytest.mark.parametrize("chain", CHAINS, ids=repr)
@pytest.mark.parametrize("units", [{}, {"normalisation": "pauli", "J": 2, "h": -5}], ids=["plain", "field"])
def test_the_ground_state_from_its_bethe_numbers(chain, units):
    L, scale, field = chain.L, 2 * units.get("J", 1), units.get("h", 0)
    levels = [np.linalg.eigh(scale * spins.hamiltonian(chain, M)) for M in range(L + 1)]
    M = int(np.argmin([energies[0] - field * (L - 2 * M) for M, (energies, _) in enumerate(levels)]))
    found = betheq.correlations(betheq.ground_state(chain, **units))
    assert found.reference.label.M == M
    assert_allclose(stacked(found), dense(L, M, levels[M][1][:, :1]), atol=1e-11)


def test_free_fermions_on_twenty_sites():
    r = np.arange(1, 20)
    hopping = np.sin(np.pi * r / 2) / (20 * np.sin(np.pi * r / 20))
    assert_allclose(betheq.correlations(Chain(20, delta=0)).zz, -(hopping**2), atol=1e-13)


def test_the_heisenberg_chain_is_isotropic_and_has_its_energy():
    ring = betheq.correlations(Chain(20, delta=1))
    assert_allclose(ring.zz, ring.xx, atol=1e-13)
    assert ring.zz.sum() == pytest.approx(-0.25, abs=1e-13)
    assert ring.zz[0] == pytest.approx(betheq.correlations(ring.chain, max_distance=1).zz[0], abs=1e-13)
    ends = betheq.correlations(betheq.ground_state(open_chain(12, 1)))
    assert 3 * np.trace(ends.zz_matrix, 1) == pytest.approx(-5.1420906328405334, abs=1e-12)


def test_the_bond_of_a_long_ring():
    bond = betheq.correlations(Chain(20_000, delta=1), max_distance=1)
    assert_allclose([bond.zz, bond.xx], -0.14771572685331508 - np.pi**2 / 36 / 20_000**2, atol=1e-11)


@pytest.mark.parametrize("L", [5, 13])
def test_a_degenerate_ground_state_is_named(L):
    with pytest.warns(Notice, match="ground state is degenerate"):
        found = betheq.correlations(Chain(L, delta=0.5))
    assert len(found.to_json()["reference"]["partners"]) == 3
    assert "As low" in repr(found)


def test_a_state_by_id_and_a_sector():
    chain = Chain(6, delta=0.3, twist=0.2)
    lowest, other = betheq.solve(chain, M=2)[:2]
    with warnings.catch_warnings(action="error"):
        assert betheq.correlations(chain, M=2).reference.label.id == lowest.id
        named = betheq.correlations(chain, state=other.id, max_distance=3)
    assert_allclose(named.xx, betheq.correlations(other).xx[:3], rtol=0)
    assert list(named.to_dataframe()) == ["distance", "zz", "xx"]


def run(flags):
    result = CliRunner().invoke(app, ["correlations", *flags.split()])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_command():
    ring = json.loads(run("-L 4 --delta 1 --normalisation spin --format json"))
    assert (ring["format"], ring["chain"]["L"], ring["normalisation"]["name"]) == (1, 4, "spin")
    assert ring["reference"]["energy"] == pytest.approx(-2)
    assert ring["rows"][1] == pytest.approx({"distance": 2, "zz": 1 / 12, "xx": 1 / 12})
    assert "1  -0.1666666667  -0.1666666667" in run("-L 4 --delta 1")

    # Two sites with the field 3/4 on the first have the amplitudes (2, −1)/√5.
    flags = "-L 2 --delta 1/2 --boundary open --left-field 3/4"
    ends = json.loads(run(f"{flags} --format json"))
    assert ends["magnetisation"] == pytest.approx([0.3, -0.3])
    pair = {"site": 1, "distance": 1, "zz": -0.25, "xx": -0.2, "z_site": 0.3, "z_other": -0.3}
    assert ends["pairs"] == [pytest.approx(pair)]
    assert run(f"{flags} --format csv").splitlines()[0] == ",".join(pair)
    assert "2  -0.3000000000" in run(flags)


@pytest.mark.parametrize(
    ("chain", "how", "message"),
    [
        (Chain(30, delta=1), {}, "L = 30, M = 15 is beyond that.*--max-distance 1"),
        (Chain(40, delta=0.3), {"state": "ud" * 20}, "M = 20 is beyond"),
        (open_chain(10**6, 1), {"max_distance": 1}, "62 sites"),
        (Chain(24, delta=0.5), {"state": "ud" * 9 + "u" * 6 + ".s10"}, "cancels in doubles"),
        (Chain(6, delta=0.5, boundary="quantum-group"), {}, "not Hermitian"),
        (Chain(6, delta=0.5), {"max_distance": 6}, "from 1 to 5"),
        (Chain(6, delta=0.5), {"M": 7}, "from 0 to 6"),
        (Chain(6, delta=0.5), {"state": "uuuuuu", "M": 2}, "has M = 0"),
        (Chain(6, delta=0.5), {"state": 3}, "State or its id"),
        (6, {}, "a chain or a state"),
    ],
)
def test_bad_requests_name_the_fix(chain, how, message):
    with pytest.raises(InputError, match=message):
        betheq.correlations(chain, **how)
