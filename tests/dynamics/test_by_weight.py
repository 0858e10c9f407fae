"""The search by weight: against the complete structure factor, free fermions and exact correlations."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, structure_factor
from betheq.cli.app import app
from betheq.dynamics import search
from betheq.long_chains import bethe_state

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


@pytest.mark.parametrize(
    ("L", "delta", "M", "operator", "J", "kinds"),
    [
        (10, 1, 5, "z", 1, {"2", "3"}),
        (12, 1, 4, "minus", 1, {"2", "3"}),
        (12, 1, 8, "minus", 1, {"2"}),
        (10, -1, 4, "x", -1, {"2"}),
        (10, "1/2", 3, "z", 1, {"-1", "2"}),  # with roots at infinity
        (12, "1/2", 3, "x", 1, {"-1", "2"}),
        (10, 0.5001, 4, "z", 1, {"-1", "2"}),
        (10, 0.3, 5, "z", 1, {"-1", "2", "3"}),
        (10, -0.7, 7, "x", -1, {"-1", "2"}),
        (10, 0, 5, "minus", 1, {"-1"}),
        (10, 0, 3, "z", 1, {"-1"}),
        (10, 2, 5, "z", 1, {"2", "3"}),
        (10, 1.1, 5, "z", 1, {"-1", "2"}),
        (10, 0.01, 4, "z", 1, {"-1", "2"}),
        (10, 2, 3, "x", 1, {"2", "3"}),
        (18, 0.8, 4, "z", 1, {"-1", "2", "3"}),
        (8, 1, 0, "x", 1, set()),
        (2, 1, 1, "z", 1, set()),
    ],
)
def test_every_line_is_one_of_the_complete_structure_factor(L, delta, M, operator, J, kinds):
    chain = Chain(L, delta=delta)
    some = structure_factor(chain, operator, M=M, J=J, sum_rule=1 - 1e-9, workers=1)
    every, names = structure_factor(chain, operator, M=M, J=J), some.labels["numbers"].tolist()
    assert kinds <= {part.split(":")[0] for name in names for part in name.split(",") if ":" in part}
    assert len({*zip(names, some.labels["M"], some.labels["n_plus"], strict=True)}) == len(some)
    assert some.inelastic_share > 0.94
    for k, omega in zip(some.k, some.omega, strict=True):
        own, whole = ((lines.k == k) & (abs(lines.omega - omega) < 1e-9) for lines in (some, every))
        excess = some.weight[own].sum() - every.weight[whole].sum()
        allowed = some.error[own].sum() + every.error[whole].sum() + 1e-24
        assert own.sum() <= whole.sum() and excess <= allowed
        assert own.sum() < whole.sum() or excess >= -allowed
    assert (every.static - some.partial_static).max() <= L * some.missing + 1e-12
    if some.first_moment is not None:
        moments = L * np.bincount(every.k, every.omega * every.weight)
        assert some.first_moment == pytest.approx(moments, abs=1e-9)


def test_the_name_of_a_line_gives_its_state():
    lines = structure_factor(chain := Chain(40, delta=0.7), "minus", M=10, sum_rule=0.9, workers=1)
    names = lines.labels["numbers"]
    for kind in ("2:", "-1:"):
        line = next(line for line in np.argsort(-lines.weight) if kind in names[line])
        state = bethe_state(chain, names[line])
        assert state.energy - lines.reference.energy == pytest.approx(lines.omega[line], abs=1e-10)
        assert (state.momentum - lines.reference.label.momentum) % 40 == lines.k[line]


@pytest.mark.parametrize("delta", [0.3, "1/2"])
def test_holes_near_an_edge_are_not_lost(delta):
    """Their root on Im u = π/2 is far out, and they hold several per cent of the weight."""
    assert structure_factor(Chain(40, delta=delta), sum_rule=0.99, workers=1).reached


def test_free_fermions_on_a_long_ring():
    """⟨SˣSˣ⟩ is a Toeplitz determinant, by Wick's theorem."""
    L, M, r = 100, 30, np.arange(1, 100)
    found = betheq.correlations(Chain(L, delta=0), M=M, sum_rule=0.995, workers=1)
    hop = np.sin(np.pi * M * r / L) / np.sin(np.pi * r / L) / L
    assert abs(found.zz - ((0.5 - M / L) ** 2 - hop**2)).max() < found.error[0] < 2e-3
    green = np.append(2 * M / L - 1, 2 * hop)
    for n in range(1, 20):
        exact = (-1) ** n * np.linalg.det(green[abs(np.subtract.outer(r[:n], r[:n]) + 1)]) / 4
        assert abs(found.xx[n - 1] - exact) < found.error[0]


def test_the_correlations_of_the_infinite_heisenberg_chain():
    """Sato and Shiroishi, hep-th/0504008. The ring differs by about r/L²."""
    found = betheq.correlations(Chain(64, delta=1), sum_rule=0.995, max_distance=5, workers=1)
    exact = np.array([-0.14771573, 0.06067977, -0.05024863, 0.03465278, -0.03089037])
    assert (abs(found.zz - exact) < found.error + 0.3 * found.distance / 64**2).all()
    assert found.error[0] < 0.00126 and (found.xx == found.zz).all()


@pytest.mark.parametrize(("delta", "J", "M"), [(0.6, 1, 4), (-1, -1, 6), (2, 1, 8), (-0.4, -1, 12)])
def test_correlations_are_within_their_bound(delta, J, M):
    chain = Chain(12, delta=delta)
    found, exact = (betheq.correlations(chain, M=M, J=J, sum_rule=share) for share in (0.99, None))
    assert max(abs(found.zz - exact.zz).max(), abs(found.xx - exact.xx).max()) <= found.error[0] + 1e-13
    assert found.error[0] < 0.0026


def test_neither_workers_nor_an_interruption_change_the_result(tmp_path, monkeypatch):
    chain, file = Chain(30, delta=1), tmp_path / "run.h5"
    alone = structure_factor(chain, M=8, sum_rule=0.995, workers=1).to_json()
    assert structure_factor(chain, M=8, sum_rule=0.995, workers=2).to_json() == alone
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):

        def advance(self, *arguments, real=search.Search.advance):
            if len(self.states) > 200:
                raise KeyboardInterrupt
            return real(self, *arguments)

        patch.setattr(search.Search, "advance", advance)
        structure_factor(chain, M=8, sum_rule=0.995, workers=1, output=file)
    assert 0 < len(structure_factor(file)) < len(alone["lines"])
    assert structure_factor(file, sum_rule="99.5%", workers=1).to_json() == alone


def test_a_cluster_gives_the_same_lines():
    distributed, chain = pytest.importorskip("distributed"), Chain(24, delta=0.5)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        shared = structure_factor(chain, "plus", sum_rule=0.99, scheduler=client)
    assert shared.to_json() == structure_factor(chain, "plus", sum_rule=0.99, workers=1).to_json()


def test_a_stored_search_opens_and_goes_on(tmp_path):
    file = shutil.copy(Path(__file__).parents[1] / "data" / "structure_factor_format3.h5", tmp_path)
    stored, exact = structure_factor(file), structure_factor(Chain(12, delta=1), "minus", M=4, h=2)
    assert stored.inelastic_share > 0.9 and stored.weight.max() == pytest.approx(exact.weight.max())
    assert structure_factor(file, sum_rule=0.99).partial_static == pytest.approx(exact.static, abs=0.08)
    with pytest.raises(betheq.BetheqError, match="structure-factor"):
        betheq.load(file)
    with pytest.raises(InputError, match="--force"):
        structure_factor(Chain(12, delta=1), sum_rule=0.9, output=file)


def test_the_commands(tmp_path):
    late = run(
        "structure-factor -L 100 -M 20 --delta 1 --sum-rule 0.999 --time-limit 0.01 --workers 1 --json"
    )
    found = json.loads(late.stdout)
    assert late.exit_code == 1 and not found["reached"]
    assert found["sum_rule"] == pytest.approx(4 * sum(line["weight"] for line in found["lines"]))
    assert run(f"structure-factor -L 12 --delta 1 --sum-rule 0.9 -o {tmp_path / 'a.h5'}").exit_code == 0
    assert "partial_S" in run(f"structure-factor {tmp_path / 'a.h5'} --broadening 0.2 --format csv").stdout
    run(f"structure-factor {tmp_path / 'a.h5'} -o {tmp_path / 'a.png'}")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    rows = json.loads(run("correlations -L 12 --delta 1 --sum-rule 0.99 --json").stdout)["rows"]
    assert list(rows[0]) == ["distance", "zz", "xx", "error"]


@pytest.mark.parametrize(
    ("chain", "how", "cause"),
    [
        (Chain(9, delta=1), {}, "even L"),
        (Chain(8, delta=-0.5), {}, "delta from 0"),
        (Chain(8, delta=1), {"sum_rule": 1}, "between 0 and 1"),
        (Chain(8, delta=1), {"time_limit": -1}, "positive"),
        (Chain(8, delta=1), {"excitations": "two-spinon"}, "Leave out"),
        (Chain(8, delta=1), {"sum_rule": None, "time_limit": 5}, "Add --sum-rule"),
    ],
)
def test_refusals(chain, how, cause):
    with pytest.raises(InputError, match=cause):
        structure_factor(chain, **{"sum_rule": 0.9} | how)
