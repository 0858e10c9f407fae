"""Running Singular as a child process that never outlives its use."""

from __future__ import annotations

import numbers
import shutil
import subprocess
import time

from betheq.errors import BetheqError, InputError
from betheq.workers.children import Children


class Singular:
    """Runs scripts until ``time_limit`` seconds have passed in all."""

    def __init__(self, time_limit: float) -> None:
        if isinstance(time_limit, bool) or not (
            isinstance(time_limit, numbers.Real) and 0 < float(time_limit) <= 1e6
        ):
            raise InputError(f"The time limit must be a number of seconds up to 1e6, not {time_limit!r}.")
        program = shutil.which("Singular")
        if program is None:
            raise InputError(
                "The algebraic method needs the program Singular, which is not on PATH. Install it with "
                "'apt install singular', 'brew install singular' or 'conda install -c conda-forge singular', "
                "or use the default method, which does not need it."
            )
        self.program: str = program
        self.time_limit: float = float(time_limit)
        self.deadline: float = time.monotonic() + self.time_limit

    def run(self, script: str) -> str:
        """What the script prints."""
        command = [self.program, "--quiet", "--no-rc", "--no-tty", "--no-warn"]
        try:
            with Children() as children:
                child = children.start(command, stderr=subprocess.PIPE, text=True)
                printed, errors = child.communicate(
                    script + "\nquit;\n", max(self.deadline - time.monotonic(), 0)
                )
        except subprocess.TimeoutExpired:
            raise BetheqError(
                f"Singular was stopped at the time limit of {self.time_limit:g} s. "
                "Raise the limit, take a shorter chain, or use the default method."
            ) from None
        # Singular reports an error as a line that starts with "?", and carries on.
        complaints = [line.strip() for line in printed.splitlines() if line.lstrip().startswith("?")]
        if complaints or child.returncode:
            cause = complaints[0] if complaints else errors.strip() or f"exit status {child.returncode}"
            raise BetheqError(f"Singular failed: {cause[:300]}")
        return printed
