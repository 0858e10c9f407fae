"""A random program is refused with a line, or does what the interpreter does, to the last bit."""

import re
import traceback
from collections import Counter
from random import Random

import numpy as np
import pytest

from betheq.compiler import Kernel, Kind
from betheq.compiler.object_code import Program
from betheq.compiler.values import Target

SIGNATURE = "a: int, b: int, x: float, y: float, ints: Integers, same: Integers, reals: Doubles"
ARGUMENTS = re.sub(r": \w+", "", SIGNATURE)
FLOATS = [0.0, -0.0, 1.0, -2.5, 0.1, 1e308, 5e-324, float("inf"), float("nan")]
# They leave a trace of the order in which they were called.
HELPERS = """
def noted(ints, value):
    ints[7] = (ints[7] * 3 + 1 + (value != 0)) % 101
    ints[0] -= 1
    return value

def pair(first, second):
    if first < second:
        return second, first
    return first, second
"""
VARIABLES = {"int": "a b i", "float": "x y", "bool": "p q"}
CONSTANTS = {"int": "0 1 2 -1 -3 7", "float": "0.0 -0.0 0.5 -1.5 3.0 NAN", "bool": "True False"}
COMMON = "noted(ints, T) | (T if A else T) | (T and T) | (T or T or T) | min(T, T) | max(T, T, T)"
FORMS = {
    "int": "(I + W) | (W - I) | (I * W) | (I // W) | (W % I) | (I % 5) | (I // -3) | (-W) | (I ^ W) "
    "| (I & I) | (B + B) | ints[I % 8] | same[0] | ints[K]",
    "float": "(F + A) | (A - F) | (F * A) | (F / A) | (I / F) | (-F) | (F - F * F) | (F + I * I) "
    "| float(A) | reals[I % 4]",
    "bool": "(not A) | (W R W) | (F R F) | (F R 1) | (W R W R W) | (F R F R F) | (B & B) | (B|B) | (B ^ B)",
}
SIMPLE = (
    "a = I % 101 | b = I % -101 | i = I % 9 | x = F | y = x = F | p = B | q = B | y -= F * F | x *= A "
    "| q|=B | b //= W | a, b = b, a | x, y = pair(F, F) | a = ints[a % 8] = I % 8 | ints[I % 8] = I % 101 "
    "| ints[noted(ints, I) % 8] += noted(ints, I) % 7 | reals[I % 4] = F | reals[I % 4] /= F "
    "| a, same[a % 8] = pair(I % 9, 3) | noted(ints, A) | late = I % 9 | pass"
)
HEADS = (
    "if A: | if A and A or A: | for i in range(I % 5): | for a in range(b % 7, I % 5): "
    "| for j in range(I % 9, I % 4 - 2, -2): | for i in range(I % 6, I % 6, I % 7 - 3): "
    "| while A and fuel > 0:"
)


class Writer:
    """Now and then it picks the wrong type, or a variable that may have no value."""

    def __init__(self, seed, is_checked):
        self.chance, self.is_checked = Random(seed), is_checked

    def pick(self, choices, separator=" | "):
        return self.chance.choice(choices.split(separator))

    def filled(self, form, depth, own=None):
        def part(match):
            if match[0] == "R":
                return self.pick("< <= > >= == !=", " ")
            if match[0] == "K":
                return "i + b % 3 - 1" if self.is_checked else "3"
            types = {"I": "int", "F": "float", "B": "bool", "T": own, "W": "int bool", "A": "int float bool"}
            return self.expression(self.pick(types[match[0]], " "), depth)

        return re.sub(r"\b[IFBTWARK]\b", part, form)

    def expression(self, kind, depth):
        luck = self.chance.random()
        if luck < 0.004:
            return self.pick("late j x a p 0.5 1", " ")
        if not depth or luck < 0.2:
            return self.pick(CONSTANTS[kind] if self.chance.random() < 0.25 else VARIABLES[kind], " ")
        return self.filled(self.pick(COMMON if luck < 0.45 else FORMS[kind]), depth - 1, kind)

    def block(self, depth, in_loop=False):
        lines = []
        for _ in range(self.chance.randint(1, 3)):
            if not depth or self.chance.random() < 0.5:
                lines.append(self.filled(self.pick(SIMPLE), 2))
                continue
            head = self.filled(self.pick(HEADS), 1)
            is_if = head.startswith("if")
            # Fuel that no other statement touches ends every while loop.
            body = ["fuel -= 1"] * head.startswith("while") + self.block(depth - 1, in_loop or not is_if)
            if self.chance.random() < 0.3:
                body.append(self.pick("break | continue | return" if in_loop or not is_if else "return"))
            lines += [head, *indented(body)]
            if is_if and self.chance.random() < 0.5:
                lines += ["else:", *indented(self.block(depth - 1, in_loop))]
        return lines

    def function(self, name):
        start = ["i, p, q, fuel = 2, a < b, x < y, 9"]
        end = ["ints[8], ints[9], ints[10], ints[11], reals[4], reals[5] = a, b, i, p + 2 * q, x, y"]
        return [f"def {name}({SIGNATURE}):", *indented(start + self.block(2) + self.block(1) + end)]


def indented(lines):
    return ["    " + line for line in lines]


class Strict(list):
    def __getitem__(self, index):
        return super().__getitem__(index if index >= 0 else len(self))


def outcome(run, scalars, ints, reals):
    fault = None
    try:
        run(*scalars, ints, ints, reals)
    except (ArithmeticError, IndexError, ValueError) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if "kernels.py" in f.filename]
        fault = type(error), lines[-1] if lines else int(re.search(r"kernels.py, line (\d+)", str(error))[1])
    return fault, [int(n) for n in ints], [repr(float(x)) for x in reals]


def is_accepted(function):
    try:
        Program(function, Target(1, False, True, False)).add_entry("entry")
    except (SyntaxError, TypeError) as error:
        assert re.search(r"kernels.py, line \d+: ", str(error))
        return False
    return True


@pytest.mark.parametrize("is_checked", [False, True])
@pytest.mark.parametrize("limbs", [1, 2], ids=["all passes", "few passes"])
def test_compiled_programs_do_what_the_interpreter_does(defined, monkeypatch, limbs, is_checked):
    monkeypatch.setenv("BETHEQ_CHECK_KERNELS", str(int(is_checked)))
    writer, count = Writer(2 * limbs + is_checked, is_checked), 50
    text = HELPERS + "\n".join(line for n in range(count) for line in writer.function(f"f{n}"))
    names = defined(text)
    accepted = [n for n in range(count) if is_accepted(names[f"f{n}"])]
    calls = "".join(f"    if n == {n}: f{n}({ARGUMENTS})\n" for n in accepted)
    names = defined(f"{text}\ndef run(n: int, {SIGNATURE}):\n{calls}")
    kernel, chance, faults = Kernel(names["run"], "programs"), Random(0), Counter()
    for n in accepted * 20:
        ints, reals = chance.choices(range(-9, 10), k=12), chance.choices(FLOATS, k=6)
        scalars = n, *chance.choices(range(-9, 10), k=2), *chance.choices(FLOATS, k=2)
        expected = outcome(names["run"], scalars, Strict(ints), list(reals))
        tables = np.array(ints, dtype=np.int64), np.array(reals)
        assert outcome(lambda *x: kernel(Kind(limbs, False), *x), scalars, *tables) == expected, scalars
        faults[expected[0] and expected[0][0]] += 1
    assert count / 2 < len(accepted) < count and faults[None] > 10 * len(accepted)
    assert faults[ZeroDivisionError] and bool(faults[IndexError]) == is_checked
