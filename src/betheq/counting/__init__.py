"""Which solutions exist and what they are called: exact combinatorics, with no numerics."""
