"""A plain command line is read without Typer's parser, and must mean the same as with it."""

import inspect
import subprocess
import sys
from functools import cache

import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st

from betheq.cli.app import app
from betheq.cli.plain import plain_arguments

FUNCTIONS = {info.callback.__name__: info.callback for info in app.registered_commands}
VALUES = [
    "4",
    "-3",
    "007",
    "1e3",
    "4.0",
    "-1/2",
    "pi/3",
    "json",
    "CSV",
    "spin",
    "a.h5",
    "-h",
    "-J",
    "",
    "1_0",
]


@cache
def parser(name):
    return typer.main.get_command(app).commands[name.replace("_", "-")]


@st.composite
def lines(draw):
    name = draw(st.sampled_from(sorted(FUNCTIONS)))
    words = draw(st.sampled_from([[], ["-L", "6"], ["-L", "6"]])).copy()
    options = [each for each in parser(name).params if each.opts[0].startswith("-")]
    for option in draw(st.lists(st.sampled_from(options), max_size=3)):
        words.append(draw(st.sampled_from(option.opts + option.secondary_opts)))
        words += [] if option.is_flag else [draw(st.sampled_from(VALUES))]
    return name, words


@settings(max_examples=500, derandomize=True, deadline=None)
@given(lines())
def test_a_plain_line_means_what_typer_reads(line):
    name, words = line
    if (arguments := plain_arguments(FUNCTIONS[name], words)) is not None:
        read = parser(name).make_context(name, list(words)).params
        defaults = inspect.signature(FUNCTIONS[name]).bind(**arguments)
        defaults.apply_defaults()
        assert defaults.arguments == read


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("-L 8 --delta -1/2 --certify", {"L": 8, "delta": "-1/2", "certify": True}),
        ("--length 8 --format json -M 2", {"L": 8, "format": "json", "M": 2}),
        ("--delta 1", None),
        ("-L 8 -L 6", None),
        ("-L 8 --delta", None),
        ("-L 8 --format CSV", None),
        ("-L 8 --delta cos pi/3", None),
        ("-L 8 --help", None),
    ],
)
def test_which_lines_are_plain(line, expected):
    assert plain_arguments(FUNCTIONS["solve"], line.split()) == expected


def test_a_plain_line_builds_no_parser():
    script = "import typer.main, betheq.cli; del typer.main.get_command; betheq.cli.main()"
    plain, other = (
        subprocess.run([sys.executable, "-c", script, "count", *words], capture_output=True, text=True)
        for words in (["-L", "4", "--delta", "1"], ["-L=4", "--delta", "1"])
    )
    assert plain.returncode == 0 and "primitive" in plain.stdout
    assert "get_command" in other.stderr
