import doctest
import io
import pickle
import zlib
from decimal import Decimal, localcontext
from pathlib import Path

import h5py
import numpy as np
import pytest
from reference import assert_matches_diagonalisation
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError
from betheq.cli.app import app
from betheq.solving import driver
from betheq.storage import reader, rows, schema

DATA = Path(__file__).parents[1] / "data"
CHAIN = Chain(8, delta="1/2")
CHAINS = [
    CHAIN,
    Chain(7, gamma="pi/3", twist="pi/3"),
    Chain(9, delta="-1/2", twist="pi/3"),
    Chain(8, delta=0),
    Chain(8, gamma="3pi/4"),
    Chain(5, delta="0.3", twist="0.7"),
    Chain(6, gamma="2.1", twist="2gamma"),
    Chain(6, delta=1),
    Chain(5, delta=-1, twist="-0.4"),
    Chain(6, delta=-1),
    Chain(5, delta="0.97", twist=1),
    Chain(4, delta="-1.01"),
    Chain(5, delta=-2, twist="pi/5"),
    Chain(2, delta=100),
]


def text(spectrum, format="json"):
    spectrum.write(stream := io.StringIO(), format)
    return stream.getvalue()


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


@pytest.fixture
def saved(tmp_path):
    betheq.solve(CHAIN, output=tmp_path / "run.h5")
    return tmp_path / "run.h5"


@pytest.fixture
def no_tracking(monkeypatch):
    monkeypatch.setattr(driver, "run_job", lambda *_: pytest.fail("a path was tracked"))


@pytest.fixture(scope="module")
def documented_states():
    """The plain-h5py reader of docs/files.md."""
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    names = {}
    for example in doctest.DocTestParser().get_examples(page[page.index("with h5py alone") :]):
        if example.source.startswith(("def ", "import ", "from ")):
            exec(example.source, names)
    return names["states"]


@pytest.mark.parametrize(("chain", "M"), [(chain, None) for chain in CHAINS] + [(CHAIN, 5)], ids=repr)
def test_round_trip_through_load_and_through_plain_h5py(chain, M, tmp_path, documented_states):
    solved, path = betheq.solve(chain, M=M), tmp_path / "run.h5"
    betheq.solve(chain, M=M, output=path)
    assert list(tmp_path.iterdir()) == [path]
    loaded = betheq.load(path)
    assert loaded.chain == chain
    assert text(loaded) == text(solved)
    with h5py.File(path, "r") as file:
        found = list(documented_states(file))
    assert sorted(name for name, *_ in found) == sorted(solved.ids)
    for name, magnons, energy, momentum, q in found:
        state = solved[name]
        assert (magnons, energy, momentum) == (state.M, state.energy, state.momentum)
        assert abs(q - state.q).max() < 1e-10 * abs(q).max()


def test_stored_records_index_like_an_array(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_PIECE_BYTES", 1000)
    monkeypatch.setattr(reader, "_SMALL_FILE", 0)
    chain = Chain(12, delta="1/2")
    held, stored = betheq.solve(chain, M=6), betheq.solve(chain, M=6, output=tmp_path / "run.h5")
    assert max(map(len, stored.records.values())) > 2 * schema.BLOCK
    for source, array in held.records.items():
        for key in (
            "energy",
            "unknowns",
            0,
            -1,
            slice(None),
            slice(100, 300),
            slice(None, 3, -7),
            slice(9, 2),
        ):
            assert np.array_equal(stored.records[source][key], array[key])
    assert np.array_equal(pickle.loads(pickle.dumps(stored)).energies, held.energies)
    with h5py.File(tmp_path / "run.h5", "r") as file:
        for group in file["sources"].values():
            data = group["unknowns"][:]
            sums = [zlib.crc32(data[i : i + 128]) for i in range(0, len(data), 128)]
            assert group["crc32/unknowns"][:].tolist() == sums


@pytest.mark.parametrize(
    "view",
    [
        [],
        ["-M", 3, "--format", "json"],
        ["--primitives", "--format", "csv", "--normalisation", "pauli", "-J", "-2", "--field", "1/3"],
        ["-M", 1, "--digits", 30, "--format", "json"],
        ["-M", 7, "--format", "latex"],
    ],
)
def test_show_prints_what_solve_prints(saved, view):
    assert command("show", saved, *view) == command("solve", "-L", 8, "--delta", "1/2", *view)


def test_show_says_which_sector_a_file_holds(tmp_path):
    betheq.solve(CHAIN, M=2, output=tmp_path / "two.h5")
    with pytest.raises(InputError, match="only M = 2"):
        command("show", tmp_path / "two.h5", "-M", 1)


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_text_files(tmp_path, kind):
    path, words = tmp_path / f"x.{kind}", ["solve", "-L", 6, "--normalisation", "spin", "--delta"]
    for _ in range(2):
        assert "64 states: complete" in command(*words, "1/2", "-o", path)
    assert path.read_text() == command(*words, "1/2", "--format", kind)
    assert list(tmp_path.iterdir()) == [path]
    for other in (["0"], ["1/2", "-M", 1], ["1/2", "-J", 2], ["1/2", "--primitives"]):
        with pytest.raises(InputError, match=r"something else.*--force"):
            command(*words, *other, "-o", path)
        path.with_name(path.name + ".journal").unlink(missing_ok=True)
    assert path.read_text() == command(*words, "1/2", "--format", kind)
    command(*words, "0", "-o", path, "--force")
    assert path.read_text() == command(*words, "0", "--format", kind)


@pytest.mark.parametrize("chain", [Chain(6, delta="-1/2"), Chain(4, delta=2, twist=1)], ids=repr)
def test_digits_and_the_certificate_survive(chain, tmp_path):
    solved = betheq.solve(chain, digits=50, certify=True)
    betheq.solve(chain, digits=50, certify=True, output=tmp_path / "run.h5")
    loaded = betheq.load(tmp_path / "run.h5")
    assert (loaded.digits, loaded.certified) == (50, True)
    assert text(loaded) == text(solved)


def test_plain_h5py_finds_the_digits(tmp_path):
    """At XXX, L = 6, M = 3, two states have Q = x³ + (5 ± 2√13)x/12 and E = −5 ± √13."""
    betheq.solve(Chain(6, delta=1), M=3, digits=60, output=tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r") as file, localcontext(prec=80):
        (source,) = (group for group in file["sources"].values() if group.attrs["m"] == 3)
        order, root = np.argsort(source["energy"][:]), Decimal(13).sqrt()
        for rank, sign in ((order[0], -1), (order[-1], 1)):
            q = [Decimal(entry.decode()) for entry in source["unknowns_digits"][rank][:4]]
            assert abs(Decimal(source["energy_digits"][rank].decode()) - (sign * root - 5)) < 1e-59
            assert abs(q[1] / q[3] - (5 + 2 * sign * root) / 12) < 2e-59
            assert q[0] == q[2] == 0


def test_a_finished_file_is_used_and_only_ever_gains(saved, no_tracking):
    before = saved.stat()
    assert len(betheq.solve(Chain(8, gamma="pi/3"), output=saved)) == 256
    assert len(betheq.solve(CHAIN, M=2, primitives=True, output=saved)) < 28
    assert (saved.stat().st_ino, saved.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    betheq.solve(CHAIN, digits=20, output=saved)
    assert betheq.solve(CHAIN, certify=True, primitives=True, output=saved).digits is None
    loaded = betheq.load(saved)
    assert (len(loaded), loaded.digits, loaded.certified) == (256, 20, True)


def test_other_files_are_replaced_only_with_force(saved, tmp_path):
    (tmp_path / "notes.h5").write_text("notes")
    with h5py.File(tmp_path / "foreign.h5", "w") as file:
        file["x"] = [1, 2]
    betheq.solve(CHAIN, M=1, output=tmp_path / "sector.h5")
    betheq.solve(Chain(8, delta="1/2", twist="pi"), output=saved, force=True)
    causes = {"notes": "not an HDF5", "foreign": "not one that betheq", "sector": "-M 1", "run": "--twist pi"}
    for name, cause in causes.items():
        path = tmp_path / f"{name}.h5"
        before = path.read_bytes()
        with pytest.raises(InputError, match=f"{cause}.*--force"):
            betheq.solve(CHAIN, output=path)
        assert path.read_bytes() == before
        betheq.solve(CHAIN, output=path, force=True)
        assert (betheq.load(path).chain, len(betheq.load(path))) == (CHAIN, 256)
    assert len(list(tmp_path.iterdir())) == len(causes)


def test_bad_names(tmp_path, no_tracking):
    (tmp_path / "folder.h5").mkdir()
    for name, cause in {"run.txt": "must end in", "no/run.h5": "no folder", "folder.h5": "a folder"}.items():
        with pytest.raises(InputError, match=cause):
            betheq.solve(CHAIN, output=tmp_path / name, force=True)
    with pytest.raises(InputError, match="file name"):
        betheq.solve(CHAIN, output=3)
    with pytest.raises(InputError, match="no file"):
        betheq.load(tmp_path / "absent.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["folder.h5"]


@pytest.mark.parametrize(
    ("place", "name", "value", "cause"),
    [
        ("/", "format", 2, "newer format 2.*Upgrade"),
        ("/", "complete", 0, "not marked as a complete"),
        ("/", "basis", "tanh", "in its basis"),
        ("families/m4_minus0_plus0", "momentum_sign", -1, "in its family m4"),
    ],
)
def test_other_conventions_are_not_misread(saved, place, name, value, cause):
    with h5py.File(saved, "r+") as file:
        file[place].attrs[name] = value
    for attempt in (betheq.load, lambda path: betheq.solve(CHAIN, output=path)):
        with pytest.raises(InputError, match=cause):
            attempt(saved)


def test_damaged_data_are_found_when_they_are_read(saved):
    with h5py.File(saved, "r+") as file:
        file["sources"][file["families/m4_minus0_plus0"].attrs["source"]]["energy"][3] += 1e-9
    assert len(betheq.load(saved).sector(M=1).energies) == 8
    for attempt in (
        lambda: betheq.load(saved).energies,
        lambda: command("show", saved),
        lambda: betheq.solve(CHAIN, output=saved),
    ):
        with pytest.raises(InputError, match=r"damaged.*energy.*checksum"):
            attempt()


def test_no_flipped_byte_or_lost_tail_changes_an_answer(tmp_path):
    path = tmp_path / "run.h5"
    expected = text(betheq.solve(Chain(4, delta="1/2"), output=path))
    sound, refused = path.read_bytes(), 0
    for position in range(0, len(sound), 151):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 0x10]) + sound[position + 1 :])
        try:
            assert text(betheq.load(path)) == expected
        except InputError as error:
            refused += "damaged" in str(error)
    assert refused > len(sound) // 151 // 2
    for size in (0, 5, 100, len(sound) // 2, len(sound) - 1):
        path.write_bytes(sound[:size])
        with pytest.raises(InputError, match="damaged"):
            betheq.load(path)


def test_the_format_1_fixtures_open(no_tracking):
    """Never write these files again: they stand for the files that users have."""
    spectrum = betheq.load(DATA / "format1_root_of_unity.h5")
    assert (spectrum.chain, len(spectrum), spectrum.digits) == (Chain(6, delta="-1/2"), 64, 30)
    assert spectrum.certified
    assert_matches_diagonalisation(spectrum)
    state = spectrum["duduud"]
    assert (state.M, state.momentum, state.primitive) == (3, 4, True)
    assert state.to_json()["energy"] == "-0.414213562373095048801688724210"  # 1 − √2
    assert state.roots.real == pytest.approx([-0.634066637016, -0.148207902347, 0.782274539363], abs=1e-10)
    assert spectrum["uuuuuu.s01"].q == pytest.approx([-10 - 99**0.5, 0, 0, 1], abs=1e-12)

    spectrum = betheq.load(DATA / "format1_near_isotropic.h5")
    assert (spectrum.chain, spectrum.digits) == (Chain(4, delta="1.01", twist="0.7"), None)
    # One magnon has E = 2 cos P − 2Δ.
    momenta = (2 * np.pi * spectrum.momenta - 0.7) / 4
    assert spectrum.energies == pytest.approx(2 * np.cos(momenta) - 2.02, abs=1e-14)
    for state, momentum in zip(spectrum, momenta, strict=True):
        (u,), eta = state.roots, np.arccosh(1.01)
        assert np.sinh(u + eta / 2) / np.sinh(u - eta / 2) == pytest.approx(np.exp(1j * momentum), abs=1e-10)
    assert spectrum.ids == ["uudu", "uduu", "uuud", "duuu"]
