"""What a refusal suggests does run."""

import re

import pytest
from typer.testing import CliRunner

from betheq import InputError
from betheq.cli.app import app
from betheq.long_chains import refinement
from betheq.rapidities import newton

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
MIXED = "--delta -0.9 --boundary open --left-field -1 --right-field -1"


def ground(line):
    return CliRunner().invoke(app, ["ground", *line.split()], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("chain", "refused", "advice", "followed"),
    [
        ("-L 8 --delta 2 --boundary open", "--numbers 1..4", r"give (-M 4)", "{}"),
        ("-L 8 --delta 1 --boundary open --left-field -2", "--numbers 1,2", r"give (-M 2)", "{}"),
        ("-L 8 --delta 1", "--numbers -2..2", r"give (-M 5)", "{}"),
        ("-L 8 --delta 1", "--numbers -1,0,3", r"(--numbers=\S+)\.$", "{}"),
        ("-L 8 --delta 1", "--numbers 1/2,9/2", r"(--numbers=\S+)\.$", "{}"),
        ("-L 8 --delta 1 --boundary open", "--numbers 1,9", r"(--numbers=\S+)\.$", "{}"),
        ("-L 6 --delta -2", "--numbers 0", r"give (-M 1)", "{}"),
        ("--delta -0.999", "-L 1e5", r"take L <= (\d+)", "-L {}"),
        ("-L 1e5 --delta -0.999", "", r"or (-M \d+) or less", "{}"),
        ("-L 301 --delta -0.9999", "-M 150", r"the twist (pi)", "-M 150 --twist {}"),
        ("-L 302 --delta 0.9999 -J -1", "-M 150 --twist 3", r"the twist (0)", "-M 150 --twist {}"),
        ("-L 1001 --delta -0.99999", "", r"such as (-M 1)", "{}"),
        ("--delta -2 -M 1", "-L 100", r"for M = 1 take L <= (\d+)", "-L {}"),
        ("--delta 1 --digits 30", "-L 1000", r"take L <= (\d+)", "-L {}"),
        ("-L 40 --delta 1", "--digits 2000", r"fewer digits, such as (\d+)", "--digits {}"),
        (f"-L 20 -M 8 {MIXED}", "--digits 20", r"Leave out the digits()", "{}"),
        ("--delta 1", "-L 2,500", r"Write (\d+)", "-L {}"),
        ("-L 8 --delta 1 --points 3", "", r"such as (--field 0:2)", "{}"),
    ],
)
def test_advice(chain, refused, advice, followed, monkeypatch):
    """The limits are lowered, so that what lies just within them is quick."""
    monkeypatch.setattr(refinement, "_MOST_WORK", 10**5)
    monkeypatch.setattr(newton, "MOST_NODES", 300)
    with pytest.raises(InputError, match=advice) as refusal:
        ground(f"{chain} {refused}")
    assert "H = " in ground(f"{chain} {followed.format(re.search(advice, str(refusal.value))[1])}")
