"""The running function F between two steps, as a matrix with one block of the mesh per column."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver._cross import Selection
from solver._kernel import padded
from solver._mesh import Mesh
from solver._types import Array


class Blocks(Protocol):
    @property
    def live(self) -> range:
        """The blocks that are held. F is 0 on the others."""

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        """Multiply `factors` (columns × rows) in place by F. Columns count from `live.start`."""


@dataclass(frozen=True)
class Ones:
    """F before the first step, when f is still part of the integrand."""

    live: range

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        return factors


@dataclass(frozen=True)
class Dense:
    """F after a direct step."""

    live: range
    values: Array  # (columns, M)

    @classmethod
    def convolving(cls, phi: Array, held: range, mesh: Mesh, node: int) -> "Dense":
        """From Φ in full (columns × M), on the blocks `held` at `node`."""
        live, kernel = _live_after(phi, held, mesh, node), mesh.kernel
        first = mesh.start(node + 1, live.start) - mesh.start(node, held.start)
        last = first + len(live) * mesh.points
        terms = padded(phi.ravel(), first + kernel.first, last + kernel.last)
        return cls(live, mesh.convolve(terms).reshape(len(live), mesh.points))

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        return np.multiply(factors, self.values[columns][:, rows], out=factors)


@dataclass(frozen=True)
class Factored:
    """F after a low-rank step: column m is Σₛ coefficients[m + s] @ pieces[s].

    With the paper's overlap of one block, the two pieces are its vectors k and t.
    """

    live: range
    pieces: Array  # (overlap + 1, rank, M)
    coefficients: Array  # (columns + overlap, rank)

    @classmethod
    def convolving(
        cls, basis: Array, coefficients: Array, held: range, mesh: Mesh, node: int
    ) -> "Factored":
        """From Φ = basis @ coefficients.T, on the blocks `held` at `node`: r FFTs in all."""
        M, overlap = mesh.points, mesh.overlap
        convolved = mesh.kernel.of_rows(basis.T)
        pieces = np.zeros((overlap + 1, basis.shape[1], M))
        for neighbour, piece in enumerate(pieces):
            first = mesh.kernel.last + mesh.shift - neighbour * M
            part = convolved[:, max(first, 0) : max(first + M, 0)]
            piece[:, max(-first, 0) : max(-first, 0) + part.shape[1]] = part
        live = _live_after(coefficients, held, mesh, node)
        first = live.start - held.start
        return cls(live, pieces, padded(coefficients, first, first + len(live) + overlap))

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        neighbours, rank, _ = self.pieces.shape
        pieces = self.pieces[:, :, rows]
        blocks = np.arange(len(self.live))[columns]
        size = max(1, 2**20 // (neighbours * rank + 1))  # bounds the copy that a wide kernel needs
        for first in range(0, len(blocks), size):
            part = slice(first, first + size)
            weights = self.coefficients.take(blocks[part, None] + np.arange(neighbours), axis=0)
            flat = weights.reshape(len(weights), neighbours * rank)
            factors[part] *= flat @ pieces.reshape(neighbours * rank, pieces.shape[2])
        return factors


def _live_after(by_block: Array, held: range, mesh: Mesh, node: int) -> range:
    """The blocks at the next node that are near the window, or that a non-zero block touches."""
    allowed, near = mesh.blocks(node + 1), mesh.near_blocks(node + 1)
    start, stop = near.start, near.stop
    if by_block.size and by_block[0].any() and by_block[-1].any():
        start, stop = held.start - mesh.overlap, held.stop
    elif len(filled := np.flatnonzero(by_block.any(axis=1))):
        start, stop = held.start + int(filled[0]) - mesh.overlap, held.start + int(filled[-1]) + 1
    return range(
        max(allowed.start, min(start, near.start)), min(allowed.stop, max(stop, near.stop))
    )
