"""Telling titles and the names of columns from data, without losing any of it."""

from __future__ import annotations

import re

from betheq.errors import InputError
from betheq.identification import spellings
from betheq.identification.spellings import MISSING, ROOT_NAME, unquoted

MARKS = "\t;|,"  # between cells, the surest first

# The names of columns, in lower case
RE = r"(?:.*[^a-z])?(?:re|real|realteil|ℜ)(?:[^a-z].*|[uvxz]\d*)?"
IM = r"(?:.*[^a-z])?(?:im|imag|imaginary|imaginärteil|ℑ)(?:[^a-z].*|[uvxz]\d*)?"
ROOT = rf"(?:bethe[ _])?{ROOT_NAME}(?:_\{{?[ijkn]\}}?)?"
NUMBERED_ROOT = rf"(?:bethe[ _])?{ROOT_NAME}[_ ]?[{{\[(]?[\d₀-₉]+[}}\])]?"
OF_ROOTS = f"{RE}|{IM}|{ROOT}|{NUMBERED_ROOT}"
STATE = r"(?:eigen)?(?:state|sol|solution|level|id|label|set|group)(?:[_ ]?(?:id|no\.?|number|index|#))?"
QUANTITY = (
    r"\\?(?:[lnmejhs]|s_?z|delta|δ|gamma|γ|eta|η|phi|φ|twist|energ\w*|momentum|spin|field|length|sites"
    r"|magnons|n_plus|n_minus|residual|error|norm|distance)"
)

_DECIMAL = re.compile(r"(?<![\w.])\d*\.\d+(?![\d.])|(?<![\w.,])\d,\d{3}")
_NUMBER = re.compile(rf"[-+±∓(\[{{]*(?:\.?\d[-+\d.eEijI/()]*|{MISSING})[\]}})]*|[\[{{][\]}}]")
_SETTING = re.compile(rf"(?i)(?<![\w\\]){QUANTITY}\s*[=:]\s*[^\s,;:|]+[\s,;:|]*")  # such as L = 4
_PREFIX = re.compile(rf"^\s*(?:[^:.\[{{{MARKS}]*|[-\d.]+):(?=\s|[-+±\[{{(]|\d\.)\s*")  # such as state 2:


def is_number(cell: str) -> bool:
    try:
        for entry in spellings.flattened(spellings.items(cell)):
            spellings.numbers_in(entry, 1)
    except InputError:
        return False
    return True


def plain_name(name: object) -> str:
    """In lower case, and with one spelling of the counts of roots at infinity."""
    return re.sub(r"^n[-_ ]?(plus|minus)$", r"n_\1", str(name).strip().lower())


def without_labels(line: str) -> str:
    """Less such as ``E = -4.37``, ``state 2:`` and ``u_1 =``."""
    return spellings.unlabelled(_PREFIX.sub("", _SETTING.sub("", line)))[0]


def _words(line: str) -> list[str]:
    return [word for word in re.split(rf'[{MARKS}:\s"]+', line) if word]


def names_roots(line: str) -> bool:
    """Whether these are the names of several columns, with roots in one of them."""
    words = _words(line.lower())
    is_text = bool(words[1:]) and not any(_NUMBER.fullmatch(word) for word in words)
    return is_text and any(re.fullmatch(OF_ROOTS, word) for word in words)


def _starts_with_a_word(line: str) -> bool:
    """One that starts like a number does not, for it may be a mistyped root. Nor does a missing value."""
    first = unquoted(re.split(f"[{MARKS}]", line.strip(f" {MARKS}"))[0])
    if re.match(rf"[-+±(\[{{]?\.?\d(?!\d*[:)]\s*$)|{MISSING}(?:$|[-+ ]+(?:{MISSING}|[\d.]))", first):
        return False
    if names_roots(line) or re.match(r"(?i)im\b|\d", first):
        return True
    if first.lower() in ("i", "j", "e") and re.search(rf"[{MARKS}]\W*[a-hk-z]", line.lower()):
        return True
    return bool(re.match(r"\\?[^\W\d][^.(/\s]*(?:$|\s|\(\D|\.\D|/\D)", first)) and not is_number(first)


def _is_labelled_row(line: str, plain: str | None) -> bool:
    """Whether a line that starts with a word goes on with roots. ``plain`` is a row without such a word."""
    unset = _SETTING.sub("", line)
    rest = spellings.unlabelled(unset)[0]
    words, cells = _words(rest), [unquoted(cell) for cell in re.split(f"[{MARKS}:]", rest)]
    numbers = [word for word in words if _NUMBER.fullmatch(word)]
    if not numbers or (re.fullmatch(rf"(?i){QUANTITY}|table|figure", words[0]) and len(words) == 2):
        return False
    if words[0].lower() in ("total", "sum", "mean", "average"):
        return False
    if re.fullmatch(OF_ROOTS, words[0].lower()) and words[1:] == numbers:
        return True
    if re.match(r"[^\W\d]\S*\s+[^\W\d]", cells[0]) and not any(map(_NUMBER.fullmatch, cells)):
        return False  # a sentence
    has_decimal = bool(_DECIMAL.search(rest))
    if re.search(r"[\[{±]", rest) or (numbers[1:] and has_decimal):
        return True
    if unset != line:
        return plain is None and has_decimal
    has_number = any(cell in numbers for cell in cells)
    if plain is not None:
        return has_number and any(0 < line.count(mark) == plain.count(mark) for mark in MARKS)
    return has_decimal or len(numbers) > 1 or has_number


def titles_among(lines: list[str]) -> set[str]:
    worded = {line for line in set(lines) if _starts_with_a_word(spellings.unlabelled(line)[0])}
    plain = next((line for line in lines if line not in worded and line[0] not in MARKS), None)
    found = {line for line in worded if not _is_labelled_row(line, plain)}
    if re.match(r'(?:"")?([,;\t])0(?:\1\d+)*\n0\1', "\n".join(lines[:2])):
        found.add(lines[0])  # pandas numbers its columns
    return found


def could_be_data(title: str) -> bool:
    """It has a decimal that no known name explains, or it is one unknown word, as for a missing value."""
    rest = _SETTING.sub("", title).strip(f' {MARKS}"').lower()
    is_known = re.fullmatch(rf"{OF_ROOTS}|{STATE}|values?|.*:|\d*", rest)
    return bool(_DECIMAL.search(rest) or (len(_words(rest)) == 1 and not is_known))
