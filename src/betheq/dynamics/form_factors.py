"""The form factor of a spin between two states."""

from __future__ import annotations

from betheq.dynamics.line_weights import OPERATORS, PARTS, Weights, known_operator
from betheq.errors import InputError, require
from betheq.states.eigenstate import Eigenstate


def form_factor(final: Eigenstate, operator: str, initial: Eigenstate) -> float:
    """|⟨final|O₁|initial⟩|² for normalised states of one ring, to double precision.

    O₁ is Sᶻ, Sˣ, S⁻ or S⁺ on one site, as ``operator`` is ``z``, ``x``, ``minus`` or ``plus``.

    >>> from betheq import Chain, solve
    >>> singlet, triplet = solve(Chain(2, delta=1), M=1)
    >>> round(form_factor(triplet, "z", singlet), 14)
    0.25
    """
    for state in (final, initial):
        require(state, Eigenstate, "form_factor(final, operator, initial), with states from solve or state")
    operator = known_operator(operator)
    if final.chain != initial.chain:
        raise InputError(f"The states belong to different chains: {final.chain}, and {initial.chain}.")
    if not initial.chain.has_momentum:
        raise InputError(
            "Form factors need a ring, since their determinants rest on translation invariance. For an open "
            "chain use structure_factor, or State.vector()."
        )
    for part, factor in PARTS[operator].items():
        if OPERATORS[part] == final.M - initial.M:
            return factor * Weights(initial.in_tower(), part, careful=True).between(final.in_tower())[0]
    return 0.0
