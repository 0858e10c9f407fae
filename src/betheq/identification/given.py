"""The roots that a user gave, as numbers in one rapidity."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from betheq.chain import Chain
from betheq.errors import InputError
from betheq.identification.listed import Listed
from betheq.identification.printed import Printed, printed
from betheq.identification.rapidities import FAR, Rapidity, Values
from betheq.solutions.family import Member
from betheq.states.whole_roots import string_roots

_STRING_TOLERANCE = 2e-3


def infinite_roots(n_plus: int, n_minus: int) -> Values:
    return np.repeat([FAR + 0j, -FAR + 0j], [n_plus, n_minus])


class Given(NamedTuple):
    """The ``listed`` numbers, and the further roots at ±∞ that were only counted."""

    listed: Printed
    rapidity: Rapidity
    n_plus: int = 0
    n_minus: int = 0

    @classmethod
    def of(cls, read: Listed, rapidity: Rapidity, counts: tuple[int, int]) -> Given:
        """``counts`` are the n_plus and n_minus that were given beside the list."""
        chain = rapidity.chain
        if read.L not in (None, chain.L):
            raise InputError(f"This state is one of L = {read.L}, not of L = {chain.L}. Check the length.")
        if (read.is_state or read.centres) and rapidity.name != "u":
            raise InputError(
                "A state from betheq has its roots in betheq's own variable. Leave out the rapidity."
            )
        if any(own := (read.n_plus, read.n_minus)):
            if any(counts) and counts != own:
                raise InputError(f"This state has its own (n_plus, n_minus) = {own}. Leave them out.")
            counts = own
        listed = printed([*read.roots, *read.centres])
        if strings := len(read.centres):
            listed = _with_strings(chain, listed, strings)
        infinite = rapidity.clipped(listed.values)[abs(rapidity.clipped(listed.values)) == FAR]
        if np.isin(rapidity.of(infinite_roots(*counts)), infinite).any():
            raise InputError(
                "The list has roots at infinity, and so has n_plus or n_minus. Keep one of the two."
            )
        given = cls(listed, rapidity, *counts)._one_of_each_pair()
        if given.M > chain.L:
            raise InputError(
                f"These are {given.M} roots, and a state of L = {chain.L} has at most {chain.L}."
            )
        if read.is_state and read.M not in (None, chain.L - given.M if read.flipped else given.M):
            raise InputError(
                f"This state says M = {read.M}, which its {given.M} roots do not give. List them all."
            )
        return given

    @property
    def chain(self) -> Chain:
        return self.rapidity.chain

    @property
    def M(self) -> int:
        return len(self.listed.values) + self.n_plus + self.n_minus

    @property
    def whole(self) -> Printed:
        """All M roots."""
        listed = self.listed._replace(values=self.rapidity.clipped(self.listed.values))
        return listed.joined(Printed.exact(self.rapidity.of(infinite_roots(self.n_plus, self.n_minus))))

    @property
    def reach(self) -> float:
        """How far off any root may be."""
        return max(abs(self.listed.boxes).max(initial=0) * 1.5, self.listed.slack)

    def allows(self, member: Member) -> bool:
        """Only in the quantum-group chain do the two counts say more than the roots."""
        counted = self.n_plus + self.n_minus
        if not self.chain.has_quantum_group or counted != member.n_plus + member.n_minus:
            return True
        return (self.n_plus, self.n_minus) == (member.n_plus, member.n_minus)

    def _one_of_each_pair(self) -> Given:
        """An open chain's roots may be listed with both signs. No state has two roots u and −u."""
        values = self.rapidity.clipped(self.listed.values)
        if not self.chain.has_reflection or len(values) % 2 or not (abs(values) < FAR).any():
            return self
        mirrored = [self.rapidity.of(shift - self.rapidity.roots(values)) for shift in self.rapidity.shifts]
        apart = abs(self.rapidity.offsets(mirrored, values[:, None])) / np.maximum(1, abs(values))
        left, kept = list(range(len(values))), []
        while left:
            kept.append(first := left.pop(0))
            if not apart[first, partner := min(left, key=lambda k: apart[first, k])] <= self.reach:
                return self
            left.remove(partner)
        return self._replace(listed=self.listed.taken(np.array(kept)))

    def without_infinite_roots(self) -> Given:
        """With those in the list counted instead."""
        rapidity, values = self.rapidity, self.rapidity.clipped(self.listed.values)
        plus, minus = (
            abs(rapidity.offsets(rapidity.images(np.array([side * FAR + 0j])), values)) <= self.reach
            for side in (1, -1)
        )
        finite = self.listed.taken(np.flatnonzero(~(plus | minus)))
        return Given(
            finite, rapidity, self.n_plus + int(plus.sum()), self.n_minus + int((minus & ~plus).sum())
        )

    def without_strings(self) -> Given:
        """Less each set of ℓ roots that differ by multiples of iπ/ℓ."""
        ell, roots = self.chain.ell, self.rapidity.roots(self.rapidity.clipped(self.listed.values))
        left = [k for k, root in enumerate(roots) if abs(root.real) < 100]
        taken: list[int] = []
        for first in tuple(left):
            if not ell or first not in left:
                continue
            places = roots[first] + 1j * np.pi * np.arange(ell)[:, None] / ell
            apart = abs(np.sinh(roots[left] - places))
            if self.chain.has_reflection:
                apart = np.minimum(apart, abs(np.sinh(roots[left] + places)))
            string = {left[k] for k in apart.argmin(axis=1)}
            if len(string) == ell and apart.min(axis=1).max() < _STRING_TOLERANCE:
                taken += string
                left = [k for k in left if k not in string]
        return self._replace(listed=self.listed.taken(np.delete(np.arange(len(roots)), taken)))


def _with_strings(chain: Chain, listed: Printed, strings: int) -> Printed:
    """The last numbers are centres: put the roots of their strings in their place."""
    if not chain.ell:
        raise InputError(
            f"This state has FM strings, and the chain ({chain}) has none. Check the anisotropy."
        )
    regular = len(listed.values) - strings
    spread = listed.taken(np.repeat(np.arange(regular + strings), [1] * regular + [chain.ell] * strings))
    spread.values[regular:] = string_roots(chain, listed.values[regular:]).ravel()
    return spread
