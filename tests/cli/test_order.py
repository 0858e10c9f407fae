"""Flags mean the same in any order, in every command."""

from typing import get_type_hints

import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st

from betheq.cli.app import app
from betheq.cli.parsing import described

COMMANDS = typer.main.get_command(app).commands
VALUES = ["-1/2", "pi/3", "2gamma", "0.1,0.2", "-pi", "0:2", "inf", "a.h5", "-1e-3", "e"]
PLACES = {"plot": ["roots"], "torus": ["4", "3"], "show": ["run.h5"]}


@st.composite
def flags(draw, name):
    """Each flag's words, and what the command is to get."""
    options = [one for one in COMMANDS[name].params if one.opts[0].startswith("-")]
    chosen = draw(st.lists(st.sampled_from(options), unique=True)) + [one for one in options if one.required]
    words, meant, hints = [], {}, get_type_hints(COMMANDS[name].callback)
    for option in dict.fromkeys(chosen):
        flag, hint = draw(st.sampled_from(option.opts + option.secondary_opts)), hints[option.name]
        if not (kind := described([flag], hint)).takes_value:
            words.append([flag])
            meant[option.name] = flag in option.opts
            continue
        choices = kind.choices or ([30, 40] if kind.is_integer or hint == float | None else VALUES)
        meant[option.name] = draw(st.sampled_from(choices))
        words.append(
            draw(st.sampled_from([[flag, str(meant[option.name])], [f"{flag}={meant[option.name]}"]]))
        )
    return draw(st.permutations(words)), meant


@pytest.mark.parametrize("name", COMMANDS)
@settings(max_examples=60)
@given(data=st.data())
def test_flags_in_any_order(name, data):
    words, meant = data.draw(flags(name))
    line = PLACES.get(name, []) + [word for flag in words for word in flag]
    read = COMMANDS[name].make_context(name, line).params
    assert {key: read[key] for key in meant} == meant


def test_a_list_ends_at_a_flag_that_reads_as_a_number():
    line = ["-L", "4", "-T", "1", "--gamma", "pi/3", "--no-drude"]
    read = COMMANDS["thermal"].make_context("thermal", line).params
    assert (read["temperature"], read["gamma"], read["drude"]) == ("1", "pi/3", False)
