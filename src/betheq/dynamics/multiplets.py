"""Wigner and Eckart's theorem for the vector operator S at one site."""

from __future__ import annotations


def angular_factor(spin: float, sz: float, final_spin: float, step: int) -> float:
    """|⟨S′, Sᶻ + step|O|S, Sᶻ⟩|² over the squared reduced element, for O = S⁺, Sᶻ, S⁻ at step 1, 0, −1.

    It is a squared Clebsch–Gordan coefficient, doubled for S^±.
    """
    S, final = spin, sz + step
    up, down = S + final, S - final
    if abs(final) > final_spin or abs(final_spin - S) > 1 or S == final_spin == 0:
        return 0.0
    if final_spin > S:
        terms, total = (down * (down + 1), (down + 1) * (up + 1), up * (up + 1)), (2 * S + 1) * (S + 1)
    elif final_spin == S:
        terms, total = (down * (up + 1), final**2, up * (down + 1)), S * (S + 1)
    else:
        terms, total = (up * (up + 1), down * up, down * (down + 1)), S * (2 * S + 1)
    return terms[step + 1] / total
