"""The ordinary ways of writing a flag and its value, turned into the one that the commands declare."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from betheq.errors import InputError, notify

_DASHES = "-−–—‐‑"
_OTHER_NAMES = {
    "--length": ("sites", "size"),
    "--delta": ("δ", "anisotropy"),
    "--gamma": ("γ",),
    "--twist": ("phi", "varphi", "φ", "ϕ"),
    "--field": ("h", "magnetic-field"),
    "--normalisation": ("normalization",),
    "--boundary": ("bc", "boundary-condition", "boundary-conditions"),
    "--output": ("out",),
    "--workers": ("threads", "jobs", "cores"),
    "--temperature": ("temperatures", "temp"),
    "--state": ("id",),
    "--momentum": ("k",),
}
_OTHER_CHOICES = {
    "latex": ("tex",),
    "mathematica": ("m", "wl", "wolfram"),
    "table": ("text", "txt"),
    "text": ("table", "txt"),
}
_LISTS = {"--weights": 3, "--temperature": 10**6}  # and their most entries
# Flags that are refused with advice, such as those that differ between papers, if the command has another.
_EXPLAINED = {
    ("eta", "η"): (
        "--delta",
        "Papers differ on eta: delta is cosh(eta) here, and cos(eta) or cos(2 eta) in others. "
        'Give --delta "cosh(ETA)" for ours, or --gamma GAMMA if eta = i*GAMMA.',
    ),
    ("q",): ("--delta", "Give --gamma GAMMA for q = exp(i*GAMMA), or --delta for delta = (q + 1/q)/2."),
    ("n",): ("-L", "Papers differ on N. Give -L for the number of sites, and -M for that of down spins."),
    ("flux", "kappa", "κ"): (
        "--twist",
        "Give --twist in radians: kappa = exp(i*twist), and a flux quantum is 2pi.",
    ),
    ("sz", "magnetisation", "magnetization"): ("-M", "Give -M, the number of down spins, which is L/2 - Sz."),
    ("jz", "jxy", "jx"): ("--delta", "Give --delta for Jz/Jxy, and -J for Jxy."),
    ("beta", "β"): ("--temperature", "Give --temperature 1/BETA."),
    ("open", "obc"): ("--boundary", "Give --boundary open."),
    ("boundary", "bc"): ("--weights", "A torus is periodic in both directions."),
    ("j",): ("-J", "Give -J for the coupling, or --workers for the number of jobs."),
}


@dataclass(frozen=True)
class Parameter:
    """A flag under all its ``names``, or without names an argument that is known by its place."""

    names: tuple[str, ...]
    takes_value: bool = True
    is_integer: bool = False
    choices: tuple[str, ...] = ()
    is_real: bool = False

    def spelled(self, value: str) -> str:
        key = value.strip().lower().replace("_", "-")
        for choice in sorted(self.choices, key=lambda choice: choice != key):
            if key in (choice.lower(), *_OTHER_CHOICES.get(choice, ())):
                return choice
        if self.is_integer and "-L" in self.names and not value.isdecimal():
            from betheq.chain import Chain, require_chain
            from betheq.expressions.ranges import is_infinity

            if is_infinity(value):
                require_chain(Chain(value, delta=0))
        if self.is_integer:
            value = value.replace("−", "-")
            if power := re.fullmatch(r"(?:([0-9]{1,18})[eE]\+?|10(?:\^|\*\*))([0-9]{1,2})", value):
                return str(int(power[1] or 1) * 10 ** int(power[2]))
            return value.removesuffix(".0")
        return value


def _reads_as_number(word: str) -> bool:
    from betheq.expressions.evaluation import as_text

    with suppress(InputError):
        return bool(as_text(word, "it"))
    return False


def _is_number(word: str) -> bool:
    """Whether it is meant as one, as ``0,5`` is."""
    return bool(re.match(rf"[{_DASHES}+]?\.?[0-9]", word)) or _reads_as_number(word)


class _Reader:
    def __init__(self, words: Sequence[str], parameters: Sequence[Parameter]) -> None:
        self.rest = list(words)
        self.places = [parameter for parameter in parameters if not parameter.names]
        self.declared = {name: parameter for parameter in parameters for name in parameter.names}
        self.flags: dict[str, str] = {}
        for name in self.declared:
            for key in (name.lstrip("-").lower(), *_OTHER_NAMES.get(name, ())):
                self.flags[key] = name
        self.flags.pop("j", None)
        self.flags |= {name.lstrip("-"): name for name in self.declared}
        self.values: dict[Parameter, str] = {}

    def flag(self, word: str) -> tuple[str, str | None] | None:
        """The declared flag in ``word``, and the value that is attached to it."""
        name, equals, value = word.partition("=")
        bare = name.lstrip(_DASHES)
        if bare == name and (self.places or not equals):  # L=6 is a flag too, where it can be no file's name
            return None
        if found := self.flags.get(bare) or self.flags.get(bare.lower().replace("_", "-")):
            return found, value if equals else None
        if word[:2] in self.declared and _is_number(word[2:]):
            return word[:2], word[2:]
        if "--format" in self.declared and bare.lower() in self.declared["--format"].choices and not equals:
            return "--format", bare
        return None

    def value(self, name: str, attached: str | None) -> str:
        if not attached:
            if self.rest and self.rest[0].startswith("="):
                attached = self.rest.pop(0)[1:]
            if not attached and (not self.rest or (self.rest[0].startswith("-") and self.flag(self.rest[0]))):
                raise InputError(f"{name} needs a value.")
        values = [attached or self.rest.pop(0)]
        # A shell turns {1,1,1} into three words, and --weights={1,1,1} into three flags.
        most = max(_LISTS.get(other, 1) for other in self.declared[name].names)
        while self.rest and len(values) < most and not re.search("[,; ].", values[0]):
            coming, used = self.rest[0], 1
            if (again := self.flag(coming)) and self.declared[again[0]] == self.declared[name]:
                coming, used = (again[1], 1) if again[1] else ("".join(self.rest[1:2]), 2)
            elif again:  # although --gamma reads as a number
                break
            if not (coming == "inf" or _reads_as_number(coming.rstrip(","))):
                break
            del self.rest[:used]
            values[-1] = values[-1].rstrip(",")
            values.append(coming)
        return self.declared[name].spelled(",".join(values))

    def next_words(self) -> list[str]:
        word = self.rest.pop(0)
        if word == "-h" and not (self.rest and (self.rest[0].startswith("=") or _is_number(self.rest[0]))):
            self.rest = []
            return ["--help"]
        if word.startswith("-h") and _is_number(word[2:]):
            word = f"-h={word[2:]}"
        if (found := self.flag(word)) is None:
            return [self.other(word)]
        name, attached = found
        if not (parameter := self.declared[name]).takes_value:
            return [name if attached is None else f"{name}={attached}"]
        value = self.value(name, attached)
        if self.values.setdefault(parameter, value) != value:
            notify(f"{name} is given more than once. The last value is used, which is {value}.")
        return [name, value]

    def other(self, word: str) -> str:
        if word[:1] not in tuple(_DASHES) or re.match(r".\.?[0-9]", word):
            if self.places:
                return self.places.pop(0).spelled(word)
            raise InputError(
                f"{word!r} belongs to no flag. Name each value, as in -L 8, and put quotes around one that "
                'has spaces or braces, as in --delta "cos pi/3".'
            )
        key = word.partition("=")[0].lstrip(_DASHES).lower()
        if key == "h":
            raise InputError("This command takes no magnetic field. For its help, give -h with no number.")
        for keys, (needed, advice) in _EXPLAINED.items():
            if key in keys and needed in self.declared:
                raise InputError(f"There is no flag {word.partition('=')[0]}. {advice}")
        if word[:2] not in self.declared:
            self.rest = []  # the parser names the nearest flags
        return word


def respelled(words: Sequence[str], parameters: Sequence[Parameter]) -> list[str]:
    """The ``words`` after a command's name, in the spelling of its ``parameters``."""
    if "--help" in words or "-help" in words:
        return ["--help"]
    reader, done = _Reader(words, parameters), []
    while reader.rest and reader.rest[0] != "--":
        done += reader.next_words()
    return done + reader.rest
