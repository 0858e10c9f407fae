"""Saying why roots name no single state, and what would."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from betheq.boundaries import families
from betheq.errors import InputError
from betheq.identification import candidates
from betheq.identification.candidates import Block
from betheq.identification.given import Given
from betheq.identification.matching import Fit, accepted, fits
from betheq.identification.rapidities import FAR, Values, rapidities

_MOST_SHOWN = 8
_SAME = 1e-4
_MOST_REREAD = 200_000  # roots that are set against every other rapidity
_SIDE_SEARCH = 0.1  # the share of a full search that a hint may cost


def number_text(value: complex, digits: int = 6) -> str:
    if abs(value) > FAR / 2:
        return "-inf" if value.real < 0 else "inf"
    real, imaginary = (
        f"{round(part, 10) if digits < 15 else part:z.{digits}g}" for part in (value.real, value.imag)
    )
    return (
        real
        if imaginary == "0"
        else f"{imaginary}i"
        if real == "0"
        else f"{real}+{imaginary}i".replace("+-", "-")
    )


def _listed(values: Values) -> str:
    return (
        "{"
        + ", ".join([*map(number_text, values[:_MOST_SHOWN]), *["..."] * (len(values) > _MOST_SHOWN)])
        + "}"
    )


def ambiguous(given: Given, rivals: list[Fit]) -> InputError:
    ids = [fit.state.id for fit in rivals[:4]]
    names = f"{', '.join(ids[:-1])} and {ids[-1]}" + f" (and {len(rivals) - 4} more)" * (len(rivals) > 4)
    if rivals[0].state.tower == rivals[1].state.tower and given.chain.has_quantum_group:
        remedy = "Count the roots at infinity in n_plus and n_minus"
    else:
        remedy = "Give more digits (zeros too, and exact values as fractions)"
    return InputError(
        f"These roots fit the states {names} about equally well. {remedy}, or choose one by its id."
    )


def _only_fit(given: Given, blocks: list[Block]) -> Fit | None:
    found = accepted(given, fits(given, blocks, nearest=False))
    return found[0] if len(found) == 1 else None


def _found_nearby(given: Given, workers: int | None) -> Fit | None:
    if given.M <= given.chain.L and candidates.can_search(given.chain, given.M, _SIDE_SEARCH):
        return _only_fit(given, candidates.sector(given.chain, given.M, workers))
    return None


def _spurious(given: Given) -> Iterator[str]:
    """Roots that solve the Bethe equations, or seem to, while their Bethe vector vanishes."""
    chain, rapidity, finite = given.chain, given.rapidity, given.without_infinite_roots().listed.values
    apart = abs(rapidity.offsets(rapidity.images(rapidity.roots(finite)), finite[:, None]))
    if (apart[np.triu_indices(len(finite), 1)] < _SAME).any():
        yield f"Two of them are equal{' or opposite' * chain.has_reflection}, which gives no state."
    for point in (
        () if not chain.has_reflection else (0j,) if chain.regime == "isotropic" else (0j, 0.5j * np.pi)
    ):
        if (abs(rapidity.offsets(rapidity.images(np.array([point])), finite)) < _SAME).any():
            name = "i*pi/2" if point else "0"
            yield f"The root u = {name} solves an open chain's equations, but gives no state."


def _hints(given: Given, blocks: list[Block], workers: int | None) -> Iterator[str]:
    chain = given.chain
    if (bare := given.without_strings()).M < given.M:
        fit = _found_nearby(bare, workers)
        tower = (
            f": the rest is {fit.state.id}, whose strings have the centres "
            if fit and fit.state.tower.n_fm
            else ""
        )
        yield (
            f"They contain an FM string, {chain.ell} roots that differ by multiples of i*pi/{chain.ell}. "
            "The Bethe equations leave its centre free, and ours is the limit in the "
            f"{'twist' if chain.has_twist else 'end field'}. Leave it out"
            f"{tower}{_listed(fit.state.tower.strings) if fit and tower else ''}."
        )
    if sum(block.roots.size for block in blocks) <= _MOST_REREAD:
        for name, rapidity in rapidities(chain).items():
            if fit := _only_fit(given._replace(rapidity=rapidity), blocks):
                yield f"With the rapidity {name} (--rapidity) they are those of {fit.state.id}."
        if chain.regime != "isotropic" and chain.delta:
            moved = [block._replace(roots=block.roots + 0.5j * np.pi) for block in blocks]
            if fit := _only_fit(given, moved):
                yield f"Shifted by i*pi/2 they are those of {fit.state.id}: check the sign of delta."
    finite = given.without_infinite_roots()
    for family in families(chain):
        for member in family.primitives if family.m == len(finite.listed.values) and family.count else ():
            counted = finite._replace(n_plus=member.n_plus, n_minus=member.n_minus)
            if (member.n_plus, member.n_minus) != (finite.n_plus, finite.n_minus) and (
                fit := _found_nearby(counted, workers)
            ):
                yield (
                    f"With n_plus = {member.n_plus} and n_minus = {member.n_minus} roots at infinity "
                    f"(--n-plus, --n-minus) they are those of {fit.state.id}."
                )


def solves_nothing(given: Given, blocks: list[Block], workers: int | None, with_hints: bool) -> InputError:
    """Hints cost further searches."""
    found = fits(given, blocks)
    text = f"The roots {_listed(given.whole.values)} are not those of a Bethe state ({given.chain}). "
    if found:
        nearest = found[0]
        apart = f", up to {nearest.distance:.1g} away" * (nearest.distance < FAR / 2)
        text += f"The nearest is {nearest.state.id}, with {_listed(nearest.polished)}{apart}. "
    else:
        text += "Their sector is too large to search, and Newton's method finds no solution near them. "
    advice = "Check the digits, the rapidity, the roots at infinity, and the signs of delta and the "
    advice += "twist." if given.chain.has_twist else "end fields."
    hint = next(_hints(given, blocks, workers), None) if with_hints else None
    return InputError(text + (" ".join(filter(None, [*_spurious(given), hint])) or advice))
