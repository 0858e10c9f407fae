"""The Hamiltonian in a table's heading, read as a formula, has the levels that the table lists."""

import re

import numpy as np
import pytest

import betheq
from betheq.results import mathematica

CHAINS = [
    betheq.Chain(4, delta=0.3),
    betheq.Chain(4, delta=0.3, boundary="open"),
    betheq.Chain(4, delta=0.3, boundary="open", left_field=0.7, right_field=-0.2),
    betheq.Chain(4, delta=1.3, boundary="quantum-group"),
]
SPINS = {"x": [[0, 0.5], [0.5, 0]], "y": [[0, -0.5j], [0.5j, 0]], "z": [[0.5, 0], [0, -0.5]]}


def matrix(formula, chain, J, h):
    def S(axis, site):
        return np.kron(np.kron(np.eye(2 ** (site % 4)), SPINS[axis]), np.eye(2 ** (3 - site % 4)))

    code = re.sub(r"S(.) S\1", r'(S("\1",j)@S("\1",j+1))', formula).replace("1/4", "np.eye(16)/4")
    code = re.sub(r"sum \[(.*)\]", r"sum((\1)for(j)in(bonds))", code).replace("sum Sz", "total")
    code = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", code)
    names = {"S": S, "np": np, "bonds": range(chain.bonds), "total": sum(S("z", j) for j in range(4))}
    names |= {"Sz": lambda site: S("z", site - 1), "L": 4, "sinh": np.sinh, "eta": chain.eta, "J": J, "h": h}
    return eval(code, names | {"delta": chain.delta, "h1": chain.left_field, "hL": chain.right_field})


@pytest.mark.parametrize("chain", CHAINS, ids=str)
@pytest.mark.parametrize("name", ["paper", "spin", "pauli"])
@pytest.mark.parametrize(("J", "h"), [(1, 0), (-1.5, 0.4)])
def test_the_heading_is_the_hamiltonian(chain, name, J, h):
    spectrum = betheq.solve(chain).normalised(name, J=J, h=h)
    for result in (spectrum, spectrum[0], spectrum[0].tower, spectrum[0].precise(20)):
        assert repr(result).isascii()
        (formula,) = re.findall("^H = (.*)", repr(result), re.MULTILINE)
        levels = np.linalg.eigvalsh(matrix(formula, chain, J, h))
        assert np.allclose(levels, np.sort(spectrum.energies), rtol=0, atol=1e-12)
    assert "H =" not in spectrum.normalisation


def test_given_and_polished_roots_are_complex_numbers_in_mathematica():
    document = {"given": [[0.5, -0.25], "-inf"], "polished": [[0.5, 0.0], "inf"]}
    assert (
        mathematica(document) == '<|"given" -> {0.5` - 0.25`*I, -Infinity}, "polished" -> {0.5`, Infinity}|>'
    )
