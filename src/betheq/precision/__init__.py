"""Any number of digits, proofs in interval arithmetic, and exact energies."""
