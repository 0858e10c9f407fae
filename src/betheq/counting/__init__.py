"""Words and walls: the exact combinatorics that counts and names the solutions of any boundary."""
