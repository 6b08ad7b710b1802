"""The running function F between two steps, as a matrix with one block of the mesh per column."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver._base.types import Array
from solver._numerics.convolution import padded
from solver._numerics.cross import Selection
from solver._paper.mesh import Mesh


class Blocks(Protocol):
    @property
    def live(self) -> range:
        """The blocks that are held. F is 0 on the others."""

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        """Multiply `factors` (rows × columns) in place by F. Columns count from `live.start`."""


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
        return np.multiply(factors, self.values[columns][:, rows].T, out=factors)


@dataclass(frozen=True)
class Factored:
    """F after a low-rank step: column m is Σₛ pieces[s] @ coefficients[:, m + s].

    With the paper's overlap of one block, the two pieces hold its vectors k and t.
    """

    live: range
    pieces: Array  # (M, overlap + 1, rank)
    coefficients: Array  # (rank, columns + overlap)

    @classmethod
    def convolving(
        cls, basis: Array, coefficients: Array, held: range, mesh: Mesh, node: int
    ) -> "Factored":
        """From Φ = basis @ coefficients, on the blocks `held` at `node`: r FFTs in all."""
        M, overlap = mesh.points, mesh.overlap
        convolved = mesh.kernel.of_rows(basis.T)
        pieces = np.zeros((overlap + 1, basis.shape[1], M), convolved.dtype)
        for neighbour, piece in enumerate(pieces):
            first = mesh.kernel.last + mesh.shift - neighbour * M
            part = convolved[:, max(first, 0) : max(first + M, 0)]
            piece[:, max(-first, 0) : max(-first, 0) + part.shape[1]] = part
        live = _live_after(coefficients.T, held, mesh, node)
        first = live.start - held.start
        needed = padded(coefficients.T, first, first + len(live) + overlap).T
        return cls(live, pieces.transpose(2, 0, 1), needed)

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        pieces, count = self.pieces[rows], len(self.live)
        shifted = (self.coefficients[:, s : s + count][:, columns] for s in range(pieces.shape[1]))
        values = np.empty_like(factors)
        if factors.shape[0] > factors.shape[1]:  # few columns: stack their coefficients
            np.matmul(pieces.reshape(len(pieces), -1), np.concatenate(list(shifted)), out=values)
        else:
            np.matmul(pieces[:, 0], next(shifted), out=values)
            for neighbour, coefficients in enumerate(shifted, 1):
                values += pieces[:, neighbour] @ coefficients
        return np.multiply(factors, values, out=factors)


def _live_after(by_block: Array, held: range, mesh: Mesh, node: int) -> range:
    """The blocks at the next node that are near the window, or that a non-zero block touches."""
    allowed, near = mesh.blocks(node + 1), mesh.near_blocks(node + 1)
    start, stop = near.start, near.stop
    if mesh.action.equation.source:  # it may feed any of them
        return allowed
    if by_block.size and by_block[0].any() and by_block[-1].any():
        start, stop = held.start - mesh.overlap, held.stop
    elif len(filled := np.flatnonzero(by_block.any(axis=1))):
        start, stop = held.start + int(filled[0]) - mesh.overlap, held.start + int(filled[-1]) + 1
    return range(
        max(allowed.start, min(start, near.start)), min(allowed.stop, max(stop, near.stop))
    )
