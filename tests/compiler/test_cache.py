import os
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest

from betheq import Notice
from betheq.compiler import Kernel, Kind, machine_code
from betheq.compiler.cache import cached, has_any

posix = pytest.mark.skipif(os.name != "posix", reason="needs owners, modes and pipes")
ZEROS = """
import numpy as np
from betheq.tracking.zeros import polynomial_zeros
print(round(polynomial_zeros(np.array([[[-3.0, 0], [1, 0]]]), np.zeros((1, 2)))[0][0, 0].real))
"""
# Linux's PR_SET_MDWE, which is what systemd's MemoryDenyWriteExecute sets.
DENIED = """
import ctypes, sys
from betheq.cli import main
sys.exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else main()
"""
IN_TURN = """
import sys, time
from betheq.compiler.cache import cached
print(cached("code.bin", lambda: print("made") or time.sleep(1) or b"code").decode())
"""
KERNEL = """
from typing import NamedTuple
SCALE = 2
class Pair(NamedTuple):
    a: int
    b: int
def inner(a): return a * SCALE + 1
def middle(a): return min(inner(a), 100)
def run(pair: Pair, out: Integers): out[0] = middle(pair.a)
"""


def test_a_damaged_file_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path))
    assert cached("code.bin", lambda: b"first") == cached("code.bin", lambda: b"second") == b"first"
    file = tmp_path / "betheq" / "code.bin"
    file.write_bytes(file.read_bytes()[:-1])
    assert cached("code.bin", lambda: b"third") == b"third"


def test_an_unwritable_cache_is_reported_and_survived(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BETHEQ_CACHE_DIR", str(tmp_path / "file"))
    with pytest.warns(Notice, match="every run compiles it again. Set BETHEQ_CACHE_DIR"):
        assert cached("code.bin", lambda: b"code") == b"code"


@pytest.mark.skipif(os.name != "posix", reason="needs file locks")
def test_processes_that_start_together_compile_once(tmp_path):
    options = {
        "env": os.environ | {"BETHEQ_CACHE_DIR": str(tmp_path)},
        "stdout": subprocess.PIPE,
        "text": True,
    }
    processes = [subprocess.Popen([sys.executable, "-c", IN_TURN], **options) for _ in range(3)]
    assert sorted("".join(p.communicate()[0] for p in processes).split()) == ["code"] * 3 + ["made"]


@posix
@pytest.mark.parametrize("mode", [0o775, 0o757])
@pytest.mark.parametrize("opened", ["", "code.bin"])
def test_code_that_others_could_have_written_is_not_loaded(folder, opened, mode):
    cached("code.bin", lambda: b"theirs")
    (folder / opened).chmod(mode)
    assert has_any("code") == bool(opened)
    assert cached("code.bin", lambda: b"ours") == cached("code.bin", lambda: b"again") == b"ours"


@posix
def test_another_users_code_is_not_loaded(folder, monkeypatch):
    cached("code.bin", lambda: b"theirs")
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    with pytest.warns(Notice, match="only you"):
        assert cached("code.bin", lambda: b"ours") == b"ours"


@posix
def test_a_generous_umask_does_not_spoil_the_cache(folder):
    before = os.umask(0)
    try:
        assert cached("code.bin", lambda: b"first") == cached("code.bin", lambda: b"second")
    finally:
        os.umask(before)
    assert (folder / "code.bin").exists()


@posix
@pytest.mark.parametrize("variable", ["BETHEQ_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", None])
def test_code_is_kept_in_the_home_folder(variable, tmp_path, monkeypatch):
    for name in "BETHEQ_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, "~/chosen" if name == variable else "")
    monkeypatch.setenv("HOME", str(tmp_path))
    cached("code.bin", lambda: b"code")
    assert Path(tmp_path, "chosen" if variable else ".cache", "betheq", "code.bin").exists()


@posix
@pytest.mark.parametrize("is_closed", [True, False])
def test_the_notice_is_harmless_when_nobody_reads_it(folder, is_closed):
    reader, writer = os.pipe()
    os.close(reader)
    command = ["sh", "-c", '"$@"' + " 2>&-" * is_closed, "sh", sys.executable, "-W", "error", "-c", ZEROS]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=writer)
    os.close(writer)
    assert (done.returncode, done.stdout) == (0, b"3\n") and has_any("")


@pytest.mark.skipif(sys.platform != "linux", reason="uses prctl")
def test_denied_executable_memory_is_an_error_and_no_crash():
    command = [sys.executable, "-c", DENIED, "solve", "-L", "6", "--delta", "1/2"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs Linux 6.3")
    assert (done.returncode, done.stdout) == (1, "")
    assert "executable memory is denied" in done.stderr and "Traceback" not in done.stderr


def result_of(names):
    Kernel(names["run"], "test")(Kind(1, False), names["Pair"](a=3, b=4), out := np.zeros(1, dtype=np.int64))
    return out[0]


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("SCALE = 2", "SCALE = 3", 10),
        ("+ 1", "+ 2", 8),
        ("+ 1", "- 1", 5),
        ("SCALE = 2", "SCALE, min = 2, max", 100),
        ("pair.a", "pair.b", 9),
        ("a: int\n    b: int", "b: int\n    a: int", 7),
    ],
)
def test_the_key_follows_all_that_is_translated(defined, folder, old, new, result):
    assert result_of(defined(KERNEL)) == result_of(defined(KERNEL + "def unused(): pass")) == 7
    assert len(list(folder.glob("*.bin"))) == 1
    assert result_of(defined(KERNEL.replace(old, new))) == result
    assert len(list(folder.glob("*.bin"))) == 2


@pytest.mark.parametrize(
    ("name", "other"), [("sources._own_digest", lambda: "edited"), ("machine_code.llvmlite.__version__", "9")]
)
def test_the_key_follows_the_compiler(defined, folder, monkeypatch, name, other):
    result_of(names := defined(KERNEL))
    monkeypatch.setattr(f"betheq.compiler.{name}", other)
    assert result_of(names) == 7 and len(list(folder.glob("*.bin"))) == 2


def test_the_key_follows_the_processor(defined, folder, monkeypatch):
    result_of(names := defined(KERNEL))
    monkeypatch.setattr(machine_code, "_processor", lambda: {"cpu": ""})
    assert result_of(names) == 7 and len(list(folder.glob("*.bin"))) == 2


def test_a_file_edited_since_it_was_imported_is_not_compiled_under_the_old_key(defined):
    stale = defined(KERNEL)
    defined(KERNEL.replace("+ 1", "+ 2"))
    with pytest.raises(SyntaxError, match=r"inner needs .* unedited since it was imported"):
        result_of(stale)


def test_bytecode_that_this_python_would_not_make_is_no_edit(defined, tmp_path):
    defined(KERNEL)
    subprocess.run([sys.executable, "-X", "no_debug_ranges", "-m", "py_compile", "kernels.py"], cwd=tmp_path)
    spec = spec_from_file_location("kernels", tmp_path / "kernels.py")
    spec.loader.exec_module(module := module_from_spec(spec))
    assert [*module.inner.__code__.co_positions()][-1][2] is None and result_of(vars(module)) == 7
    defined(KERNEL.replace("+ 1", "+ 10"))
    with pytest.raises(SyntaxError, match="unedited"):
        Kernel(module.run, "another")(Kind(1, False), module.Pair(3, 4), 1)


def test_another_process_finds_the_code_and_needs_no_translator():
    command = [sys.executable, "-X", "importtime", "-c", ZEROS]
    cold, warm = (subprocess.run(command, capture_output=True, text=True).stderr for _ in range(2))
    assert all(sign in cold and sign not in warm for sign in ("compiling", "compiler.translation"))


def test_a_renamed_file_is_not_loaded(folder):
    cached("one.bin", lambda: b"one")
    (folder / "one.bin").rename(folder / "two.bin")
    assert cached("two.bin", lambda: b"two") == b"two"
