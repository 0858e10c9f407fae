"""Two writers of one file: whoever succeeds has left their own data, and nothing else stays behind."""

import errno
import os
import subprocess
import sys

import pytest

import betheq
from betheq import InputError, files
from betheq.plots.saving import PictureFile

CHAIN = betheq.Chain(4, delta=1)
WRITERS = {
    "result": lambda path, force: betheq.count(CHAIN).write(path, force=force),
    "solve": lambda path, force: betheq.solve(CHAIN, output=path, force=force),
    "picture": lambda path, force: PictureFile(path, force, texts=(".json",)).write(b"drawn"),
}
each_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
KILLED = """
import os, pathlib, sys
from betheq import files
with files.replacing(pathlib.Path(sys.argv[1])) as draft:
    draft.write_text("half")
    os._exit(9)
"""


def unsupported(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")


@each_writer
@pytest.mark.parametrize("force", [False, True])
def test_a_second_writer_is_refused_and_disturbs_nothing(write, force, tmp_path):
    with files.replacing(path := tmp_path / "a.json") as draft:
        draft.write_text("first")
        with pytest.raises(InputError, match="Another process is writing"):
            write(path, force)
    assert path.read_text() == "first" and not list(tmp_path.glob("*draft*"))


@each_writer
def test_without_locks_a_writer_never_succeeds_with_the_data_of_another(write, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_lock", unsupported)
    monkeypatch.setattr(files, "notify", lambda _: None)
    write(alone := tmp_path / "alone.json", False)
    with pytest.raises(OSError, match=r"a\.json'"), files.replacing(path := tmp_path / "a.json") as draft:
        draft.write_text("first")
        write(path, False)
    assert path.read_bytes() == alone.read_bytes()


@each_writer
@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_at_the_last_moment_is_kept(write, links, tmp_path, monkeypatch):
    path, link = tmp_path / "a.json", os.link if links else unsupported
    monkeypatch.setattr(os, "link", lambda *names: (path.write_text("theirs"), link(*names)))
    with pytest.raises(InputError, match="--force"):
        write(path, False)
    assert path.read_text() == "theirs" and not list(tmp_path.glob("*draft*"))


@each_writer
def test_the_next_run_clears_up_after_a_kill(write, tmp_path, monkeypatch):
    path = tmp_path / "a[1].json"
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == 9
    assert not path.exists() and files.bytes_beside(path) == len("half")
    (notes := tmp_path / "a[1].json.betheq-draft-notes").write_text("mine")
    monkeypatch.setattr(os, "link", unsupported)
    write(path, False)
    assert set(tmp_path.iterdir()) == {path, notes}
