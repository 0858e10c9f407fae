"""The pictures hold the right data, the diagrams compile, and the command guards its output."""

import itertools
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, plots
from betheq.cli.app import app

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")
from matplotlib import pyplot  # noqa: E402

EXAMPLE_5_3 = Chain(12, gamma="pi/3"), "uuuuuuuuuudu"
TOWERS = {
    "infinity pairs": EXAMPLE_5_3,
    "mirrored": (Chain(8, gamma="pi/3"), "uuuuduuu.m1"),
    "multiplet": (Chain(6, delta=1), "uuuuuu"),
    "alone": (Chain(4, delta=0.3, twist=0.7), "udud"),
    "four strings": (Chain(12, gamma="pi/3"), "u" * 12),
    "largest": (Chain(12, gamma="pi/2"), "u" * 12),
}


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def tower_of(name):
    return betheq.state(*TOWERS[name]).tower


def labelled(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def run(arguments, path):
    return CliRunner().invoke(app, ["plot", *arguments.split(), "-o", str(path)], catch_exceptions=False)


def test_roots_of_the_three_kinds_are_told_apart():
    state = betheq.state(EXAMPLE_5_3[0], "uuuuuuuuuudu.m2.p2.s10")
    ax = plots.roots(state)
    drawn = labelled(ax)
    z = np.exp(2 * np.concatenate([drawn["regular"], drawn["FM string"]]) @ [1, 1j])
    np.testing.assert_allclose(np.poly(z)[::-1], state.q[2:-2], atol=1e-9)
    assert len(drawn["FM string"]) == 3 and abs(drawn["FM string"][:, 1]).max() < np.pi / 2 + 1e-9
    assert [text.get_text() for text in ax.texts] == ["×2", "×2"]
    assert {"−∞", "+∞"} <= {label.get_text() for label in ax.get_xticklabels()}


def test_roots_of_a_sector_go_on_the_given_axes():
    ax = pyplot.subplots()[1]
    assert plots.roots(betheq.solve(Chain(6, delta=1), M=1), ax) is ax
    expected = np.sort(0.5 / np.tan(np.pi * np.arange(1, 6) / 6))
    np.testing.assert_allclose(np.sort(labelled(ax)["regular"][:, 0]), expected, atol=1e-10)


def test_the_spectrum_shows_every_level_and_names_its_normalisation():
    spectrum = betheq.solve(Chain(6, delta="1/2"), M=3).normalised("spin")
    ax = plots.spectrum(spectrum)
    primitives, descendants = (collection.get_offsets() for collection in ax.collections)
    drawn = {(round(n), round(energy, 8)) for n, energy in np.concatenate([primitives, descendants])}
    levels = enumerate(reference.levels(6, 3, 0.5, 0))
    assert drawn == {(n, round(energy / 2 + 0.75, 8)) for n, energies in levels for energy in energies}
    # The only descendants are the two states of one FM string, at the ferromagnetic energy.
    np.testing.assert_allclose(descendants, [[3.17, 0.75]])
    assert "spin normalisation" in ax.get_ylabel()


def test_a_million_levels_make_a_picture_of_bounded_size():
    class Large(betheq.Spectrum):
        rng = np.random.default_rng(0)
        energies, momenta = rng.normal(size=2**20), rng.integers(20, size=2**20)
        primitive, degeneracies = rng.random(2**20) < 0.2, 2.0 ** rng.integers(3, size=2**20)

    ax = plots.spectrum(Large(SimpleNamespace(chain=Chain(20, delta="1/2"), M=None), {}))
    drawn = np.concatenate([collection.get_offsets() for collection in ax.collections])
    assert len(drawn) < 2**17 and all(collection.get_rasterized() for collection in ax.collections)
    assert drawn[:, 1].min() == Large.energies.min()


@pytest.mark.parametrize("name", TOWERS)
def test_no_two_labels_of_a_tower_overlap(name):
    tower = tower_of(name)
    ax = plots.tower(tower)
    ax.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    heights = {text.get_gid(): text.get_position()[1] for text in ax.texts if text.get_gid()}
    ticks = dict(zip(ax.get_yticks(), (int(label.get_text()) for label in ax.get_yticklabels()), strict=True))
    assert {key: ticks[y] for key, y in heights.items()} == {state.id: state.M for state in tower.states}


def test_example_5_3_is_a_cube_with_labelled_edges():
    ax = plots.tower(tower_of("infinity pairs"))
    labels = sorted(text.get_text() for text in ax.texts if not text.get_gid())
    assert labels == sorted([r"$\mathrm{FM}_{1}$", r"$\mathrm{FM}_{2}$", r"$({\pm}\infty)^{2}$"] * 4)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "4", "5", "7", "8", "11"]


def test_a_large_tower_is_refused_with_a_hint():
    tower = betheq.state(Chain(14, gamma="pi/2"), "u" * 14).tower
    for draw in (plots.tower, betheq.Tower.to_dot, betheq.Tower.to_tikz):
        with pytest.raises(InputError, match=r"128 states.*tower\.hasse"):
            draw(tower)


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize("name", TOWERS)
def test_graphviz_reads_the_same_graph(name):
    tower = tower_of(name)
    done = subprocess.run(
        ["dot", "-Tplain"], input=tower.to_dot(), capture_output=True, text=True, check=True
    )
    rows = [line.replace('"', "").split() for line in done.stdout.splitlines()]
    edges = {(row[1], row[2]) for row in rows if row[0] == "edge" and not row[1].startswith("M")}
    assert edges == {(edge.parent, edge.child) for edge in tower.hasse.edges} and not done.stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tikz_compiles(tmp_path):
    if subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).returncode:
        pytest.skip("needs the LaTeX package tikz")
    body = "\n\n".join(tower_of(name).to_tikz() for name in TOWERS)
    preamble = r"\documentclass{article}\usepackage{tikz}\begin{document}"
    (tmp_path / "towers.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "towers.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert body.count(r"\node[state") == sum(tower_of(name).size for name in TOWERS)


def test_without_matplotlib_diagrams_work_and_pictures_say_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for suffix, opening in ((".dot", "digraph"), (".tex", r"\begin{tikzpicture}")):
        run("tower -L 6 --delta 1/2 --state uuuuuu", tmp_path / f"tower{suffix}")
        assert opening in (tmp_path / f"tower{suffix}").read_text()
    with pytest.raises(InputError, match=r'pip install "\.\[plot\]"'):
        run("spectrum -L 60 --delta 1/2", tmp_path / "spectrum.png")


def test_importing_plots_does_not_load_matplotlib():
    code = "import sys, betheq.states.diagram; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_zeros_drawn_are_zeros_of_the_trace():
    ax = plots.zeros(betheq.partition_function(3, 2, delta="-1/2"))
    zeros = ax.lines[0].get_xydata() @ [1, 1j]
    assert len(zeros) and "3 × 2" in ax.get_title()
    for t in zeros:
        blocks = [reference.transfer_matrix(3, M, 2j * np.pi / 3, 0, np.log(t)) for M in range(4)]
        assert abs(sum(np.trace(T @ T) for T in blocks)) < 1e-9 * sum(np.sum(abs(T) ** 2) for T in blocks)


def test_levels_and_roots_along_a_sweep():
    result = betheq.sweep(4, 2, gamma="pi/2", twist=[-0.05, 0, 0.05], momentum=2)
    ax = plots.sweep_levels(result)
    np.testing.assert_array_equal(np.transpose([line.get_ydata() for line in ax.lines[:2]]), result.energies)
    drawn = labelled(plots.sweep_roots(result, 0))
    assert (
        list(drawn["FM string"][:, 0]) == [0, 0] and list(drawn["regular"][:, 0]) == [-0.05] * 2 + [0.05] * 2
    )
    np.testing.assert_allclose(drawn["regular"][:, 1], drawn["FM string"][0, 1], atol=0.05)
    with pytest.raises(InputError, match="level must be an integer from 0 to 1"):
        plots.sweep_roots(result, 2)


def test_levels_that_coincide_take_turns_in_their_dashes():
    result = betheq.sweep(4, 1, delta=[0.2, 0.3])
    ax = plots.sweep_levels(result.normalised("spin"))
    lowest, first, second, highest = ax.lines[:4]
    assert not lowest.is_dashed() and not highest.is_dashed() and "spin" in ax.get_ylabel()
    assert tuple(first.get_color()) != tuple(second.get_color())
    # Where the dashes of the upper line leave room, the picture shows the colour of the lower one.
    ax.figure.canvas.draw()
    x, y = ax.transData.transform(first.get_xydata()).round().astype(int).T
    row = np.asarray(ax.figure.canvas.buffer_rgba())[::-1][y[0] - 2 : y[0] + 2, x[0] : x[1]] / 255
    for line in (first, second):
        assert (abs(row - line.get_color()).max(axis=2).min(axis=0) < 0.25).mean() > 0.3


def test_a_twist_axis_is_in_units_of_pi_and_marks_a_passage_through_infinity():
    ax = plots.sweep_roots(betheq.sweep(4, 1, gamma=0.7, twist=[0, 1.5, "pi"], momentum=0), 0)
    ax.figure.draw_without_rendering()
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (ticks["0"], ticks["π/2"], ticks["5π/6"]) == pytest.approx((0, np.pi / 2, 5 * np.pi / 6))
    assert labelled(ax)["at −∞"][:, 0] == pytest.approx([2.8]) and "at +∞" not in labelled(ax)
    ax.set_xlim(-0.01 * np.pi, 0.01 * np.pi)
    ax.figure.draw_without_rendering()
    assert {"−0.005π", "0"} <= {label.get_text() for label in ax.get_xticklabels()}


def test_one_value_gets_no_colour_bar():
    assert len(plots.spectrum(betheq.solve(Chain(4, delta=0.3, twist=0.7))).figure.axes) == 1
    assert len(plots.spectrum(betheq.solve(Chain(4, delta=1))).figure.axes) == 2


def test_an_open_chain_is_drawn_against_m_and_with_the_partners_of_its_roots():
    spectrum = betheq.solve(Chain(4, delta=0.3, boundary="open", left_field=0.2))
    ax = plots.spectrum(spectrum)
    drawn = sorted(map(tuple, ax.collections[0].get_offsets()))
    np.testing.assert_allclose(drawn, sorted(zip(spectrum.magnons, spectrum.energies, strict=True)))
    assert "open, end fields = 0.2 and 0" in ax.get_title()
    drawn = labelled(plots.roots(spectrum.lowest()[0]))
    np.testing.assert_allclose(drawn["partner $-u$"], -drawn["regular"])


def test_a_root_settles_on_the_curve_of_the_bound_state():
    result = betheq.sweep(6, 1, delta=0.3, boundary="open", left_field=[1.5, 2])
    for part in ("real", "imag"):
        drawn = labelled(plots.sweep_roots(result, 5, part=part))
        np.testing.assert_allclose(drawn["regular"], drawn["bound to the left end"], atol=1e-5)


@pytest.mark.parametrize("arguments", ["spectrum -M 2 -J -1", "roots --momentum 1", "tower --state uuuu"])
def test_a_saved_run_gives_the_same_picture(arguments, tmp_path):
    betheq.solve(Chain(4, delta=0), output=tmp_path / "run.h5")
    run(f"{arguments} {tmp_path / 'run.h5'} --dpi 30", tmp_path / "saved.png")
    run(f"{arguments} -L 4 --delta 0 --workers 1 --dpi 30", tmp_path / "solved.png")
    assert (tmp_path / "saved.png").read_bytes() == (tmp_path / "solved.png").read_bytes()


@pytest.mark.parametrize("draw", [plots.roots, plots.spectrum, plots.tower, plots.zeros, plots.sweep_levels])
def test_the_wrong_object_is_named(draw):
    with pytest.raises(InputError, match="not an object of type Chain"):
        draw(Chain(4, delta=0))


@pytest.mark.parametrize(
    ("arguments", "name", "mark"),
    [
        ("spectrum -L 6 --delta 1/2 --normalisation pauli", "a.png", b"\x89PNG"),
        ("spectrum -L 4 --delta 1 -M 4 --primitives", "empty.png", b"\x89PNG"),
        ("roots -L 6 --delta 2 -M 3 --momentum 0", "a.pdf", b"%PDF"),
        ("tower -L 6 --gamma pi/3 --state uuuuuu", "a.svg", b"<?xml"),
        ("zeros 4 2 --delta -1/2", "a.PNG", b"\x89PNG"),
        ("sweep -L 4 -M 1 --delta -0.1:0.1 --points 3 --level 0", "a.png", b"\x89PNG"),
    ],
)
def test_the_command_writes_each_kind(tmp_path, arguments, name, mark):
    assert run(arguments, tmp_path / name).exit_code == 0
    assert [path.read_bytes()[: len(mark)] for path in tmp_path.iterdir()] == [mark]


def test_a_file_is_overwritten_only_with_force(tmp_path):
    (path := tmp_path / "tower.dot").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        run("tower -L 4 --delta 0 --state uuuu", path)
    assert path.read_text() == "mine"
    run("tower -L 4 --delta 0 --state uuuu --force", path)
    assert path.read_text().startswith("digraph")


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        # L = 60 cannot be solved, so these show that the path is checked first.
        ("spectrum -L 60 --delta 1/2", "a.dot", "Use .png, .pdf, .svg"),
        ("spectrum -L 60 --delta 1/2", "missing/a.png", "Cannot write in the folder"),
        ("roots -L 60 --delta 1/2 -M 30", "a.png", "would fill the picture"),
        ("tower -L 6 --delta 1/2", "a.png", "needs --state"),
        ("zeros -L 6 --delta 1/2", "a.png", "does not take -L"),
        ("roots -L 4 --delta 0 --state uuuu -M 2", "a.png", "already chooses"),
        ("spectrum run.h5 --delta 1/2", "a.png", "names its own chain"),
        ("zeros 4 2 --delta 1/2 --boundary open", "a.png", "does not take --boundary"),
        ("spectrum -L 4 --delta 0 --boundary open --momentum 1", "a.png", "needs a ring"),
        ("sweep -L 4 -M 2 --delta 0:1:5", "a.png", "with --points"),
        ("sweep -L 4 -M 2 --delta 1/2", "a.png", "FROM:TO"),
        ("sweep -L 4 -M 2 --delta 0:1 --level 6", "a.png", "from 0 to 5"),
    ],
)
def test_bad_commands_name_the_fix_and_leave_nothing(tmp_path, arguments, name, message):
    with pytest.raises(InputError, match=message):
        run(arguments, tmp_path / name)
    assert not list(tmp_path.iterdir())
