"""LLVM instructions for unevaluated sums of doubles, from exact sums and products of two doubles."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from betheq.compiler.instructions import Double, Parts, call, pack, unpack


class Expansion(Double):
    """No fast-math flag may let LLVM reorder these operations."""

    def _two_sum(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The rounded sum and its error."""
        add, subtract = self.builder.fadd, self.builder.fsub
        total = add(x, y)
        from_y = subtract(total, x)
        return total, add(self._difference(x, subtract(total, from_y)), self._difference(y, from_y))

    def _difference(self, x: Any, y: Any) -> Any:
        """x − y. Multipliers would idle beside the adders. The fence hides that they need not work."""
        if not self.target.has_fma:
            return self.builder.fsub(x, y)
        return call(
            self.builder, "fma", y, call(self.builder, "arithmetic.fence", self.target.vector(-1.0)), x
        )

    def _split(self, x: Any) -> tuple[Any, Any]:
        """Two halves of 26 bits, whose products are exact."""
        scaled = self.builder.fmul(x, self.target.vector(2.0**27 + 1))
        high = self.builder.fsub(scaled, self.builder.fsub(scaled, x))
        return high, self.builder.fsub(x, high)

    def _two_product(self, x: Any, y: Any) -> tuple[Any, Any]:
        builder = self.builder
        product = builder.fmul(x, y)
        lost = builder.fneg(product)
        if self.target.has_fma:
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
            number = ir.ArrayType(self.target.vector, len(operands[0]))
            function = ir.Function(module, ir.FunctionType(number, [number] * len(operands)), name)
            function.linkage = "internal"
            function.attributes.add("noinline")
            body = ir.IRBuilder(function.append_basic_block())
            body.ret(
                pack(body, emit(Expansion(body, self.target), *(unpack(body, x) for x in function.args)))
            )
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
