"""The ``betheq`` command. It parses and prints; the physics is elsewhere."""

from betheq.cli.app import main

__all__ = ["main"]
