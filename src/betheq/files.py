"""The names of an output and of its working files, and replacing a file in one step."""

from __future__ import annotations

import filecmp
import glob
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NoReturn

from betheq.errors import InputError, notify

FORMATS = {".json": "json", ".csv": "csv", ".tex": "latex", ".m": "mathematica", ".wl": "mathematica"}
FORMATS |= {".txt": "table", ".dot": "dot", ".h5": "hdf5", ".hdf5": "hdf5"}
FORMATS |= dict.fromkeys((".png", ".pdf", ".svg"), "picture")
OPEN_FILES_STAY = sys.platform == "win32"  # there, a file that is open cannot be replaced or deleted


def as_path(name: str | os.PathLike[str]) -> Path:
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise InputError(f"Expected a file name such as 'run.h5', not {name!r}.")
    path = os.path.expanduser(name)
    # Replacing a link would leave the file that it points to as it was.
    return Path(os.path.realpath(path) if os.path.islink(path) else path)


def ending(name: str | os.PathLike[str]) -> str:
    as_path(name)
    return Path(name).suffix.lower()


def kind_of(name: str | os.PathLike[str]) -> str:
    """The format of a saved run."""
    if (kind := FORMATS.get(ending(name), "table")) in ("table", "dot", "picture"):
        raise InputError(f"The name of the output, {str(name)!r}, must end in .h5, .json, .csv, .tex or .m.")
    return kind


def file_format(name: str | os.PathLike[str], format: str | None, force: bool = True) -> str:
    """The format in which to write a result to the file ``name``, or else a refusal that costs no time."""
    named, choices = FORMATS.get(ending(name)), "Write the result to a .json, .csv, .tex, .m or .txt file."
    if named == "hdf5":
        raise InputError(f"Only `betheq solve` saves a run such as {name}. {choices}")
    if named == "picture" or (named is None and format is None):
        raise InputError(f"The ending of {name} names no format. {choices}")
    if format is not None and named not in (None, "table", {"tikz": "latex"}.get(format, format)):
        raise InputError(f"The ending of {name} says {named}, and the format says {format}. Change one.")
    require_writable(as_path(name), force)
    return format or named or ""


def journal_path(path: Path) -> Path:
    return path.with_name(path.name + ".journal")


def _claim_path(path: Path) -> Path:
    """The empty file whose lock a writer holds. The name of its draft is this and a random ending."""
    return path.with_name(path.name + ".betheq-draft")


def _drafts(path: Path) -> list[Path]:
    """Those of other runs, living or killed. A folder may be huge: it is listed only if there is a claim."""
    claim = _claim_path(path)
    return list(path.parent.glob(glob.escape(claim.name) + "-" + "[0-9a-f]" * 8)) if claim.exists() else []


def bytes_beside(path: Path) -> int:
    """The room taken by working files that a new run will use again."""
    found = (file.stat() for file in (journal_path(path), *_drafts(path)) if file.exists())
    return sum(min(stat.st_size, 512 * getattr(stat, "st_blocks", stat.st_size)) for stat in found)


def _refuse_to_replace(path: Path) -> NoReturn:
    raise InputError(f"{path} exists. Choose another name, or overwrite it with --force (force=True).")


def require_writable(path: Path, force: bool) -> None:
    """Refuse a bad name for an output before any work is done."""
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Choose another name.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"Cannot write in the folder {path.parent}. Make it, or choose another.")
    if path.exists() and not force:
        _refuse_to_replace(path)


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Changes whenever the file does."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns


def _replace(draft: Path, path: Path) -> None:
    # A virus scanner or an indexer opens a new file for a moment.
    for pause in (0.05, 0.2, 0.75) if OPEN_FILES_STAY else ():
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause)
    try:
        os.replace(draft, path)
    except PermissionError as error:
        advice = f"{error.strerror}. Close {path.name} if another program has it open"
        raise PermissionError(error.errno, advice) from None


def _create(draft: Path, path: Path) -> None:
    """Unlike a rename, a link fails if the name is taken, in the same step."""
    try:
        os.link(draft, path)
    except OSError:  # the name is taken, or the file system has no links
        if not os.path.lexists(path):
            _replace(draft, path)
        elif not filecmp.cmp(draft, path, shallow=False):
            _refuse_to_replace(path)


def refuse_second_writer(path: Path) -> NoReturn:
    raise InputError(f"Another process is writing {path}. Wait for it, or choose another name.")


@contextmanager
def _own_draft(path: Path) -> Iterator[Path]:
    """The lock tells that other drafts are left by killed runs. Without locks, the name keeps runs apart."""
    claim, left_over = _claim_path(path), _drafts(path)
    draft = claim.with_name(f"{claim.name}-{os.urandom(4).hex()}")
    with open_alone(claim, quiet=True) or refuse_second_writer(path) as lock:
        try:
            for old in left_over:
                with suppress(OSError):
                    old.unlink()
            yield draft
        finally:
            if OPEN_FILES_STAY:
                lock.close()
            for working in (draft, claim):
                with suppress(OSError):
                    working.unlink()


@contextmanager
def replacing(path: Path, force: bool = True) -> Iterator[Path]:
    """Yields a name to write to. If the block ends well, that file goes to disk and then becomes ``path``.

    Without ``force``, a file that holds something else is kept, however late it appears.
    """
    try:
        with _own_draft(path) as draft:
            yield draft
            with open(draft, "r+b") as file:
                os.fsync(file.fileno())
            (_replace if force else _create)(draft, path)
    except OSError as error:
        if error.errno and (error.filename is None or _claim_path(path).name in str(error.filename)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    # The new name must outlast a power cut, as the journal is deleted next. Not every system can do this.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        # These locks also stop readers, so take a byte that is never written.
        file.seek(1 << 50)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def open_alone(path: Path, quiet: bool = False) -> BinaryIO | None:
    """Open or create ``path`` with a lock that ends with the process, or return None if another holds it."""
    while True:
        file = open(path, "a+b", buffering=0)  # noqa: SIM115 (the caller closes it)
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            file.close()
            return None
        except OSError:
            if not quiet:
                notify(f"The file system of {path} has no locks. Do not start a second run with this output.")
        # The last holder may have deleted the file between our opening and locking it.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()
