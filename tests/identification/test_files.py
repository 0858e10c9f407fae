"""Files of roots as people publish them. The roots are known in closed form, or from the transfer matrix."""

import io
import json
import pickle
import subprocess
import sys
import warnings
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, Notice, identify, identify_all
from betheq.cli.app import app
from betheq.identification import candidates
from betheq.identification.rapidities import rapidities

FOUR, SIX = Chain(4, delta="1/2"), Chain(6, delta=1)
# Three states of SIX with two magnons. Each pair solves ((x + i/2)/(x − i/2))^6 = (x − y + i)/(x − y − i).
A, B, C = [-0.16246, 0.16246], [-0.68819, 0.68819], [0.55459 - 0.51247j, 0.55459 + 0.51247j]
TRIPLE = [-0.42925, 0, 0.42925]


def energy(roots):
    return -sum(1 / (x * x + 0.25) for x in roots).real


def noticed(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), " ".join(str(one.message) for one in caught)


def run(*arguments, input=None):
    return CliRunner().invoke(app, [*map(str, arguments)], input=input, catch_exceptions=False)


def test_the_roots_of_this_file_solve_the_bethe_equations():
    for x, y in (A, B, C):
        assert ((x - y - 1j) * (x + 0.5j) ** 6) == pytest.approx((x - y + 1j) * (x - 0.5j) ** 6, rel=2e-3)


@pytest.mark.parametrize(
    "text",
    [
        "array([0.3005, -0.3005])",
        "array([ 0.3005, -0.3005], dtype=float32)",
        "u = np.array([0.3005, -0.3005])",
        "tensor([ 0.3005, -0.3005])",
        "array([ 0.3005,\n       -0.3005])",
        "Bethe roots:\n[0.3005, -0.3005]",
        "roots: 0.3005 -0.3005",
        "roots: 0.3005\n-0.3005",
        "u1 0.3005\nu2 -0.3005",
        "E = -4.3723, roots = {0.3005, -0.3005}",
        "L = 4, k = 0\n0.3005\n-0.3005",
        "Bethe roots\n0.3005 -0.3005",
        "# real roots\n0.3005 -0.3005",
        "Bethe roots\n0.3005 0\n-0.3005 0",
        "Results, 3 March\n0.3005,0\n-0.3005,0",
        "# re im\n0.3005 0\n-0.3005 0",
        "kind n lambda ok\nreal 1 0.3005 True\nreal 2 -0.3005 True",
        "k,lambda,energy\n1,0.3005,-4.37\n2,-0.3005,-4.37",
        "Re(u)  Im(u)  residual\n0.3005 0 1e-9\n-0.3005 0 1e-9",
        "  Columns 1 through 1\n\n 0.3005\n\n  Column 2\n\n -0.3005",
    ],
)
def test_two_real_roots_are_read_without_a_notice(text):
    state, notices = noticed(identify, FOUR, text)
    assert (state.energy, notices) == (pytest.approx(-(3 + 33**0.5) / 2), "")


def test_an_array_of_two_is_never_one_complex_root():
    assert identify(FOUR, "Complex[0., 1.5708]").energy == pytest.approx(1)  # p = 0
    with pytest.raises(InputError, match="not those of a Bethe state"):
        identify(FOUR, "array([0., 1.5708])")


@pytest.mark.parametrize(
    "missing", ["NaN", "nan", "n/a", "N/A", "NA", "#N/A", "null", "None", "Indeterminate", "-", "?"]
)
@pytest.mark.parametrize(
    "form",
    ["{0}\n0.0", "root\n{0}\n0.0", "0.0\n{0}", "{0},0.0\n0.0,0.0", "re,im\n{0},0\n0,0", "j,u\n1,{0}\n2,0.0"],
)
def test_a_missing_root_is_never_dropped(missing, form):
    """The root 0 alone is a state."""
    with pytest.raises(InputError, match=r"Cannot read the root|has no root"):
        identify(FOUR, form.format(missing))


@pytest.mark.parametrize("text", ["oops\n0.0", "r = 0.3005\n0.0", "first guess 0.3005\n0.0", "0.0\noops"])
def test_a_title_that_could_be_data_is_named(text):
    with pytest.warns(Notice, match="Took line . for text"):
        assert identify(FOUR, text).M == 1


def test_roots_that_an_array_leaves_out_or_lacks_are_refused():
    pandas = pytest.importorskip("pandas")
    for given in (
        "[0.3005 ... -0.3005]",
        pandas.DataFrame([np.nan, 0.0]),
        pandas.Series([np.nan, 0.0]).to_csv(),
        'u\n""\n0.0',
    ):
        with pytest.raises(InputError, match=r"Cannot read the root|has no root"):
            identify(FOUR, given)


@pytest.mark.parametrize(
    "given",
    [
        "0.55459 0.55459\n-0.51247 0.51247",
        "re,0.55459,0.55459\nim,-0.51247,0.51247",
        "Re: 0.55459 0.55459\nIm: -0.51247 0.51247",
        "[0.55459 0.55459; -0.51247 0.51247]",
        "0.55459 -0.51247 0.55459 0.51247",
        np.array([[0.55459, 0.55459], [-0.51247, 0.51247]]),
    ],
    ids=ascii,
)
def test_real_and_imaginary_parts_in_rows(given):
    with pytest.warns(Notice, match=r"Read as .*imaginary parts"):
        state = identify(SIX, given)
    assert state.id == "uuuudd" and state.energy == pytest.approx(energy(C), abs=1e-3)


def test_a_column_among_others():
    chain = Chain(8, delta=0.6, boundary="quantum-group")
    for kinds in (("real", "real"), ("1-string", "1-string"), ("root", "root")):
        text = "kind,n,lambda,ok\n{},1,0.104547,True\n{},2,0.222543,True\n".format(*kinds)
        assert noticed(lambda text: identify(chain, text).id, text) == ("ududuuuu", "")
    with pytest.warns(Notice, match="column 'value'"):
        assert identify(chain, "weight,value\n0.5,0.104547\n0.7,0.222543").id == "ududuuuu"


def test_two_readings_that_fit_different_states_are_both_named():
    # Free fermions: a magnon has E = 2 cos p, and any even number of these momenta is a state.
    chain, p = Chain(8, delta=0), np.pi * np.array([1, 3, 5, 7]) / 8
    a, b, c, d = (f"{value:.5f}" for value in p)
    with pytest.raises(InputError, match=r"3 ways: as one list.*a line for each state.*a column for each"):
        identify_all(chain, f"{a} {b}\n{c} {d}", rapidity="p")
    with pytest.warns(Notice, match=r"2 ways, and the first is taken: as one list.*a block for each state"):
        assert identify(chain, f"{a}\n{b}\n\n{c}\n{d}", rapidity="p").M == 4
    # The table that the message asks for has one reading.
    for labels, energies in (("1122", 2 * np.cos(p).reshape(2, 2).sum(axis=1)), ("1111", [0])):
        text = "state,re,im\n" + "".join(f"{n},{value:.5f},0\n" for n, value in zip(labels, p, strict=True))
        found, notices = noticed(identify_all, chain, text, rapidity="p")
        assert ([state.energy for state in found], notices) == (pytest.approx(energies, abs=1e-12), "")


MANY = {
    "rows": "-0.16246 0.16246\n-0.68819 0.68819\n0.55459-0.51247i 0.55459+0.51247i",
    "numbered": "1, -0.16246, 0.16246\n2, ±0.68819\n3, 0.55459 ± 0.51247i",
    "labelled": "state 1: -0.16246 0.16246\nstate 2: -0.68819 0.68819\nstate 3: 0.55459 ± 0.51247i",
    "energies": "E = -7.236: ±0.16246\nE = -2.764: ±0.68819\nE = -1.438: 0.55459 ± 0.51247i",
    "energy first": "-7.236 -0.16246 0.16246\n-2.764 -0.68819 0.68819\n"
    "-1.438 0.55459-0.51247i 0.55459+0.51247i",
    "lists": "[-0.16246, 0.16246]\n[-0.68819, 0.68819]\n[0.55459-0.51247j,\n 0.55459+0.51247j]",
    "arrays": repr([np.array(A), np.array(B), np.array(C)]),
    "matrix": repr(np.array([A, B, C])),
    "printed": str(np.array([A, B, C])),
    "rules": "{{u[1] -> -0.16246, u[2] -> 0.16246}, {u[1] -> -0.68819, u[2] -> 0.68819},\n"
    "{u[1] -> 0.55459 - 0.51247 I, u[2] -> 0.55459 + 0.51247 I}}",
    "blocks": "-0.16246\n0.16246\n\n-0.68819\n0.68819\n\n0.55459-0.51247i\n0.55459+0.51247i",
    "comments": "# E = -7.2\n-0.16246 0\n0.16246 0\n# next\n-0.68819 0\n0.68819 0\n# last\n"
    "0.55459 -0.51247\n0.55459 0.51247",
    "titles": "State 1, E = -7.236\n-0.16246 0\n0.16246 0\nState 2, E = -2.764\n-0.68819 0\n0.68819 0\n"
    "State 3, E = -1.438\n0.55459 -0.51247\n0.55459 0.51247",
    "stacked": "-0.16246 0.16246\n0 0\n-0.68819 0.68819\n0 0\n0.55459 0.55459\n-0.51247 0.51247",
    "parts": "-0.16246 0 0.16246 0\n-0.68819 0 0.68819 0\n0.55459 -0.51247 0.55459 0.51247",
    "named parts": "E,Re u1,Im u1,Re u2,Im u2\n-7.2,-0.16246,0,0.16246,0\n-2.8,-0.68819,0,0.68819,0\n"
    "-1.4,0.55459,-0.51247,0.55459,0.51247",
    "named roots": "n;lambda_1;lambda_2;E\n0;-0,16246;0,16246;-7,2\n0;-0,68819;0,68819;-2,8\n"
    "5;0,55459-0,51247i;0,55459+0,51247i;-1,4",
    "grouped": "state,j,re,im\na,1,-0.16246,0\nb,1,-0.68819,0\nc,1,0.55459,-0.51247\na,2,0.16246,0\n"
    "b,2,0.68819,0\nc,2,0.55459,0.51247",
    "grouped by energy": "energy,root\n-7.2,-0.16246\n-7.2,0.16246\n-2.8,-0.68819\n-2.8,0.68819\n"
    "-1.4,0.55459-0.51247i\n-1.4,0.55459+0.51247i",
    "grouped bare": "1 -0.16246 0\n1 0.16246 0\n2 -0.68819 0\n2 0.68819 0\n"
    "3 0.55459 -0.51247\n3 0.55459 0.51247",
    "counted": "j,u\n1,-0.16246\n2,0.16246\n1,-0.68819\n2,0.68819\n1,0.55459-0.51247i\n2,0.55459+0.51247i",
    "latex": "\\begin{tabular}{cc}\nstate & $\\lambda_j$ \\\\ \\hline\n"
    "1 & $-0.16246$ \\\\\n & $0.16246$ \\\\\n"
    "2 & $\\pm 0.68819$ \\\\\n3 & $0.55459 \\pm 0.51247 i$ \\\\\n\\end{tabular}",
    "cells": 'M,roots\n2,"[-0.16246, 0.16246]"\n2,"[-0.68819, 0.68819]"\n'
    '2,"[0.55459-0.51247j, 0.55459+0.51247j]"',
    "columns": "-0.16246,-0.68819,0.55459-0.51247i\n0.16246,0.68819,0.55459+0.51247i",
    "json lines": "\n".join(json.dumps({"roots": [[x.real, x.imag] for x in one]}) for one in (A, B, C)),
    "json names": json.dumps({"a": A, "b": B, "c": [[x.real, x.imag] for x in C]}),
    "python": [A, B, C],
    "numpy": np.array([A, B, C]),
}


@pytest.mark.parametrize("name", MANY)
def test_many_states(name):
    found, notices = noticed(identify_all, SIX, MANY[name])
    assert [state.energy for state in found] == pytest.approx([*map(energy, (A, B, C))], abs=1e-3)
    assert (found.unmatched, notices) == ((), "")
    with pytest.raises(InputError, match=r"holds 3 states.*identify_all"):
        identify(SIX, MANY[name])


@pytest.mark.parametrize(
    "given",
    [
        "0.0\n-0.16246 0.16246\n-0.42925 0 0.42925",
        "u1,u2,u3\n0.0,,\n-0.16246,0.16246,\n-0.42925,0,0.42925",
        "0.0 nan nan\n-0.16246 0.16246 nan\n-0.42925 0 0.42925",
        "M,n,u\n1,1,0.0\n2,1,-0.16246\n2,1,0.16246\n3,1,-0.42925\n3,1,0\n3,1,0.42925",
        "{{0.}, {-0.16246, 0.16246}, {-0.42925, 0, 0.42925}}",
        np.array([[0, np.nan, np.nan], [*A, np.nan], TRIPLE], dtype=complex),
    ],
    ids=ascii,
)
def test_states_of_different_sizes(given):
    found, notices = noticed(identify_all, SIX, given)
    assert [state.energy for state in found] == pytest.approx([-4, energy(A), energy(TRIPLE)], abs=1e-3)
    assert ("padding" in notices) == ("nan" in str(given)) and not found.unmatched


def test_columns_that_count_roots_at_infinity_are_heeded():
    for text in ("M,u1,N plus\n1,0.0,0\n2,0.0,1", "Roots;Strings;N Plus;N Minus\n[0.0];[];0;0\n[0.0];[];1;0"):
        found, notices = noticed(identify_all, SIX, text)
        assert ([state.M for state in found], notices) == ([1, 2], "")
    with pytest.warns(Notice, match="says M = 2 in line 3"):
        identify_all(SIX, "M,u1\n1,0.0\n2,0.0")


@pytest.mark.parametrize("text", ["{{}, {0.}}", "{}\n{0.}"])
def test_an_empty_list_beside_another_may_be_the_state_without_roots(text):
    with pytest.warns(Notice, match="they are uuuuuu, uuuduu"):
        identify(SIX, text)


def test_a_total_is_no_state():
    with pytest.warns(Notice, match="Took line 4 for text"):
        assert identify(SIX, "kind,u\nreal,-0.16246\nreal,0.16246\nTotal,0.0").M == 2


def test_lines_that_fit_no_state_are_named(monkeypatch):
    solved, sector = [], candidates.sector
    monkeypatch.setattr(candidates, "sector", lambda *given: solved.append(given[1]) or sector(*given))
    text = "# two magnons\nNaN NaN\n-0.16246 0.16246\n0.3 0.4\n-0.68819 0.68819\n"
    with pytest.warns(Notice, match="2 of 4 lists: line 2; line 4"):
        result = run("identify", "-L", 6, "--delta", 1, "--roots", "-", "--format", "json", input=text)
    found = json.loads(result.stdout)
    assert result.exit_code == 1 and solved.count(2) == 1
    assert [(one["lines"], one["energy"]) for one in found["states"]] == [
        ([3], pytest.approx(-5 - 5**0.5)),
        ([5], pytest.approx(-5 + 5**0.5)),
    ]
    assert [one["lines"] for one in found["unmatched"]] == [[2], [4]]
    assert found["states"][0]["given"] == [[-0.16246, 0], [0.16246, 0]]
    for format in ("table", "csv", "latex", "mathematica"):
        result, _ = noticed(run, "identify", "-L", 6, "--delta", 1, "--roots", text, "--format", format)
        assert result.exit_code == 1 and all(f"line {k}" in result.stdout for k in range(2, 6))


def test_a_file_in_another_rapidity_gets_the_hint():
    with pytest.raises(InputError, match=r"none of the 4 lists .* With the rapidity 2u"):
        identify_all(SIX, "±0.32492\n±1.37638\n±0.32492\n±1.37638")


@pytest.mark.parametrize("format", ["json", "csv", "mathematica", "latex"])
@pytest.mark.parametrize("flags", [("--delta", "1/2"), ("--delta", 0, "--boundary", "open", "--digits", 20)])
def test_all_that_solve_writes_and_then_what_identify_writes(format, flags):
    flags = ("-L", 4, *flags)
    ids = [state["id"] for state in json.loads(run("solve", *flags, "--format", "json").stdout)["states"]]
    text = run("solve", *flags, "--format", format).stdout
    if format != "latex":
        text = run("identify", *flags, "--roots", "-", "--format", format, input=text).stdout
    result = run("identify", *flags, "--roots", "-", "--format", "json", input=text)
    assert result.exit_code == 0 and [state["id"] for state in json.loads(result.stdout)["states"]] == ids


def test_a_spectrum_its_frame_and_the_table_of_one_state():
    pytest.importorskip("pandas")
    spectrum = betheq.solve(Chain(4, delta=0))
    latex = "\n".join(state._tables()[0].latex() for state in spectrum)
    for given in (spectrum, spectrum.to_dataframe(), "\n\n".join(map(repr, spectrum)), latex):
        assert list(identify_all(spectrum.chain, given)) == list(spectrum)


@pytest.mark.parametrize(
    "chain",
    [
        Chain(6, delta=1),
        Chain(5, delta="1/2", twist=0.3),
        Chain(6, delta="1/2"),
        Chain(4, delta=-1),
        Chain(4, delta=-2),
        Chain(5, delta=2, boundary="open", left_field=0.3),
    ],
    ids=repr,
)
def test_what_ground_writes_is_the_same_state_even_if_flipped(chain):
    for M in range(chain.L + 1):
        known = betheq.ground_state(chain, M)
        for format in ("json", "mathematica"):
            known.write(text := io.StringIO(), format)
            state, notices = noticed(identify, chain, text.getvalue())
            assert (state.M, state.momentum, state.energy) == (M, known.momentum, pytest.approx(known.energy))
            assert ("flipped" in notices) == known.flipped


def test_output_without_roots_or_of_another_length_says_so():
    for command in (*(("ground", "--format", format) for format in ("table", "csv", "latex")), ("solve",)):
        with pytest.raises(InputError, match=r"no roots.*--format json"):
            identify(SIX, run(*command, "-L", 6, "--delta", 1).stdout)
    with pytest.warns(Notice, match="item 1"):
        found = identify_all(SIX, run("ground", "-L", "4,6", "--delta", 1, "--format", "json").stdout)
    assert [state.M for state in found] == [3] and "of L = 4" in found.unmatched[0].reason


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def matlab_7_3(file, roots):
    with h5py.File(file, "w", userblock_size=512) as opened:
        opened["roots"] = np.array(roots, dtype=complex).T.copy().view([("real", float), ("imag", float)])
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file")


BINARY = {
    "npy": (saved(np.save, C), [C]),
    "npy real": (saved(np.save, np.array(A, dtype=">f4")), [A]),
    "npy rows": (saved(np.save, [A, B, C]), [A, B, C]),
    "npy real rows": (saved(np.save, [A, B]), [A, B]),
    "npz": (saved(np.savez_compressed, roots=C, L=6, energy=-1.4), [C]),
    "npz parts": (saved(np.savez, re=np.real([A, C]), im=np.imag([A, C])), [A, C]),
    "npz each": (saved(np.savez, A, TRIPLE), [A, TRIPLE]),
    "mat": (saved(scipy.io.savemat, {"lambda": A, "Delta": 1}), [A]),
    "mat column": (saved(scipy.io.savemat, {"r": C}, oned_as="column", do_compression=True), [C]),
    "mat cells": (saved(scipy.io.savemat, {"u": np.array([A, TRIPLE], dtype=object)}), [A, TRIPLE]),
    "mat 4": (saved(scipy.io.savemat, {"u": np.array(C)}, format="4"), [C]),
    "mat 7.3": (saved(matlab_7_3, [A, B, C]), [A, B, C]),
}


@pytest.mark.parametrize("name", BINARY)
def test_the_files_of_numpy_and_matlab(name, tmp_path):
    content, expected = BINARY[name]
    (path := tmp_path / f"roots.{name[:3]}").write_bytes(content)
    found, notices = noticed(identify_all, SIX, str(path))
    assert [state.energy for state in found] == pytest.approx([*map(energy, expected)], abs=1e-3)
    assert not notices


def workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([A, TRIPLE], dtype=object)), "holds a pickle"),
        (saved(np.savez, u=np.array([A, TRIPLE], dtype=object)), "holds a pickle"),
        (pickle.dumps(A), "Python pickle"),
        (saved(np.save, A)[:-3], "damaged"),
        (saved(scipy.io.savemat, {"u": A})[:-9], "damaged"),
        (saved(scipy.io.savemat, {"note": "text"}), "no array of numbers"),
        (saved(np.save, [np.nan, 0]), "nan"),
        (saved(np.savez_compressed, np.zeros(10**6)), "over 500,000 numbers"),
        (saved(workbook), "workbook"),
        (b"%PDF-1.5\n", "a PDF"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (np.array(A).tobytes(), "binary data"),
        (np.array(TRIPLE).tobytes(), "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_binary_files_are_named(content, message):
    with pytest.raises(InputError, match=message):
        identify(SIX, io.BytesIO(content))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_closed_standard_input():
    command = '"$0" -m betheq identify -L 4 --delta 1 --roots - <&-'
    result = subprocess.run(["sh", "-c", command, sys.executable], capture_output=True, text=True)
    assert result.returncode == 2 and "Standard input is closed" in result.stderr


def test_mathematica_gets_complex_numbers():
    text = run("identify", "-L", 4, "--delta", 1, "--roots", "{0.5, inf}", "--format", "mathematica").stdout
    assert '"given" -> {0.5`, Infinity}' in text
    text = run("identify", "-L", 6, "--delta", 1, "--roots", MANY["rows"], "--format", "mathematica").stdout
    assert '"given" -> {0.55459` - 0.51247`*I, 0.55459` + 0.51247`*I}' in text
    assert '"polished" -> {{' not in text


@pytest.mark.parametrize("delta", [0, 0.3, 1, 1.5])
@pytest.mark.parametrize("field", [0, -0.551, 2.5])
def test_an_open_chain_has_no_state_with_a_spurious_root(delta, field):
    chain = Chain(4, delta=delta, boundary="open", right_field=field)
    (u,) = next(state.roots for state in betheq.solve(chain, M=1) if len(state.roots))
    trivial = [0j] if delta == 1 else [0j, 0.5j * np.pi]
    for roots in [[u, u], *([point] for point in trivial), *([u, point] for point in trivial)]:
        with pytest.raises(InputError, match=r"not those of a Bethe state.* gives no state"):
            identify(chain, [f"{root.real:.8f}{root.imag:+.8f}i" for root in roots])
    with pytest.warns(Notice, match="for one root, so M = 1"):
        assert identify(chain, [u, -u]).M == 1


@pytest.mark.parametrize("delta", [0.3, 1, 2])
@pytest.mark.parametrize("L", [5, 6])
def test_polishing_finds_only_eigenvalues_from_spurious_roots(delta, L, monkeypatch):
    """Coinciding roots and the singular pair solve the Bethe equations, whether or not they are a state."""
    monkeypatch.setattr(candidates, "MOST_PATHS", 0)
    chain = Chain(L, delta=delta)
    half = 0.5j if delta == 1 else chain.eta / 2
    # A double root needs e^{ipL} = −1.
    doubles = rapidities(chain)["p"].roots(np.pi * np.arange(1, 2 * L, 2) / L + 0j)
    for u in doubles:
        with pytest.raises(InputError, match="not those of a Bethe state"):
            identify(chain, np.round([u, u], 8))
    if L % 2:
        with pytest.raises(InputError, match="not those of a Bethe state"):
            identify(chain, np.round([half, -half], 8))
    else:
        assert identify(chain, [half, -half]).energy == pytest.approx(-2 * delta)
