"""The many ways of writing a number's symbols, from the keyboard, LaTeX, Mathematica, Julia and Python."""

from __future__ import annotations

import re
import unicodedata

ANGLE_FUNCTIONS = ("sin", "cos", "tan", "cot", "sec", "csc")
INVERSE_FUNCTIONS = tuple(
    prefix + name for prefix in ("a", "arc") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
)
FUNCTIONS = (*ANGLE_FUNCTIONS, *INVERSE_FUNCTIONS, "sinh", "cosh", "tanh", "exp", "log", "sqrt")
MOST_TOKENS = 200

_NAMES = sorted([*FUNCTIONS, "pi", "gamma", "i", "e", "deg", "frac", "root"], key=len, reverse=True)
_TOKEN = re.compile(
    r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|log(?:10|2)(?=\s*\()|"
    + "|".join(_NAMES)
    + r"|[-+*/^()])"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYMBOLS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("×·⋅∗", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("°º˚", " deg "),
        **dict.fromkeys("\u200b\ufeff$~", " "),
        "π": "pi",
        "γ": "gamma",
        "√": "sqrt",
    }
)
_BRACKETS = str.maketrans("[]{}", "()()", "\\")
_REWRITINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(['\"])(.*)\1$", r"\2"),  # Windows passes single quotes on
        # LaTeX
        (r"\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|displaystyle)(?![a-z])", " "),
        (r"\\(?:mathrm|text|operatorname)\s*\{\s*([a-z]+)\s*\}", r" \1 "),
        (r"\^\s*(?:\\?circ|\{\s*\\?circ\s*\})", " deg "),
        (r"\\?(?:cdot|times)(?![a-z]{3})|(?<=[0-9])\s*x\s*(?=10\s*\^)", "*"),
        (r"[dt]frac", "frac"),
        (r"\\sqrt\s*\[", "root["),
        # Mathematica
        (r"(?<=[0-9.])``?[0-9.]*", ""),
        (r"(?<=[0-9.])\*\^(?=[-+]?[0-9])", "e"),
        (r"\\\[(?:imaginary|exponential)?([a-z]+)\]", r" \1 "),
        # Python, Julia and Fortran
        (r"\b(?:np|numpy|c?math|sp|sympy)\.(?:float(?:32|64)|complex128)?", ""),
        (r"\b(?:rational|fraction)[(\[]\s*(-?[0-9]+)\s*,\s*(-?[0-9]+)\s*[)\]]", r"(\1/\2)"),
        (r"(?<=[0-9.])d(?=[-+]?[0-9])", "e"),
        (r"\*\*", "^"),
        (r"//", "/"),
        # Other names
        (r"(?<![a-z])(?:im|j|imath)(?![a-z])", "i"),
        (r"degrees?", "deg"),
        (r"\s*rad(?:ians?)?\s*$", ""),
        (r"ln", "log"),
        (r"(?<![a-z])ar(?=(?:sin|cos|tan)h)", "arc"),
    )
]


class Unreadable(Exception):
    """Why a text is no number."""


def is_digits(token: object) -> bool:
    return isinstance(token, str) and token[:1] in tuple(".0123456789")


def _plain_letter(letter: str) -> str:
    """Full-width and mathematical letters. Folding every compatible one would turn 2² into 22."""
    is_variant = unicodedata.decomposition(letter).startswith(("<wide>", "<font>"))
    return unicodedata.normalize("NFKC", letter) if is_variant else letter


def _vulgar(match: re.Match[str]) -> str:
    top, bottom = unicodedata.normalize("NFKD", match[2]).split("⁄")
    return f" frac({int(match[1] or 0) * int(bottom) + int(top)})({bottom})"


def tokens_of(text: str) -> list[str]:
    """Numbers, names, operators and round brackets."""
    if re.search(r"(?<!\\)\b[A-Z][A-Za-z]+\[", text):
        # In Mathematica a space is a product like any other: 1/4 (1 + Sqrt[5]).
        text = re.sub(r"(?<=[0-9)\]])\s+(?=[A-Za-z(])", "*", text)
    if not text.isascii():
        text = "".join(map(_plain_letter, text))
        text = re.sub(r"[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda power: f"^({power[0].translate(_SUPERSCRIPTS)})", text)
        text = re.sub(r"(?:(?<![0-9.^eE])(?<![eE][-+])([0-9]{1,9})\s*)?([¼-¾⅐-⅞])", _vulgar, text)
    text = " ".join(text.lower().translate(_SYMBOLS).split())
    for pattern, replacement in _REWRITINGS:
        text = pattern.sub(replacement, text)
    return plain_tokens(text.translate(_BRACKETS))


def plain_tokens(text: str) -> list[str]:
    tokens: list[str] = []
    text, position = text.rstrip(), 0
    while position < len(text):
        if (match := _TOKEN.match(text, position)) is None:
            if "," in text:
                raise Unreadable("it has a comma. Use a point for decimals, as in 0.5")
            start = re.search(r"[a-z]{0,20}$", text[:position]) if text[position].isalpha() else None
            raise Unreadable(
                f"{text[start.start() if start else position :].strip()[:40]!r} is not understood"
            )
        tokens.append(match[1])
        position = match.end()
        if len(tokens) > MOST_TOKENS:
            raise Unreadable("it is too long")
    return tokens
