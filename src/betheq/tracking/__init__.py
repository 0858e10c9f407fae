"""Quadratic tables in, points out, and the zeros of polynomials. It knows no physics."""
