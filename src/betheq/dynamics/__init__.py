"""Form factors and the dynamical structure factor."""
