"""The lowest levels of a chain of any length."""
