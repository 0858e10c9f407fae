"""LLVM instructions for SIMD batches of doubles, sums of doubles, and complex numbers made of those.

A number is a list of vectors: its limbs, largest first. A complex one has its real part's limbs first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from betheq.tracking.values import Kind

Parts = list[Any]


def call(builder: Any, name: str, *vectors: Any) -> Any:
    vector, module = vectors[0].type, builder.module
    name = f"llvm.{name}.v{vector.count}f64"
    if name not in module.globals:
        ir.Function(module, ir.FunctionType(vector, [vector] * len(vectors)), name)
    return builder.call(module.globals[name], vectors)


def pack(builder: Any, parts: Parts) -> Any:
    packed = ir.ArrayType(parts[0].type, len(parts))(ir.Undefined)
    for position, part in enumerate(parts):
        packed = builder.insert_value(packed, part, position)
    return packed


def unpack(builder: Any, packed: Any) -> Parts:
    return [builder.extract_value(packed, position) for position in range(packed.type.count)]


class Double:
    def __init__(self, builder: Any, kind: Kind) -> None:
        self.builder, self.kind = builder, kind
        self.zero, self.one = kind.vector(0.0), kind.vector(1.0)

    def add(self, x: Parts, y: Parts) -> Parts:
        return [self.builder.fadd(x[0], y[0])]

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return [self.builder.fmul(x[0], y[0])]

    def accumulate(self, total: Parts, x: Parts, y: Parts) -> Parts:
        """``total`` + x·y. Its limbs may overlap, so it can only be added to until it is ``settled``."""
        return [call(self.builder, "fmuladd", x[0], y[0], total[0])]

    def settled(self, x: Parts) -> Parts:
        return x

    def multiply_add(self, total: Parts, x: Parts, y: Parts) -> Parts:
        return self.settled(self.accumulate(total, x, y))

    def negate(self, x: Parts) -> Parts:
        return [self.builder.fneg(part) for part in x]

    def reciprocal(self, x: Parts) -> Parts:
        zeros = [self.zero] * (len(x) - 1)
        guess = [self.builder.fdiv(self.one, x[0]), *zeros]
        for _ in range(len(zeros).bit_length()):
            guess = self.multiply_add(
                guess, guess, self.multiply_add([self.one, *zeros], self.negate(x), guess)
            )
        return guess

    def conjugate(self, x: Parts) -> Parts:
        return x

    def sign(self, x: Parts) -> Any:
        return call(self.builder, "copysign", self.one, x[0])

    def size(self, x: Parts) -> Any:
        return call(self.builder, "fabs", x[0])

    def modulus(self, x: Parts) -> Any:
        return self.size(x)


class Expansion(Double):
    """Unevaluated sums of doubles. No fast-math flag may let LLVM reorder these operations."""

    def _two_sum(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The rounded sum and its error."""
        add, subtract = self.builder.fadd, self.builder.fsub
        total = add(x, y)
        from_y = subtract(total, x)
        return total, add(self._difference(x, subtract(total, from_y)), self._difference(y, from_y))

    def _difference(self, x: Any, y: Any) -> Any:
        """x − y. Multipliers would idle beside the adders. The fence hides that they need not work."""
        if not self.kind.has_fma:
            return self.builder.fsub(x, y)
        return call(self.builder, "fma", y, call(self.builder, "arithmetic.fence", self.kind.vector(-1.0)), x)

    def _split(self, x: Any) -> tuple[Any, Any]:
        """Two halves of 26 bits, whose products are exact."""
        scaled = self.builder.fmul(x, self.kind.vector(2.0**27 + 1))
        high = self.builder.fsub(scaled, self.builder.fsub(scaled, x))
        return high, self.builder.fsub(x, high)

    def _two_product(self, x: Any, y: Any) -> tuple[Any, Any]:
        builder = self.builder
        product = builder.fmul(x, y)
        lost = builder.fneg(product)
        if self.kind.has_fma:
            return product, call(builder, "fma", x, y, lost)
        (a, b), (c, d) = self._split(x), self._split(y)
        for pair in (a, c), (a, d), (b, c), (b, d):
            lost = builder.fadd(lost, builder.fmul(*pair))
        return product, lost

    def _collected(self, orders: list[Parts]) -> Parts:
        """The limbs of a sum whose terms are sorted by order of magnitude. Errors carry to the next order."""
        for order, terms in enumerate(orders):
            # As a queue, the sums form a tree, whose branches overlap in the processor.
            while len(terms) > 1:
                x, y = terms.pop(0), terms.pop(0)
                if order + 1 == len(orders):
                    terms.append(self.builder.fadd(x, y))
                else:
                    total, lost = self._two_sum(x, y)
                    terms.append(total)
                    orders[order + 1].append(lost)
        return [terms[0] for terms in orders]

    def _product_terms(self, x: Parts, y: Parts) -> list[Parts]:
        orders: list[Parts] = [[] for _ in x]
        for i, left in enumerate(x[:-1]):
            for j, right in enumerate(y[: len(x) - 1 - i]):
                product, lost = self._two_product(left, right)
                orders[i + j].append(product)
                orders[i + j + 1].append(lost)
        for left, right in zip(x, reversed(y), strict=True):
            orders[-1][0] = call(self.builder, "fmuladd", left, right, orders[-1][0])
        return orders

    def _carried(self, x: Parts, passes: int) -> Parts:
        """Cancellation can empty the leading limbs; each pass moves the rest up."""
        limbs = list(x)
        for _ in range(passes):
            for order in range(len(limbs) - 1, 0, -1):
                limbs[order - 1], limbs[order] = self._two_sum(limbs[order - 1], limbs[order])
        return limbs

    def settled(self, x: Parts) -> Parts:
        if len(x) > 2:
            return self._carried(x, len(x) - 1)
        total = self.builder.fadd(*x)
        return [total, self.builder.fsub(x[1], self.builder.fsub(total, x[0]))]

    def add(self, x: Parts, y: Parts) -> Parts:
        return self.settled(self._collected([list(pair) for pair in zip(x, y, strict=True)]))

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return self._carried(self._collected(self._product_terms(x, y)), len(x) > 2)

    def accumulate(self, total: Parts, x: Parts, y: Parts) -> Parts:
        orders = self._product_terms(x, y)
        return self._collected([[*terms, limb] for terms, limb in zip(orders, total, strict=True)])


class Called(Expansion):
    """Expansions whose operations are so long that each is emitted once, and called."""

    def _called(self, emit: Callable[..., Parts], *operands: Parts) -> Parts:
        module, name = self.builder.module, f"limbs.{emit.__name__}"
        if name not in module.globals:
            number = ir.ArrayType(self.kind.vector, len(operands[0]))
            function = ir.Function(module, ir.FunctionType(number, [number] * len(operands)), name)
            function.linkage = "internal"
            function.attributes.add("noinline")
            body = ir.IRBuilder(function.append_basic_block())
            body.ret(pack(body, emit(Expansion(body, self.kind), *(unpack(body, x) for x in function.args))))
        packed = [pack(self.builder, operand) for operand in operands]
        return unpack(self.builder, self.builder.call(module.globals[name], packed))

    def accumulate(self, total: Parts, x: Parts, y: Parts) -> Parts:
        return self._called(Expansion.accumulate, total, x, y)

    def settled(self, x: Parts) -> Parts:
        return self._called(Expansion.settled, x)

    def add(self, x: Parts, y: Parts) -> Parts:
        return self.multiply_add(x, y, [self.one] + [self.zero] * (len(y) - 1))

    def multiply(self, x: Parts, y: Parts) -> Parts:
        return self.multiply_add([self.zero] * len(x), x, y)


def _halves(x: Parts) -> tuple[Parts, Parts]:
    return x[: len(x) // 2], x[len(x) // 2 :]


class Complex(Double):
    def __init__(self, real: Double) -> None:
        super().__init__(real.builder, real.kind)
        self.real = real

    def add(self, x: Parts, y: Parts) -> Parts:
        (a, b), (c, d) = _halves(x), _halves(y)
        return self.real.add(a, c) + self.real.add(b, d)

    def multiply(self, x: Parts, y: Parts) -> Parts:
        (a, b), (c, d), real = _halves(x), _halves(y), self.real
        first, second = real.multiply(a, c), real.multiply(a, d)
        return real.multiply_add(first, real.negate(b), d) + real.multiply_add(second, b, c)

    def accumulate(self, total: Parts, x: Parts, y: Parts) -> Parts:
        (first, second), (a, b), (c, d), plus = _halves(total), _halves(x), _halves(y), self.real.accumulate
        return plus(plus(first, a, c), self.negate(b), d) + plus(plus(second, a, d), b, c)

    def settled(self, x: Parts) -> Parts:
        return [limb for half in _halves(x) for limb in self.real.settled(half)]

    def _inverse_scale(self, x: Parts) -> Any:
        """A power of two near 1/|x|, which keeps |x|² from overflowing."""
        builder = self.builder
        exponent = builder.and_(builder.bitcast(self.size(x), self.kind.bits), self.kind.bits(2047 << 52))
        return builder.bitcast(builder.sub(self.kind.bits(2046 << 52), exponent), self.kind.vector)

    def modulus(self, x: Parts) -> Any:
        builder, scale = self.builder, self._inverse_scale(x)
        a, b = (builder.fmul(half[0], scale) for half in _halves(x))
        return builder.fdiv(
            call(builder, "sqrt", builder.fadd(builder.fmul(a, a), builder.fmul(b, b))), scale
        )

    def reciprocal(self, x: Parts) -> Parts:
        builder, real, scale = self.builder, self.real, self._inverse_scale(x)
        a, b = _halves([builder.fmul(part, scale) for part in x])
        inverse = real.reciprocal(real.multiply_add(real.multiply(a, a), b, b))
        scaled = real.multiply(a, inverse) + real.negate(real.multiply(b, inverse))
        return [builder.fmul(part, scale) for part in scaled]

    def conjugate(self, x: Parts) -> Parts:
        a, b = _halves(x)
        return a + self.negate(b)

    def sign(self, x: Parts) -> Any:
        return self.one

    def size(self, x: Parts) -> Any:
        return self.builder.fadd(*map(self.real.size, _halves(x)))
