"""LLVM instructions for SIMD batches of doubles, and for complex numbers made of any real kind.

A number is a list of vectors: its limbs, largest first. A complex one has its real part's limbs first.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from betheq.compiler.values import Target

Parts = list[Any]


def call(builder: Any, name: str, *vectors: Any) -> Any:
    vector, module = vectors[0].type, builder.module
    name = f"llvm.{name}.v{vector.count}f64"
    if name not in module.globals:
        ir.Function(module, ir.FunctionType(vector, [vector] * len(vectors)), name)
    return builder.call(module.globals[name], vectors)


def pack(builder: Any, parts: Parts, aggregate: Any = None) -> Any:
    packed = (ir.ArrayType(parts[0].type, len(parts)) if aggregate is None else aggregate)(ir.Undefined)
    for position, part in enumerate(parts):
        packed = builder.insert_value(packed, part, position)
    return packed


def unpack(builder: Any, packed: Any) -> Parts:
    return [builder.extract_value(packed, position) for position in range(len(packed.type))]


class Double:
    def __init__(self, builder: Any, target: Target) -> None:
        self.builder, self.target = builder, target
        self.zero, self.one = target.vector(0.0), target.vector(1.0)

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


def _halves(x: Parts) -> tuple[Parts, Parts]:
    return x[: len(x) // 2], x[len(x) // 2 :]


class Complex(Double):
    def __init__(self, real: Double) -> None:
        super().__init__(real.builder, real.target)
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
        exponent = builder.and_(builder.bitcast(self.size(x), self.target.bits), self.target.bits(2047 << 52))
        return builder.bitcast(builder.sub(self.target.bits(2046 << 52), exponent), self.target.vector)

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
