"""A plain solution, and what follows from it: roots, energy, digits and a certificate."""
