"""LLVM instructions for SIMD batches of doubles, sums of doubles, and complex numbers made of those.

A number is a list of vectors: its limbs, largest first. A complex one has its real part's limbs first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from betheq.tracking.layout import WIDTH

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
MASK = ir.VectorType(ir.IntType(1), WIDTH)
ZERO = ir.Constant(VECTOR, [0.0] * WIDTH)
ONE = ir.Constant(VECTOR, [1.0] * WIDTH)
Parts = list[Any]


def call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(VECTOR, [VECTOR] * len(vectors))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64"), vectors
    )


def broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ZERO, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH)
    )


def pack(builder: Any, parts: Parts) -> Any:
    packed = ir.Constant(ir.ArrayType(VECTOR, len(parts)), ir.Undefined)
    for position, part in enumerate(parts):
        packed = builder.insert_value(packed, part, position)
    return packed


def unpack(builder: Any, packed: Any) -> Parts:
    return [builder.extract_value(packed, position) for position in range(packed.type.count)]


def _two_sum(builder: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """The rounded sum and its error. No fast-math flag may let LLVM reorder these."""
    total = builder.fadd(x, y)
    from_y = builder.fsub(total, x)
    return total, builder.fadd(builder.fsub(x, builder.fsub(total, from_y)), builder.fsub(y, from_y))


def _two_product(builder: Any, x: Any, y: Any) -> tuple[Any, Any]:
    product = builder.fmul(x, y)
    return product, call(builder, "fma", x, y, builder.fneg(product))


class Double:
    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def add(self, x: Parts, y: Parts) -> Parts:
        return [self.builder.fadd(x[0], y[0], flags=("contract",))]

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return [self.builder.fmul(x[0], y[0], flags=("contract",))]

    def negate(self, x: Parts) -> Parts:
        return [self.builder.fneg(part) for part in x]

    def subtract(self, x: Parts, y: Parts) -> Parts:
        return self.add(x, self.negate(y))

    def reciprocal(self, x: Parts) -> Parts:
        zeros = [ZERO] * (len(x) - 1)
        guess = [self.builder.fdiv(ONE, x[0]), *zeros]
        for _ in range(len(zeros).bit_length()):
            guess = self.add(
                guess, self.multiply(guess, self.subtract([ONE, *zeros], self.multiply(x, guess)))
            )
        return guess

    def conjugate(self, x: Parts) -> Parts:
        return x

    def sign(self, x: Parts) -> Any:
        return call(self.builder, "copysign", ONE, x[0])

    def size(self, x: Parts) -> Any:
        return call(self.builder, "fabs", x[0])


class DoubleDouble(Double):
    """Unevaluated sums high + low, good to about 1e-31 of the operands."""

    def add(self, x: Parts, y: Parts) -> Parts:
        add, subtract = self.builder.fadd, self.builder.fsub
        high, lost = _two_sum(self.builder, x[0], y[0])
        low = add(lost, add(x[1], y[1]))
        total = add(high, low)
        return [total, subtract(low, subtract(total, high))]

    def multiply(self, x: Parts, y: Parts) -> Parts:
        high, lost = _two_product(self.builder, x[0], y[0])
        return [high, call(self.builder, "fma", x[0], y[1], call(self.builder, "fma", x[1], y[0], lost))]


def _collected(builder: Any, orders: list[Parts], passes: int) -> Parts:
    """The limbs of a sum whose terms are sorted by order of magnitude. Errors carry to the next order."""
    limbs = []
    for order, (total, *terms) in enumerate(orders):
        for term in terms:
            if order + 1 == len(orders):
                total = builder.fadd(total, term)
            else:
                total, lost = _two_sum(builder, total, term)
                orders[order + 1].append(lost)
        limbs.append(total)
    # Cancellation can empty the leading limbs; each pass moves the rest up.
    for _ in range(passes):
        for order in range(len(limbs) - 1, 0, -1):
            limbs[order - 1], limbs[order] = _two_sum(builder, limbs[order - 1], limbs[order])
    return limbs


def _long_sum(builder: Any, x: Parts, y: Parts) -> Parts:
    return _collected(builder, [list(pair) for pair in zip(x, y, strict=True)], passes=len(x) - 1)


def _long_product(builder: Any, x: Parts, y: Parts) -> Parts:
    orders: list[Parts] = [[] for _ in range(len(x) + 1)]
    for i, left in enumerate(x):
        for j, right in enumerate(y[: len(x) - i]):
            product, lost = _two_product(builder, left, right)
            orders[i + j].append(product)
            orders[i + j + 1].append(lost)
    return _collected(builder, orders[:-1], passes=1)


class Expansion(Double):
    """Sums of any number of doubles. The operations are long, so each is emitted once and called."""

    def _called(self, emit: Callable[[Any, Parts, Parts], Parts], x: Parts, y: Parts) -> Parts:
        module, name = self.builder.module, f"betheq{emit.__name__}{len(x)}"
        if name not in module.globals:
            number = ir.ArrayType(VECTOR, len(x))
            function = ir.Function(module, ir.FunctionType(number, [number, number]), name)
            function.linkage = "internal"
            function.attributes.add("noinline")
            body = ir.IRBuilder(function.append_basic_block())
            body.ret(pack(body, emit(body, *(unpack(body, argument) for argument in function.args))))
        result = self.builder.call(module.globals[name], [pack(self.builder, x), pack(self.builder, y)])
        return unpack(self.builder, result)

    def add(self, x: Parts, y: Parts) -> Parts:
        return self._called(_long_sum, x, y)

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return self._called(_long_product, x, y)


def _halves(x: Parts) -> tuple[Parts, Parts]:
    return x[: len(x) // 2], x[len(x) // 2 :]


class Complex(Double):
    def __init__(self, real: Double) -> None:
        super().__init__(real.builder)
        self.real = real

    def add(self, x: Parts, y: Parts) -> Parts:
        (a, b), (c, d) = _halves(x), _halves(y)
        return self.real.add(a, c) + self.real.add(b, d)

    def multiply(self, x: Parts, y: Parts) -> Parts:
        (a, b), (c, d), real = _halves(x), _halves(y), self.real
        times = real.multiply
        return real.subtract(times(a, c), times(b, d)) + real.add(times(a, d), times(b, c))

    def reciprocal(self, x: Parts) -> Parts:
        (a, b), real = _halves(x), self.real
        inverse = real.reciprocal(real.add(real.multiply(a, a), real.multiply(b, b)))
        return real.multiply(a, inverse) + real.negate(real.multiply(b, inverse))

    def conjugate(self, x: Parts) -> Parts:
        a, b = _halves(x)
        return a + self.negate(b)

    def sign(self, x: Parts) -> Any:
        return ONE

    def size(self, x: Parts) -> Any:
        return self.builder.fadd(*map(self.real.size, _halves(x)))
