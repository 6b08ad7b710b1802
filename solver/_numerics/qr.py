"""QR factorisation of a thin matrix, with Q left as a product where that saves work."""

from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Indices
from solver._numerics.lapack import routine
from solver._numerics.maxvol import maxvol

SAMPLE = 128  # rows from which to guess R
TALL = 6  # a matrix with this many times more rows gains by the guess
UNEVEN = 8.0  # how much more than its share a direction may have outside the sample


class Basis(NamedTuple):
    """An orthonormal basis Q = tall @ turn.

    Attributes:
        sample: Rows in which no direction of Q is under-represented.
    """

    tall: Array
    turn: Array
    sample: Indices

    def rows(self, rows: Indices) -> Array:
        return self.tall[rows] @ self.turn

    def times(self, matrix: Array) -> Array:
        """Q @ matrix, with each column contiguous."""
        return ((self.turn @ matrix).T @ self.tall.T).T

    def pivots(self, directions: Array | None = None) -> Indices:
        """Rows of nearly maximal volume in Q, or in Q @ directions."""
        turn = self.turn if directions is None else self.turn @ directions
        return self.sample[maxvol(self.tall[self.sample] @ turn)]


def orthonormalise(matrix: Array, include: Indices | None = None) -> Basis:
    """A basis for the columns of `matrix`. The rows to `include` are known to be telling."""
    height, size = matrix.shape
    stride = height // max(SAMPLE, 4 * size)
    if stride >= TALL:
        sample = np.minimum(np.arange(0, height + stride - 1, stride), height - 1)  # with both ends
        if include is not None:
            sample = np.union1d(sample, include)
        if (basis := _from_sample(matrix, sample)) is not None:
            return basis
    reflectors, factors, _, _ = routine("geqrf", matrix.dtype)(matrix)
    tall = routine("orgqr", matrix.dtype)(reflectors, factors, overwrite_a=True)[0]
    return Basis(tall, np.eye(size), np.arange(height))


def _from_sample(matrix: Array, sample: Indices) -> Basis | None:
    """Preconditioned Cholesky QR, which passes over the matrix only in two products.

    Dividing by the sample's R leaves columns so well conditioned that their Gram matrix can finish
    the job to full precision. If it is not so, the sample missed something, and there is no result.
    """
    height, size = matrix.shape
    triangle, order, _, _, _ = routine("geqp3", matrix.dtype)(matrix[sample], overwrite_a=True)
    inverse, singular = routine("trtrs", matrix.dtype)(triangle[:size], np.eye(size))
    with np.errstate(all="ignore"):
        tall = (inverse[order.argsort()].T @ matrix.T).T
        gram = tall.conj().T @ tall
    lengths = gram.diagonal().real
    if singular or not 0.1 < lengths.min() <= lengths.max() < UNEVEN * height / len(sample):
        return None
    cholesky, failed = routine("potrf", matrix.dtype)(gram)
    if failed or cholesky.diagonal().real.min() < 0.1:
        return None
    return Basis(tall, routine("trtri", matrix.dtype)(cholesky)[0], sample)
