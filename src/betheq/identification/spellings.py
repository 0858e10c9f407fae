"""Cutting a pasted list into its entries, as Mathematica, Julia, Python, MATLAB and LaTeX write it."""

from __future__ import annotations

import re
from itertools import pairwise, product

from betheq.errors import InputError
from betheq.expressions.evaluation import as_complex_text

INFINITY = "(10^30)"
ROOT_NAME = r"(?:\\?(?:lambda|mu|alpha|theta)|roots?|rapidit(?:y|ies)|[uvwxyztpkλμαθ])"
MISSING = (
    r"(?i:[-+]?nan|n/?a|n\.a\.|<na>|#n/a|null|none|nil|nothing|missing|indeterminate|undef(?:ined)?|unknown"
    r"|failed|not (?:found|converged|available)|tbd|\?+|--?)"
)
_OPENING, _CLOSING = "([{", ")]}"
_DEEPEST = 20
_INFINITY = re.compile(
    r"directedinfinity\[\s*(-?)(1|i)?\s*\]|(?:np\.|math\.|complex)?(?:infinity|\\?infty|inf(?![a-hk-z])|∞|\bz?oo\b)",
    re.IGNORECASE,
)
_LABEL = (
    rf"(?<![\w\\])(?:{ROOT_NAME}|Out|ans|Subscript|\\\[\w+\])_?(?:\d+|\{{[^{{}}]*\}}|\[[^][]*\]|\(\d+\)|[a-z₀-₉])?"
    r"\s*(?:->|→|:?=|≈|\\approx|\\simeq|\\to)\s*"
)
_REWRITINGS = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"\r\n?|[\x85\u2028\u2029]", "\n"),
        (r"[\ufeff\u200b\x1a$]", ""),
        (r"[\xa0\u2009\u202f~]", " "),
        (r"[−–—]", "-"),
        (r"[“”„]", '"'),
        (r"^ *(?:#(?![A-Z/0]+[!?]|N/A)|%).*$| #(?![A-Z]).*$|\(\*.*?\*\)", ""),
        # LaTeX
        (r"\\(?:begin|end)\{\w+\*?\}(?:\{[lcr| ]*\})?|\\(?:hline|(?:top|mid|bottom)rule)|^\\\[(?!\w+\])", ""),
        (r"\\\\", "\n"),
        (r"\\\]", ""),
        (r"&\s*=|=\s*&", "="),
        (r"&", "\t"),
        (r"\\(?:left|right|[bB]igg?[lr]?|q?quad)(?![a-z])|\\[,;:! ]", " "),
        (r"\\([{}])", r"\1"),
        (r"\{,\}", "."),
        (r"\\(?:ri|ii)(?![a-z])|\{\\rm\s+i\}|ⅈ", " i "),
        (r"\\pm|\+/-|\\\[PlusMinus\]", "±"),
        (r"\\mp", "∓"),
        (r"\\\[Infinity\]", "∞"),
        # Dots after a number stand for more digits. Between two numbers they stand for roots left out.
        (r"(?<=\d)(?! +(?:\.\.\.|…) +[-\d])\s*(?:\.\.\.|…|\\[lc]?dots)", ""),
        # The wrappers of Python, Julia and Mathematica
        (r"^\d+(?:-element|×\d+) .*:$|,\s*dtype=[\w.]+|^ *Columns? \d+(?: \w+ \d+)?:?$", ""),
        (
            r"\b(?:Complex(?=\[)|[cC]omplex(?:F?\d+)?(?=\())[(\[]([^][(),]+),([^][(),]+)[)\]]",
            r"((\1)+(\2)*i)",
        ),
        (
            r"\b(?:np\.|numpy\.)?(?:(?:as)?array|tensor|[mM]atrix|[cC]omplex(?:F?\d+|\{\w+\})?|[fF]loat\d+|List|Any)(?=[(\[])",
            "",
        ),
        (r",?\s+and\s+(?=[-+±\d])", ", "),
    )
]


def rewritten(text: str) -> str:
    for pattern, replacement in _REWRITINGS:
        text = pattern.sub(replacement, text)
    return text


def unpunctuated(text: str) -> str:
    return re.sub(r"(\.\d+[ijI]?|[\]})]) *[.;,]\Z", r"\1", text)


def cleaned(text: str) -> str:
    return unpunctuated(rewritten(text).strip(" \n"))


def unlabelled(text: str) -> tuple[str, bool]:
    """Without such as ``u_1 =`` and ``u[1] ->``, and whether it had several."""
    if re.search(rf"{_LABEL}[-+]?\s*{_LABEL}(?![{{\[(])", text):
        raise InputError("Cannot read a chain of equalities between roots. List their values, with commas.")
    text, count = re.subn(_LABEL, "", text)
    return text, count > 1


def split(text: str, separators: str) -> list[str]:
    """At each of the ``separators`` that is outside all brackets and quotes."""
    pieces, start, depth, quoted = [], 0, 0, False
    for position, character in enumerate(text):
        quoted ^= character == '"'
        depth += (character in _OPENING) - (character in _CLOSING)
        if depth > _DEEPEST:
            raise InputError("Cannot read the roots: their brackets are not closed, or too deep.")
        if character in separators and not (depth or quoted):
            pieces.append(text[start:position])
            start = position + 1
    return [*pieces, text[start:]]


def inside(text: str) -> str | None:
    """What one pair of brackets holds, if they enclose all of ``text``. Those of array([…]) are one pair."""
    call = re.fullmatch(r"(?s)\(\s*([\[{].*[\]}])\s*,?\s*\)", text)
    if call and (held := inside(call[1])) is not None:
        return held
    depth = 0
    for position, character in enumerate(text):
        depth += (character in _OPENING) - (character in _CLOSING)
        if depth <= 0:
            return text[1:-1] if position == len(text) - 1 and text[0] in _OPENING and position else None
    return None


def unquoted(text: str) -> str:
    return text.strip().strip("'\"").strip()


def _starts_a_number(before: str, word: str) -> bool:
    """Whether a space ends a number, as in ``0.3 -0.3``, or is within one, as in ``0.3 - 0.5 I``."""
    if re.search(r"(?:[-+±∓*/^×·]|times|cdot|(?:^|[-+±∓] *)\\?(?:[iI]|ln|log|sqrt))$", before):
        return before[-1] in "iI" and bool(re.match(r"[-+±∓].", word))
    if re.match(r"(?i)nan|n/?a\b", word):
        return True
    if word[0] in "-+±∓":
        return len(word) > 1
    if word[0] in "([" or word.lower() in ("i", "im", "j"):
        return word[0] in "([" and before[-1] in ")]"
    return bool(re.match(r"[\d.]", word) or _INFINITY.match(word)) or before == "0"


def _has_i(entry: str) -> bool:
    return bool(re.search(r"(?<![a-z])(?:i|im|j)(?![a-z])", entry, re.IGNORECASE))


def spaced(cell: str) -> list[str]:
    """The numbers that only spaces separate."""
    found: list[str] = []
    for word in filter(None, split(cell, " \t\n")):
        if not found or _starts_a_number(found[-1], word):
            found.append(word)
        else:
            found[-1] += " " + word
    # NumPy pads a number as "0.3 +0.5j", and people write "0 -0.5i 0.5i" for three.
    halves = [
        k
        for k, (real, imaginary) in enumerate(pairwise(found))
        if not _has_i(real)
        and re.fullmatch(r"[-+±∓](?:[^-+±∓]|(?<=[e^{])[-+])+", imaginary)
        and _has_i(imaginary)
    ]
    for k in reversed(halves):
        found[k : k + 2] = [" ".join(found[k : k + 2])]
    if halves and not all(_has_i(entry) and re.search(r"[\d.] *[-+±∓]", entry) for entry in found):
        raise InputError(f"{found[halves[0]]!r} could be one root or two. Put commas between the roots.")
    return found


def is_real(entry: str) -> bool:
    return not _has_i(entry) and not re.search("[±∓]", entry) and len(items(inside(entry) or entry)) == 1


def items(text: str) -> list[str]:
    return [entry for cell in split(text, ",;") for entry in spaced(unquoted(cell))]


def paired(real: str, imaginary: str) -> str:
    parts = [unquoted(part) or "0" for part in (real, imaginary)]
    for part in parts:
        numbers_in(part, 1)  # so that a refusal quotes what was typed
    return "({})+({})*i".format(*parts)


def flattened(entries: list[str], pairs: bool = True) -> list[str]:
    """Brackets around two real numbers are a pair [re, im], and others only group roots."""
    found = []
    for entry in map(unquoted, entries):
        if (held := inside(entry)) is None:
            found.append(entry)
        elif len(parts := items(held)) == 2 and pairs and all(map(is_real, parts)):
            found.append(paired(*parts))
        else:
            found += flattened(parts, pairs)
    return found


def numbers_in(entry: str, most: int) -> list[str]:
    """The plain spelling of each root that one entry stands for: two for ±u, and n for ∞^n."""
    copies = 1
    if _INFINITY.search(entry):
        if repeated := re.fullmatch(r"(.*?)\s*(?:\^\s*\{?(\d{1,6})\}?|×\s*(\d{1,6}))", entry):
            entry, copies = repeated[1], min(int(repeated[2] or repeated[3]), most + 1)
        entry = _INFINITY.sub(lambda found: f" {found[1] or ''}{INFINITY} ", entry)
    pieces = re.split("([±∓])", entry)
    if len(marks := pieces[1::2]) > 2:
        raise InputError(f"Cannot read the root {entry[:60]!r}: it has over two ±. Put commas between roots.")
    # ±a ∓ bi is two roots, and ±a ± bi is four.
    choices = ["+-", "-+"] if len(set(marks)) == 2 else product("+-", repeat=len(marks))
    found = []
    for signs in choices:
        pieces[1::2] = signs
        found.append(as_complex_text("".join(pieces), "the root"))
    return found * copies
