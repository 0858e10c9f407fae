"""What a kernel's expressions stand for while it is translated, and the builder that checks their use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from betheq.compiler.arguments import TABLES, Kind, fields_of, layout_of
from betheq.compiler.sources import located, status_of

FLAG, INDEX, INTEGER, DOUBLE = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.DoubleType()
POINTER = ir.PointerType()
SCALARS = {"bool": FLAG, "int": INTEGER, "float": DOUBLE}


@dataclass(frozen=True)
class Target(Kind):
    has_fma: bool
    is_checked: bool

    @property
    def vector(self) -> Any:
        return ir.VectorType(DOUBLE, self.width)

    @property
    def bits(self) -> Any:
        """An integer in each lane. Masks are such, since one-bit vectors are slow to keep in memory."""
        return ir.VectorType(INTEGER, self.width)

    def element(self, table: str) -> Any:
        if table in ("Numbers", "Sizes"):
            return ir.ArrayType(self.vector, self.parts if table == "Numbers" else 1)
        return {"Indices": INDEX, "Integers": INTEGER, "Doubles": DOUBLE, "Masks": self.bits}[table]


@dataclass(frozen=True)
class Reference:
    """A table or a named tuple, by its address. In checked code, a table's length goes with it."""

    raw: Any
    type: Any  # as in ``fields_of``


def type_of(value: Any) -> Any:
    """Its type in the kernel's language. A constant has that of the variables which could hold it."""
    if isinstance(value, Reference):
        return value.type
    if isinstance(value, tuple):
        return tuple(map(type_of, value))
    if not isinstance(value, ir.Value):
        return type(value).__name__
    if isinstance(value.type, ir.ArrayType):
        return "size" if value.type.count == 1 else "number"
    return next((name for name, scalar in SCALARS.items() if value.type == scalar), "mask")


def like(model: Any, raw: Any) -> Any:
    """The LLVM value ``raw``, standing for the same sort of thing as ``model``."""
    return Reference(raw, model.type) if isinstance(model, Reference) else raw


class Builder(ir.IRBuilder):
    """It writes the code of the Python function ``source``, which is the kernel's ``number``-th."""

    def __init__(self, block: Any, target: Target, source: Any, number: int) -> None:
        super().__init__(block)
        self.target, self.source, self.number = target, source, number
        self.line, self.can_fail = source.__code__.co_firstlineno, False

    def refusal(self, reason: str, error: type[Exception] = SyntaxError) -> Exception:
        return located(error, reason, self.source, self.line)

    def require(self, value: Any, *types: Any) -> Any:
        if type_of(value) not in types:
            raise self.refusal(f"Expected {' or '.join(map(str, types))}, not {type_of(value)}.", TypeError)
        return value

    def lowered(self, value: Any) -> Any:
        """As one LLVM value."""
        if isinstance(value, Reference | ir.Value):
            return value.raw if isinstance(value, Reference) else value
        if type_of(value) not in SCALARS:
            raise self.refusal(f"A value of type {type_of(value)} cannot be kept or passed on.", TypeError)
        return SCALARS[type_of(value)](value)

    def leave_if(self, condition: Any, status: Any) -> None:
        self.can_fail = True
        with self.if_then(condition, likely=False):
            self.ret(status)

    def fail_if(self, condition: Any, error: type[Exception]) -> None:
        self.leave_if(condition, INTEGER(status_of(error, self.number, self.line)))

    def index(self, value: Any, length: Any) -> Any:
        if type(self.require(value, "int")) is int and value < 0:
            raise self.refusal("An index cannot count from the end.")
        if self.target.is_checked:
            self.fail_if(self.icmp_unsigned(">=", self.lowered(value), length), IndexError)
        return self.lowered(value)

    def after(self, address: Any, count: Any, element: Any) -> Any:
        return self.gep(address, [self.lowered(count)], inbounds=True, source_etype=element)

    def place(self, table: Any, index: Any, span: int = 1) -> Any:
        """The address of row ``index`` of a table, in rows of ``span`` entries."""
        address, rows = self.require(table, *TABLES).raw, None
        if self.target.is_checked:
            address, length = (self.extract_value(address, i) for i in range(2))
            rows = self.udiv(length, INTEGER(span))
        index = self.index(index, rows)
        first = self.mul(index, INTEGER(span)) if span > 1 else index
        return self.after(address, first, self.target.element(table.type))

    def _fixed(self, address: Any, element: Any) -> Any:
        """A load of what no kernel can write."""
        value = self.load(address, typ=element)
        value.set_metadata("invariant.load", self.module.add_metadata([]))
        return value

    def read(self, table: Reference, place: Any) -> Any:
        if table.type == "Indices":
            return self.sext(self._fixed(place, INDEX), INTEGER)
        return self.load(place, typ=self.target.element(table.type))

    def write(self, table: Reference, place: Any, value: Any) -> None:
        if table.type == "Indices":
            raise self.refusal("Indices can only be read.", TypeError)
        self.store(self.lowered(self.require(value, type_of(self.target.element(table.type)(None)))), place)

    def field(self, owner: Any, name: str) -> Any:
        fields = fields_of(owner.type) if isinstance(owner, Reference) and owner.type not in TABLES else {}
        if name not in fields:
            raise self.refusal(f"A value of type {type_of(owner)} has no field {name}.", TypeError)
        field, place = fields[name], self.after(owner.raw, layout_of(owner.type)[1][name] // 8, INTEGER)
        if field in SCALARS:
            return self._fixed(place, SCALARS[field])
        table = ir.LiteralStructType([POINTER, INTEGER]) if self.target.is_checked else POINTER
        return Reference(self._fixed(place, table) if field in TABLES else place, field)
