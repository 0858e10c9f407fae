import operator
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from flint import acb, arb

from betheq.compiler import Doubles, Indices, Integers, Kernel, Kind, Numbers, Packed
from betheq.compiler.object_code import Program
from betheq.compiler.values import Target
from betheq.precision import working_precision
from betheq.tracking.quadratic import limbs_of

REAL = Kind(1, False)
EDGES = [0, 1, -1, 2, -2, 7, -7, 2**32, -(2**31), 2**53 + 1, 2**63 - 1, -(2**63)]
HELPERS = """
import math, functools, numpy
TEXT, ARRAY, NUMPY_BOOL = "a", numpy.zeros(3), numpy.True_
def default(a, b=1): return a
def nothing(a): pass
def recursive(a): return recursive(a - 1) if a else 0
def keywords(*, a=1): pass
def starred(*a): pass
def generator(a): yield a
def sometimes(a):
    if a: return 1
def two_types(a):
    if a: return 1
    return 1.0
def bare(a):
    if a: return
    return 1
def outer(a):
    def closure(b): return a + b
    return closure
closure, anonymous, remembered = outer(1), lambda a: a, functools.cache(default)
"""


def kernel_of(defined, parameters, body):
    return Kernel(defined(f"def run({parameters}):\n    {body}\n{HELPERS}")["run"], "test")


# The last line of each is the one at fault.
REFUSED = """
ints[-1] | ints[-n] = 0 | ints[1 - 2] | ints[0:2] | ints[0, 1] | ints[x] | ints[n > 0] | n[0] | n.real
ints[0] = x | reals[0] = n | ints[0] = True | indices[0] = 1 | indices[0] += 1 | z[0] = 1.0 | ints += 1
n = x | n = n < 1 | n /= 2.0 | t = n, n | a, b = n | a, b = n, n, n | a, *b = n, n | [a, b] = n, n
n / n | 1 / n | n < x | x == 2**53 + 1 | x // 2 | x % 2 | x & 1 | n ** 2 | n << 1 | ~n | +n | n @ n
2**63 | t = 9223372036854775808 | 2**10**10 | 1 // 0 | (-8) ** 0.5 | t = 1j | n + None | 0.5 & 1
n is n | n in ints | [n] | (t := n) | lambda: n | n or x | n if n else x | t = n > 0 and n | not ints
min(n, x) | max(n) | min(n, n, key=float) | abs(n) | int(x) | len(ints) | print(n) | math.pi | range(n)
TEXT | ARRAY[0] | NUMPY_BOOL | missing | t = default | default(n) | default(n, b=n) | default(*ints, n)
t = nothing(n) | remembered(n, n) | n(n) | default(default, n) | t = t | assert n | del n | raise n | global t
import math | def f(): pass | for i in ints: pass | for i in range(x): pass | for i in range(): pass
for i in range(1, 2, 3, 4): pass | for i, j in range(n): pass | range = n;for i in range(n): pass
if n: t = 1;t | for i in range(n): pass;i | for i in range(n): t = 1;t | while n: t = 1;t | return;n
while True:;    if n: break;    t = 1;    break;t | NAN = NAN | t: int = 0
z[0] < z[1] | z[0] / z[1] | z[0] + ints | if z[0]: pass | if size(z[0]) > 0: pass | not size(z[0]) > 0
0 < size(z[0]) < 1 | (size(z[0]) > 0) & True | (size(z[0]) > 0) + (size(z[0]) > 0) | min(size(z[0]), 1.0)
where(n > 0, z[0], z[1]) | larger(z[0], z[1]) | anywhere(n) | size(z[0], z[1]) | constant(ints, 0, z[0])
constant(reals, 0, 1.0) | zero_of(reals) | is_set(size(z[0]) > 0, -1) | reals[0] = size(z[0])
"""


def refusal(defined, body):
    parameters = "n: int, x: float, ints: Integers, indices: Indices, reals: Doubles, z: Numbers"
    function = kernel_of(defined, parameters, body.replace(";", "\n    ")).function
    with pytest.raises((SyntaxError, TypeError)) as caught:
        Program(function, Target(2, False, True, False)).add_entry("entry")
    return str(caught.value)


@pytest.mark.parametrize("row", REFUSED.strip().splitlines(), ids=lambda row: row[:20])
def test_what_is_not_translated_exactly_is_refused_at_its_line(defined, row):
    for body in row.split(" | "):
        assert f"kernels.py, line {3 + body.count(';')}: " in refusal(defined, body), body


@pytest.mark.parametrize(
    ("body", "reason", "shown"),
    [
        ("recursive(n)", "cannot recurse", "def recursive"),
        ("keywords()", "only positional", "def keywords"),
        ("starred()", "only positional", "def starred"),
        ("generator(n)", "cannot use", "yield a"),
        ("sometimes(n)", "without returning", "if a: return 1"),
        ("two_types(n)", "Expected int, not float", "return 1.0"),
        ("bare(n)", "not int", "return 1"),
        ("closure(n)", "top level", "def closure"),
        ("anonymous(n)", "top level", "lambda a"),
        ("return n", "returns nothing", "def run"),
        ("for i in range(n): pass;else: pass", "cannot use", "for i in"),
        ("while n: pass;else: pass", "cannot use", "while n"),
        ("t = (n +;    ints[-1])", "from the end", "ints[-1])"),
    ],
)
def test_a_refusal_gives_the_reason_and_shows_the_line(defined, body, reason, shown):
    message, line = refusal(defined, body).splitlines()
    assert reason in message and shown in line


def changes_type(x: int):
    x = x < 1


def uses_a_list(x: int):
    return [x]


@pytest.mark.parametrize(("function", "error"), [(changes_type, TypeError), (uses_a_list, SyntaxError)])
def test_python_outside_the_subset_is_refused(function, error):
    with pytest.raises(error):
        Kernel(function, "test")(REAL, 1)


def test_a_range_can_count_down_and_false_stops_an_and(defined):
    body = "for i in range(6, 0, -2): out[i] = i\n    False and f(out)\ndef f(t): t[0] = 1; return True"
    kernel_of(defined, "out: Integers", body)(REAL, out := np.zeros(7, dtype=np.int64))
    assert out.tolist() == [0, 0, 2, 0, 4, 0, 6]


@pytest.mark.parametrize(
    ("symbol", "name"), [("+", "add"), ("-", "sub"), ("*", "mul"), ("//", "floordiv"), ("%", "mod")]
)
def test_checked_integers_are_exact_or_raise(defined, checked, symbol, name):
    kernel = kernel_of(defined, "a: int, b: int, out: Integers", f"out[0] = a {symbol} b")
    for a, b in product(EDGES, repeat=2):
        exact = getattr(operator, name)(a, b) if b or symbol in "+-*" else None
        if exact is not None and -(2**63) <= exact < 2**63:
            kernel(REAL, a, b, out := np.zeros(1, dtype=np.int64))
            assert out[0] == exact
        else:
            with pytest.raises(ZeroDivisionError if exact is None else OverflowError, match="line 3"):
                kernel(REAL, a, b, 1)


@pytest.mark.parametrize(
    ("body", "length"),
    [
        ("t = indices[i]", 5),
        ("reals[i] = 0.0", 9),
        ("z[i] *= z[0]", 3),
        ("constant(reals, i, z[0])", 4),
        ("write_lane(z, i, 0, reals, 0)", 3),
        ("write_lane(z, 0, i, reals, 0)", 8),
        ("read_lane(z, 0, 0, reals, i)", 4),
        ("is_set(size(z[0]) > 0, i)", 8),
        ("with_lane(size(z[0]) > 0, i, True)", 8),
    ],
)
def test_every_access_is_checked_at_both_ends(defined, checked, body, length):
    kernel = kernel_of(defined, "i: int, indices: Indices, reals: Doubles, z: Numbers", body)
    tables = np.zeros(5, dtype=np.int32), np.zeros(9), 3
    for index in 0, length - 1:
        kernel(Kind(2, False), index, *tables)
    for index in -1, length, 2**62:
        with pytest.raises(IndexError, match=r"kernels\.py, line 3: "):
            kernel(Kind(2, False), index, *tables)


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">=", "==", "!="])
def test_lanes_compare_as_floats_do(defined, relation):
    body = f"""for i in range(16): write_lane(s, 0, i, x, i % 4); write_lane(s, 1, i, x, i // 4)
    for lane in range(16): out[lane] = 0 + is_set(s[0] {relation} s[1], lane)"""
    kernel, x = kernel_of(defined, "x: Doubles, out: Integers, s: Sizes", body), [0.0, -0.0, 1.0, np.nan]
    kernel(REAL, np.array(x), out := np.zeros(16, dtype=np.int64), 2)
    assert out.tolist() == [eval(f"a {relation} b", {"a": a, "b": b}) for b in x for a in x]


@pytest.mark.parametrize("kind", [Kind(1, False), Kind(1, True), Kind(2, False), Kind(3, True)], ids=str)
def test_generated_formulas_in_lanes_agree_with_arb(defined, kind):
    chance = np.random.default_rng(kind.parts)
    forms = "(# + #)|(# - #)|(# * #)|(# - # * #)|(# + 2 * #)|(1.5 - #)|(-#)|(# - n)|conjugate(#)|(# * x)"
    forms += "|reciprocal(# * z[0] * 0.001 + 3)|where(size(z[0]) > size(z[1]) * 3, #, #)"
    forms += "|settled(accumulate(#, #, #))"

    def formula(depth):
        form = chance.choice(forms.split("|")) if depth else f"z[{chance.integers(3)}]"
        return form.replace("#", "{}").format(*(formula(depth - 1) for _ in range(form.count("#"))))

    lines = [f"write_lane(z, {i}, lane, given, {i})" for i in range(3)]
    lines += [f"z[3] = {formula(2)}; read_lane(z, 3, lane, out, {i})" for i in range(20)]
    parameters = "lane: int, n: int, x: float, given: Doubles, out: Doubles, z: Numbers"
    kernel = kernel_of(defined, parameters, "\n    ".join(lines))
    with working_precision(400):
        for scale in 1, 100:  # either side of the condition in ``where``
            given = [acb(a, a + 1 if kind.is_complex else 0) / 7 for a in (3, arb(5) / scale, -11)]
            given, exact = given if kind.is_complex else [a.real for a in given], [None] * 20
            kernel.function(0, 3, 0.3, given, exact, [None] * 4)
            table, out = limbs_of(given, kind.limbs, kind.is_complex).copy(), np.zeros((20, kind.parts))
            kernel(kind, kind.width - 1, 3, 0.3, table, out, 4)
            for parts, value in zip(out.tolist(), exact, strict=True):
                found = acb(sum(map(arb, parts[: kind.limbs])), sum(map(arb, parts[kind.limbs :])))
                assert abs(found - value) < 2.0 ** (7 - 53 * kind.limbs)


class Inner(NamedTuple):
    indices: Indices
    scale: float


class Outer(NamedTuple):
    count: int
    inner: Inner
    z: Numbers


def gather(out: Doubles, outer: Outer, counts: Integers):
    for i in range(outer.count):
        out[i] = outer.inner.indices[i] * outer.inner.scale
    counts[0] = outer.count


def test_arguments_arrive_as_declared_or_are_refused():
    kernel, inner = Kernel(gather, "gather"), Inner(np.array([-3, 4], dtype=np.int32), 0.5)
    kernel(REAL, out := np.zeros(2), outer := Outer(2, inner, 0), 1)
    assert out.tolist() == [-1.5, 2.0]
    kernel(REAL, out, Outer(1, Packed(Inner(np.array([5], dtype=np.int32), 2)), 0), 1)
    assert out.tolist() == [10.0, 2.0]
    for wrong in [0.0, 0.0], np.zeros(2, dtype=np.float32), np.zeros(4)[::2], np.frombuffer(bytes(16)), -1:
        with pytest.raises(TypeError, match="out cannot"):
            kernel(REAL, wrong, outer, 1)
    for wrong in inner, Packed(inner), Outer(2.0, inner, 0), Outer(2, inner, out):
        with pytest.raises(TypeError, match=r"outer cannot|Outer cannot|z cannot"):
            kernel(REAL, out, wrong, 1)
    with pytest.raises(TypeError, match="takes 3 arguments"):
        kernel(REAL, out, outer)
    with pytest.raises(TypeError, match="Annotate defined"):
        Kernel(refusal, "test")(REAL, 1, 1)
