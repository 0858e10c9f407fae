"""The heights of all levels above the lowest. Those that doubles cannot resolve are worked out in balls."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from betheq.catalogue.normalisation import Normalisation
from betheq.continuation.source import Source
from betheq.precision import working_precision
from betheq.solutions.family import Family
from betheq.solutions.solution import Solution
from betheq.states.spectrum import Spectrum

_PIECE = 4096
# Shares of the width of the spectrum: what rounding may have split, and what it blurs below _COLD.
_TIED, _BLURRED, _COLD = 1e-12, 1e-3, 1e-5
FROZEN = 800.0  # exp(−FROZEN) is 0 in doubles


class Piece(NamedTuple):
    """Consecutive records of a source: as many as are held at once."""

    source: Source
    start: int
    stop: int


class Gaps:
    """``ground`` is the lowest energy of the spectrum's sectors, and ``above`` gives the others from it."""

    def __init__(self, spectrum: Spectrum, temperatures: NDArray[np.float64]) -> None:
        self.chain, self.records = spectrum.chain, spectrum.records
        self.sectors = spectrum.selection.sectors
        self.families: dict[Source, list[Family]] = defaultdict(list)
        for family in spectrum.selection.families():
            self.families[family.source].append(family)
        self.pieces = [
            Piece(source, start, min(start + _PIECE, source.words.count))
            for source in self.families
            for start in range(0, source.words.count, _PIECE)
        ]
        self._spans = {piece: self._extremes(piece) for piece in self.pieces}
        self._energies: dict[tuple[Family, int, int], arb] = {}
        self._find_ground(spectrum.style.normalisation, temperatures)

    def normalised(self, units: Normalisation, temperatures: NDArray[np.float64]) -> Gaps:
        """The gaps in other units, such as another field. The two share the energies that they refine."""
        other = copy.copy(self)
        other._find_ground(units, temperatures)
        return other

    def _find_ground(self, units: Normalisation, temperatures: NDArray[np.float64]) -> None:
        self.units, extremes = units, self._spans
        self.exchange, self.field, self.moment = units.couplings
        self._refined: dict[tuple[Piece, Family, int], dict[int, float]] = {}
        lowest: dict[int, float] = {}
        for piece, family, M in self._blocks(self.pieces):
            lowest[M] = min(lowest.get(M, math.inf), *self.exchange * family.energy(extremes[piece]))
        # Counted from the end that the field favours, so that a strong one does not swamp the exchange.
        favoured = self.sectors[0 if self.field > 0 else -1]
        self.ground_sector = min(lowest, key=lambda M: lowest[M] + self.field * self.moment * (M - favoured))
        self._lowest = lowest[self.ground_sector]

        width = abs(self.exchange) * self.chain.L * self.chain.scale
        cold = temperatures[temperatures < _COLD * width].max(initial=0)
        window = _TIED * width + min(_BLURRED * width, FROZEN * cold)
        near = [
            (piece, family, M)
            for piece, family, M in self._blocks(self.pieces)
            if self._rounded(family, M, extremes[piece]).min() <= window
        ]
        self.ground = self._refine(near, window)

    def _extremes(self, piece: Piece) -> NDArray[np.float64]:
        energies = self.read(piece)["energy"]
        return np.array([energies.min(), energies.max()])

    def _blocks(self, pieces: list[Piece]) -> Iterator[tuple[Piece, Family, int]]:
        for piece in pieces:
            for family in self.families[piece.source]:
                yield from ((piece, family, M) for M in family.multiplicities if M in self.sectors)

    def _rounded(self, family: Family, M: int, energies: NDArray[np.float64]) -> NDArray[np.float64]:
        zeeman = self.field * self.moment * (M - self.ground_sector)
        return (self.exchange * family.energy(energies) - self._lowest) + zeeman

    def _bits(self) -> int:
        """Enough for the splittings that a small parameter makes, and for tunnelling at large Δ."""
        chain = self.chain
        with working_precision(64):
            ends = [float(abs(field)) for field in chain.field_balls()]
        sizes = (self.field, self.exchange, chain.delta, chain.twist, *ends)
        tunnelling = 2 * chain.L * math.log2(chain.scale)
        further = tunnelling + sum(abs(math.log2(abs(size))) for size in sizes if size)
        return 256 + 64 * math.ceil(further / 64)

    def _refine(self, near: list[tuple[Piece, Family, int]], window: float) -> float:
        bits, energies, levels = self._bits(), self._energies, []
        for piece, family, M in near:
            records = self.read(piece)
            for row in np.flatnonzero(self._rounded(family, M, records["energy"]) <= window).tolist():
                if (family, rank := piece.start + row, bits) not in energies:
                    solution = Solution(family, rank, records[row])
                    energies[family, rank, bits] = solution.precise(
                        lambda p: p.energy.rad() < arb(2) ** -bits, bits + 64
                    ).energy
                with working_precision(bits + 64):
                    levels.append(
                        (
                            self.units.convert_ball(energies[family, rank, bits], self.chain, M),
                            piece,
                            family,
                            M,
                            row,
                        )
                    )
        with working_precision(bits + 64):
            ground = min((level[0] for level in levels), key=arb.mid)
            for energy, piece, family, M, row in levels:
                gap = energy - ground
                self._refined.setdefault((piece, family, M), {})[row] = 0.0 if gap.contains(0) else float(gap)
            return 0.0 if ground.contains(0) else float(ground)

    def read(self, piece: Piece) -> Any:
        return self.records[piece.source][piece.start : piece.stop]

    def above(self, piece: Piece, family: Family, M: int, records: Any) -> NDArray[np.float64]:
        """For each tower of the piece. It is exactly 0 for the ground states, and positive for the others."""
        gaps = self._rounded(family, M, records["energy"])
        refined = self._refined.get((piece, family, M), {})
        gaps[list(refined)] = list(refined.values())
        return gaps
