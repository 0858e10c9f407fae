"""The bytes of a file: text in any encoding, the arrays of NumPy and MATLAB, or a refusal that names it."""

from __future__ import annotations

import codecs
import io
import math
import re
import zipfile
from typing import Any

import numpy as np

from betheq.errors import InputError

LARGEST = 10_000_000  # bytes
_MOST_NUMBERS = 500_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAVE = "Save the roots as CSV, as text, or in a .npy, .npz or .mat file."
_UNPACK = "Unpack it first."
_OTHERS = {
    rb"PK\x03\x04|PK\x05\x06": ("a workbook or a zip archive", _SAVE),
    rb"\xd0\xcf\x11\xe0": ("an Excel or Word file", _SAVE),
    rb"\x89HDF": ("an HDF5 file", f"{_SAVE} If `solve` wrote it, `betheq show` prints it as JSON."),
    rb"HDF5-based Julia": ("a JLD2 file", _SAVE),
    rb"\x80[\x02-\x05]": ("a Python pickle, which could run code when opened", _SAVE),
    rb"%PDF-": ("a PDF", "Copy the roots out of it as text."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _SAVE),
    rb"PAR1|ARROW1": ("a Parquet or Arrow table", _SAVE),
    rb"SQLite format": ("an SQLite database", _SAVE),
    rb"\(\*This is a (?:Mathematica|Wolfram Language) binary": ("a Mathematica .mx file", _SAVE),
    rb"\x1f\x8b": ("compressed with gzip", _UNPACK),
    rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": ("compressed", _UNPACK),
}


def decoded(content: bytes) -> str:
    for start, (kind, remedy) in _OTHERS.items():
        if re.match(start, content):
            raise InputError(f"This file is {kind}, not text. {remedy}")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in content:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    is_binary = encoding in ("utf-16-le", "utf-16-be") and content.count(0) < len(content) / 3
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Every code page has the digits. A number with any other letter is refused, not misread.
        text = content.decode("cp1252", errors="replace")
        is_binary |= sum(byte > 127 for byte in content) > len(content) / 5 and not re.search(
            r"\d[.,]\d", text
        )
    if is_binary or re.search(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", text):
        raise InputError(f"This file is binary data of an unknown kind, not text. {_SAVE}")
    return text


def _require_small(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > _MOST_NUMBERS:
        raise InputError(f"This file has an array of over {_MOST_NUMBERS:,} numbers. Give fewer states.")


def _npy(file: Any) -> Any:
    version = np.lib.format.read_magic(file)
    header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(file)
    _require_small(shape)
    if dtype.hasobject:
        raise InputError(
            "This NumPy file holds a pickle, which could run code when opened. Save an array of numbers, "
            "or for states of different sizes use numpy.savez with an array for each."
        )
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _npz(file: io.BytesIO) -> dict[str, Any] | None:
    if not zipfile.is_zipfile(file):
        return None
    with zipfile.ZipFile(file) as archive:
        names = archive.namelist()
        if not all(name.endswith(".npy") for name in names):
            return None
        return {name.removesuffix(".npy"): _npy(archive.open(name)) for name in names}


def _from_matlab(array: Any) -> Any:
    """MATLAB has no vectors, only matrices of one row or column. A cell array becomes a list of lists."""
    if array.dtype == object:
        return [_from_matlab(np.asarray(cell)) for cell in array.ravel(order="F")]
    return array.ravel() if sum(size != 1 for size in array.shape) <= 1 or not array.size else array


def _mat(file: io.BytesIO) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    variables = whosmat(file)
    for _, shape, _ in variables:
        _require_small(shape)
    found = loadmat(file)
    return {name: _from_matlab(np.asarray(found[name])) for name, _, _ in variables}


def _hdf5_mat(file: io.BytesIO) -> dict[str, Any]:
    """Version 7.3, which stores each array transposed, and a complex number as a record."""
    import h5py

    def array(stored: Any) -> Any:
        if not isinstance(stored, h5py.Dataset) or stored.attrs.get("MATLAB_class") == b"char":
            return np.array(["not numbers"])
        _require_small(stored.shape)
        if stored.attrs.get("MATLAB_empty"):
            return np.empty(0)
        values = stored[()]
        if values.dtype == object:
            return [array(stored.file[reference]) for reference in values.ravel()]
        return _from_matlab((values["real"] + 1j * values["imag"] if values.dtype.names else values).T)

    with h5py.File(file, "r") as opened:
        return {name: array(stored) for name, stored in opened.items() if not name.startswith("#")}


def arrays(content: bytes) -> dict[str, Any] | None:
    """The arrays by name, or None if this is no file of NumPy's or MATLAB's."""
    file = io.BytesIO(content)
    try:
        if content.startswith(b"\x93NUMPY"):
            return {"roots": _npy(file)}
        if content.startswith(b"PK\x03\x04"):
            return _npz(file)
        if content.startswith(b"MATLAB 7.3 MAT-file"):
            return _hdf5_mat(file)
        # Version 4 has no mark: it starts with a matrix's type, its size, and 0 or 1 for complex.
        if re.match(
            rb"(?s)MATLAB 5\.0 MAT-file|[\0\x0a]\0{3}(?:..\0\0){2}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]", content
        ):
            return _mat(file)
    except InputError:
        raise
    except Exception as error:  # these readers document no list of what a damaged file raises
        raise InputError(f"This NumPy or MATLAB file is damaged ({error}). Save it again.") from None
    return None
