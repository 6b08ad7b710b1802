"""The running function F between two steps, as a matrix with one block of the mesh per column."""

import operator
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from solver._base.types import Array
from solver._integral.paper.block_mesh import BlockMesh
from solver._numerics.convolution import padded
from solver._numerics.cross import Selection

STACKED = 2**14  # coefficients that are worth copying, so as to make one product of several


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
    def convolving(cls, phi: Array, held: range, mesh: BlockMesh, node: int) -> "Dense":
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
    """F after a low-rank step: column m is pieces @ coefficients[m].

    Attributes:
        pieces: The convolved basis, cut into blocks that stand side by side. With the paper's
            overlap of one block, the two hold its vectors k and t.
        coefficients: Row m holds those of Φ's columns m..m + overlap. The rows share their memory.
    """

    live: range
    rank: int
    pieces: Array
    coefficients: Array

    @classmethod
    def convolving(
        cls, basis: Array, coefficients: Array, held: range, mesh: BlockMesh, node: int
    ) -> "Factored":
        """From Φ = basis @ coefficients, on the blocks `held` at `node`: r convolutions in all."""
        live = _live_after(coefficients.T, held, mesh, node)
        first = live.start - held.start
        needed = padded(coefficients.T, first, first + len(live) + mesh.overlap)
        flat, rank = needed.ravel(), basis.shape[1]
        shape, strides = (
            (len(live), (mesh.overlap + 1) * rank),
            (rank * flat.itemsize, flat.itemsize),
        )
        return cls(live, rank, mesh.pieces(basis), np.ndarray(shape, flat.dtype, flat, 0, strides))

    def times(self, factors: Array, rows: Selection, columns: Selection) -> Array:
        pieces, stacks = self.pieces[rows], self.coefficients[columns]
        if factors.shape[0] > factors.shape[1]:  # in the order in which the factors are stored
            values = stacks.dot(pieces.T).T
        elif stacks.size <= STACKED:
            values = pieces.dot(stacks.T)
        else:
            parts = (slice(low, low + self.rank) for low in range(0, pieces.shape[1], self.rank))
            values = reduce(operator.iadd, (pieces[:, s] @ stacks[:, s].T for s in parts))
        return np.multiply(factors, values, out=factors)


def _live_after(by_block: Array, held: range, mesh: BlockMesh, node: int) -> range:
    """The blocks at the next node that are near the window, or that a non-zero block touches."""
    allowed, near = mesh.blocks(node + 1), mesh.near_blocks(node + 1)
    start, stop = near.start, near.stop
    if mesh.action.equation.source:  # it may feed any of them
        return allowed
    if by_block.size and np.count_nonzero(by_block[0]) and np.count_nonzero(by_block[-1]):
        start, stop = held.start - mesh.overlap, held.stop
    elif len(filled := np.flatnonzero(by_block.any(axis=1))):
        start, stop = held.start + int(filled[0]) - mesh.overlap, held.start + int(filled[-1]) + 1
    return range(
        max(allowed.start, min(start, near.start)), min(allowed.stop, max(stop, near.stop))
    )
