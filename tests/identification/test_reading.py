"""Lists of roots as programs, papers and spreadsheets write them."""

import io
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from betheq import InputError
from betheq.identification.printed import printed
from betheq.identification.reading import read_roots

PAIR, STRING = [0.3005, -0.3005], [0.25 + 0.5j, 0.25 - 0.5j]
MIXED = [0.25, -0.125 + 1.5j]


def values(given):
    return printed(read_roots(given, 12).roots).values.tolist()


SPELLINGS = [
    *(
        (text, PAIR)
        for text in (
            "{0.3005, -0.3005}",
            "0.3005 −0.3005",
            "0.3005,-0.3005",
            "[0.3005; -0.3005]",
            "(0.3005, -0.3005)",
            "'{0.3005, -0.3005}'",
            "±0.3005",
            r"$u_{1,2} = \pm 0.3005\ldots$",
            r"\left\{ 0.3005,\; -0.3005 \right\}.",
            "u_1 = 0.3005, u_2 = -0.3005",
            "\\begin{align}\n\\lambda_1 &= 0.3005, \\\\\n\\lambda_2 &= -0.3005.\n\\end{align}",
            "0.3005 and -0.3005",
            "Out[3]= {{u[1] -> 0.3005`4., u[2] -> -3.005*^-1}}",
            "roots = np.array([ 0.3005+0.j, -0.3005+0.j], dtype=complex)",
            "[np.complex128(0.3005+0j), np.float64(-0.3005)]",
            "[[0.3005, 0.0], [-0.3005, 0.0]]",
            '[["0.3005", "0"], ["-0.3005", "0"]]',
            "2-element Vector{Float64}:\n  0.3005\n -0.3005",
            "3.005D-01 -3.005D-01",
            r"3.005 \times 10^{-1} & -3.005\cdot10^{-1} \\",
            "0,3005\n-0,3005",
            "0,3005; -0,3005",
            "{0,3005; -0,3005}",
            'u\n"0,3005"\n"-0,3005"',
            "L = 4, Delta = 0.5\n\nroot\n0.3005\n-0.3005  # the second\n",
            ",0\n0,0.3005\n1,-0.3005\n",
            "j,u_j,Bethe number\n1,0.3005,0.5\n2,-0.3005,-0.5",
            "| j | root |\n|---|---|\n| 1 | 0.3005 |\n| 2 | -0.3005 |",
        )
    ),
    *(
        (text, STRING)
        for text in (
            "{0.25 + 0.5 I, 0.25 - 0.5 I}",
            "{Complex[0.25, 0.5], Complex[0.25, -0.5]}",
            "{{0.25, 0.5}, {0.25, -0.5}}",
            "ComplexF64[0.25 + 0.5im, 0.25 - 0.5im]",
            "[(0.25+0.5j), (0.25-0.5j)]",
            "(0.25+0.5j) (0.25-0.5j)",
            "[0.25 +0.5j 0.25 -0.5j]",
            "[[ 0.25  0.5 ]\n [ 0.25 -0.5 ]]",
            "ans =\n\n   0.2500 + 0.5000i   0.2500 - 0.5000i",
            "(0.25,0.5) (0.25,-0.5)",
            "(0.25,0.5)\n(0.25,-0.5)",
            r"0.25 \pm 0.5\,\mathrm{i}",
            r"\frac{1}{4} \pm \frac{\ri}{2}",
            "0.25 + i 0.5, 0.25 − i0.5",
            "0.25 0.5\n0.25 -0.5",
            "0.25,0.5\r\n0.25,-0.5\r\n,\r\n",
            "1\t0,25\t0,5\r2\t0,25\t-0,5",
            "```csv\nJ,RE,IM\n1,0.25,0.5\n2,0.25,-0.5\n```",
            '{"roots": [[0.25, 0.5], [0.25, -0.5]], "n_plus": 0.0}',
            "sep=;\nIm u;Re u\n0,5;0,25\n-0,5;0,25",
        )
    ),
    ("re,im\n0.25,\n-0.125,1.5", MIXED),
    ("0.25\n-0.125 +1.5i", MIXED),
    ("re,im\n0,1", [1j]),
    ("[[0.25, 1.5]]", [0.25 + 1.5j]),
    ("0 0.5i -0.5i", [0, 0.5j, -0.5j]),
    ("0 i/2 -i/2", [0, 0.5j, -0.5j]),
    ("i/2,0,-i/2", [0.5j, 0, -0.5j]),
    ("i\n-i", [1j, -1j]),
    ("{I Pi/2, Log[Sqrt[3] - 1]/2}", [0.5j * np.pi, np.log(3**0.5 - 1) / 2]),
    ("±1 ± 2i", [1 + 2j, 1 - 2j, -1 + 2j, -1 - 2j]),
    ("±1 ∓ 2i", [1 - 2j, -1 + 2j]),
    (r"{Infinity, -\infty, DirectedInfinity[-1], (+∞)^2, Inf}", [1e30, -1e30, -1e30, 1e30, 1e30, 1e30]),
    ("{}", []),
    ("", []),
    (np.array(STRING), STRING),
    (np.array([[0.25, 0.5], [0.25, -0.5]]), STRING),
    (np.array(PAIR, dtype=np.float32), PAIR),
    ([Fraction(1, 4), "-1/8 + 1.5 I"], MIXED),
    ([np.inf, -np.inf, complex(np.inf, 0)], [1e30, -1e30, 1e30]),
    (0.5j, [0.5j]),
]


@pytest.mark.parametrize(("given", "expected"), SPELLINGS, ids=lambda value: ascii(value)[:40])
def test_each_spelling(given, expected):
    assert values(given) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_in_any_encoding(encoding, tmp_path):
    content = "Lösung\r\nRe;Im\r\n0,25;0,5\r\n0,25;–0,5\r\n".encode(encoding)
    (path := tmp_path / "roots.csv").write_bytes(content)
    assert values(path) == values(str(path)) == values(io.BytesIO(content)) == STRING


def test_a_data_frame_and_its_column():
    pandas = pytest.importorskip("pandas")
    assert (
        values(pandas.DataFrame({"im": [0.5, -0.5], "re": 0.25})) == values(pandas.Series(STRING)) == STRING
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("0 -0.5i 0.5i", "one root or two"),
        ("u_1 = -u_2 = 0.3005", "chain of equalities"),
        ("O.3005\n-0.3005", "Cannot read the root"),
        ("0.3005\nmissing\n-0.3005", "Cannot read the root"),
        ("{0.3005, -0.3005", "Cannot read the root"),
        ("re,im\n(0.25),0.5", "may be negative"),
        ("re,im\n#DIV/0!,0.5\n0.25,0.5", "#DIV"),
        ("roots", "Found no roots"),
        ("missing.csv", "No such file"),
        ("Re u1,Im u1,Re u2,Im u2\n1.0,2.0,3.0,4.0", "Cannot tell the roots"),
        ('{"states": [{"roots": []}, {"roots": []}]}', "holds 2 states"),
        ('{"energy": 1}', 'no key "roots"'),
        ("inf^999999", "more than 12 roots"),
        ("(" * 5000, "too deep"),
        (b"PK\x03\x04", "as CSV"),
        (b"\n", "is empty"),
        ([np.nan], "nan"),
        ([[1, 2, 3]], "flat list"),
        (None, "not None"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_is_unclear_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        values(given)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([*'01.,;-+± \n\t"(){}[]ie=^/\\', "0.5", "inf", "re", "im", "u", "e-400"]), max_size=12
    )
)
def test_any_text_is_read_or_refused(pieces):
    try:
        found = printed(read_roots("".join(pieces).encode(), 12).roots)
    except InputError:
        return
    assert np.isfinite(found.values).all() and np.isfinite(found.boxes).all()


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.complex_numbers(max_magnitude=30), min_size=1, max_size=4),
    st.sampled_from(["{:.4f}", "{:.5g}", "{:.3e}", "{:+.7f}"]),
)
@example([3.825018971977973e-307 + 0j], "{:.5g}")
def test_the_true_value_is_in_the_box_of_its_printed_form(roots, form):
    text = ", ".join(f"[{form.format(z.real)}, {form.format(z.imag)}]" for z in roots)
    found = printed(read_roots(f"[{text}]", 12).roots)
    low, high = found.boxes[0]
    for part in (np.real, np.imag) if "." in text else ():
        offsets = part(np.array(roots) - found.values)
        assert all(part(low) - 1e-12 <= offsets) and all(offsets <= part(high) + 1e-12)
        assert all(part(high - low) <= 0.1)
