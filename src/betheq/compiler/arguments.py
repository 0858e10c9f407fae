"""What a kernel can take, laid out in a row: one word for a scalar, and two for a table."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from ctypes import addressof, c_char
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, get_type_hints

import numpy as np

Indices = Annotated[Any, "Indices"]  # 32-bit integers, only read
Integers = Annotated[Any, "Integers"]
Doubles = Annotated[Any, "Doubles"]
Numbers = Annotated[Any, "Numbers"]  # a number in each lane
Sizes = Annotated[Any, "Sizes"]  # a double in each lane
Masks = Annotated[Any, "Masks"]  # a truth value in each lane

TABLES = "Indices", "Integers", "Doubles", "Numbers", "Sizes", "Masks"
_NAMES = {int: "int", float: "float"} | {Annotated[Any, name]: name for name in TABLES}
_TABLE_OF = {np.dtype(np.int32): "Indices", np.dtype(np.int64): "Integers", np.dtype(float): "Doubles"}
_LETTERS = {"int": "q", "float": "d"} | dict.fromkeys(TABLES, "QQ")
_WHOLE = int, np.integer
_ALIGNMENT = 128  # bytes, of the widest vector
_VIEW: Any = (c_char * 0).from_buffer  # the quickest way to an array's address


@dataclass(frozen=True)
class Kind:
    """Real or complex numbers, each real one a sum of ``limbs`` doubles."""

    limbs: int
    is_complex: bool

    @property
    def parts(self) -> int:
        return self.limbs * (1 + self.is_complex)

    @property
    def width(self) -> int:
        """The lanes in a batch. Long numbers fill the registers sooner."""
        return {1: 16, 2: 8}.get(self.parts, 4)


@cache
def fields_of(owner: Any) -> dict[str, Any]:
    """The types of a kernel's parameters or a named tuple's fields: by name, or the class of a tuple."""
    hints, fields = get_type_hints(owner, include_extras=True), {}
    for name in getattr(owner, "_fields", None) or owner.__code__.co_varnames[: owner.__code__.co_argcount]:
        hint: Any = hints.get(name)
        fields[name] = hint if hasattr(hint, "_fields") else _NAMES.get(hint)
        if fields[name] is None:
            raise TypeError(f"Annotate {name} in {owner.__name__} as int, float, a table or a named tuple.")
    return fields


@cache
def layout_of(owner: Any) -> tuple[struct.Struct, dict[str, int]]:
    """The format of its row, and the offset of each field in bytes."""
    letters, offsets = "", {}
    for name, field in fields_of(owner).items():
        offsets[name] = struct.calcsize(letters)
        letters += _LETTERS[field] if isinstance(field, str) else f"{layout_of(field)[0].size}s"
    return struct.Struct(letters), offsets


@cache
def _entry_bytes(kind: Kind) -> dict[str, int]:
    vector = 8 * kind.width
    return {"Numbers": vector * kind.parts, "Sizes": vector, "Masks": vector, "Integers": 8, "Doubles": 8}


class Packed:
    """A named tuple of scalars and arrays, laid out once to stand for it in many calls.

    A call packs a kernel's arguments likewise. With a ``kind``, a length asks for scratch space.
    """

    def __init__(
        self, values: Sequence[Any], owner: Any = None, kind: Kind | None = None, is_checked: bool = False
    ) -> None:
        self.owner = owner or type(values)
        self._kept: list[Any] = [values]
        if len(values) != len(fields := fields_of(self.owner)):
            raise TypeError(f"{self.owner.__name__} takes {len(fields)} arguments, not {len(values)}.")
        row, places, used, sizes = [], [], 0, _entry_bytes(kind) if kind else {}
        for (name, field), value in zip(fields.items(), values, strict=True):
            if field == "int" or field == "float":
                row.append(value)
            elif field in sizes and isinstance(value, _WHOLE) and value >= 0:
                places.append(len(row))
                row += used, value
                used += -(-int(value) * sizes[field] // _ALIGNMENT) * _ALIGNMENT
            elif isinstance(value, np.ndarray) and _TABLE_OF.get(value.dtype) == field and value.flags.carray:
                row += addressof(_VIEW(value)), value.size
            elif field is (value.owner if isinstance(value, Packed) else type(value)):
                inner = value if isinstance(value, Packed) else Packed(value, field, kind, is_checked)
                self._kept.append(inner)
                row.append(inner.row)
            else:
                raise TypeError(f"{name} cannot take this {type(value).__name__}: it is declared as {field}.")
        if places:
            first = self._reserved(used, is_checked)
            for place in places:
                row[place] += first
        try:
            self.row: bytes = layout_of(self.owner)[0].pack(*row)
        except struct.error as error:
            raise TypeError(f"{self.owner.__name__} cannot take these scalars: {error}.") from None

    def _reserved(self, size: int, is_checked: bool) -> int:
        self._kept.append(memory := np.empty(size + _ALIGNMENT, dtype=np.uint8))
        if is_checked:
            memory.fill(255)  # NaN or −1, so that a read before the first write shows
        return -(-addressof(_VIEW(memory)) // _ALIGNMENT) * _ALIGNMENT
