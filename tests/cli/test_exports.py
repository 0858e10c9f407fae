"""What is written survives the program that reads it: LaTeX, a spreadsheet, or a JSON reader of doubles."""

import csv
import io
import json
import math
import random
import re
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

import betheq
from betheq.cli.app import app
from betheq.display import Table

WIDE = [
    "count -L 100 --delta 1/2",
    "count -L 12 --delta 1/2",
    "thermal -L 6 --delta 1/2 -T 1e-3,0.5,1e6",
    "solve -L 6 --delta 1/2 --digits 50",
    "solve -L 4 -M 2 --delta 0.3 --digits 400",
    "solve -L 40 -M 1 --delta 0.3",
    "solve -L 4 --delta 0.3 --boundary open --left-field 1e9 -J 1e-30 --field 1/3",
    "ground -L 8,10 --delta 1 --digits 50",
    "ground -L 8 --delta 1 --digits 200",
    "correlations -L 8 --delta 1",
    "structure-factor -L 6 --delta 1/2",
    "sweep -L 4 -M 2 --delta 0:1 --points 3",
    "identify -L 4 --delta 1 --roots 0.5 --digits 60",
    "check -L 4 --delta 1/2",
    "torus 2 2 --delta 1/2 --zeros --digits 100",
    "torus 2 2 --delta 1/2 --at 0.3+0.4i --digits 100",
]


def printed(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def random_tables():
    pick = random.Random(1)

    def cell(longest):
        digits = "".join(pick.choices("0123456789", k=pick.randint(1, longest)))
        words = "".join(pick.choices("udmwMW_%[*#&{<= .", k=len(digits)))
        return pick.choice([digits, words, f"-1.{digits}e-107", f"-1.{digits}e+20 - 2.{digits}e-5i"])

    for longest in [3, 8, 15, 30, 90] * 8:
        columns = pick.randint(1, 9)
        rows = [[cell(longest) for _ in range(columns)] for _ in range(3)]
        spanning = [[cell(longest) for _ in range(columns // 2)]]
        yield Table(f"A {cell(longest)}", [f"column {k}" for k in range(columns)], rows + spanning)


@pytest.fixture(scope="module")
def body():
    parts = [printed(f"{line} --format latex") for line in WIDE]
    return "\n".join(parts + [table.latex() for table in random_tables()])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("size", [10, 11, 12])
def test_no_latex_runs_off_the_page(body, size, tmp_path):
    (tmp_path / "t.tex").write_text(
        f"\\documentclass[{size}pt]{{article}}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    command = ["pdflatex", "-halt-on-error", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-500:]
    assert re.findall("Overfull.*", done.stdout) == []


def test_a_table_in_parts_keeps_every_digit_beside_its_row():
    rows = [[str(n), *(str(math.factorial(n * k)) for k in range(1, 5))] for n in range(1, 41)]
    found, latex = {}, Table("Factorials", ["n", *"abcd"], rows).latex()
    for line in re.findall(r"^(?:\d+)? & .*(?= \\\\)", latex, re.MULTILINE):
        key, *cells = line.split(" & ")
        if key:
            row = found.setdefault(key, [])
            row += [""] * len(cells)
        for place, cell in enumerate(cells, len(row) - len(cells)):
            row[place] += cell.removesuffix(r"$\hookleftarrow$")
    assert [[key, *cells] for key, cells in found.items()] == rows


def test_counts_as_text_survive_a_reader_of_doubles():
    binomials = [math.comb(100, M) for M in range(101)]
    document = json.loads(printed("count -L 100 --delta 1/2 --format json --as-text"), parse_int=float)
    assert [(row["M"], int(row["total"])) for row in document["sectors"]] == list(enumerate(binomials))
    rows = list(csv.DictReader(io.StringIO(printed("count -L 100 --delta 1/2 --format csv --as-text"))))
    assert [(row["M"], row["total"]) for row in rows] == [(str(M), f"'{n}") for M, n in enumerate(binomials)]
    plain = json.loads(printed("count -L 100 --delta 1/2 --format json"))
    assert [row["total"] for row in plain["sectors"]] == binomials


def test_a_torus_as_text_survives_a_spreadsheet(tmp_path):
    expected = "power,coefficient\n-2,'1/2\n0,'-1\n2,'1/2\n"
    assert printed("torus 2 1 --delta -1/2 --format csv --as-text") == expected
    betheq.partition_function(2, 1, delta="-1/2").write(tmp_path / "W.csv", as_text=True)
    assert (tmp_path / "W.csv").read_text() == expected
    # A single column of N rows has W = 2(a + b)^N.
    for height, mark in ((3, ""), (60, "'")):
        text = printed(f"torus 1 {height} --weights 1,1,1 --format csv --as-text")
        assert text == f"width,height,value\n1,{height},{mark}{2 * 2**height}\n"
