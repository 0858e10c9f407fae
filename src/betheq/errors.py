"""What betheq raises and warns."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any


class BetheqError(Exception):
    """A result could not be delivered. The command exits with status 1."""


class InputError(BetheqError, ValueError):
    """The request is wrong or cannot be met; the message names the fix. The command exits with status 2."""


class IncompleteError(BetheqError):
    """The completeness check failed. ``words`` names the paths at fault, where they are known."""

    def __init__(self, message: str, words: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.words = tuple(words)


class Notice(UserWarning):
    """Something the user should know, such as a float that was read as a root of unity."""


def missing_extra(need: str, extra: str) -> InputError:
    return InputError(f'{need}: run pip install ".[{extra}]" in the betheq folder.')


def require(given: object, kind: Any, wanted: str) -> None:
    if not isinstance(given, kind):
        raise InputError(f"Expected {wanted}, not an object of type {type(given).__name__}.")


def notify(message: str) -> None:
    """Warn. A standard error that is closed or full must not stop the work."""
    with suppress(OSError, ValueError):
        warnings.warn(message, Notice, stacklevel=3)
