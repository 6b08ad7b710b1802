"""QR factorisation of a thin matrix, with Q left as a product where that saves work."""

import numpy as np

from solver._base.types import Array, Indices
from solver._numerics.lapack import routine
from solver._numerics.maxvol import maxvol

SAMPLE = 128  # rows from which to guess R
TALL = 6  # a matrix with this many times more rows gains by the guess
UNEVEN = 8.0  # how much more than its share a direction may have outside the sample


class Orthonormal:
    """An orthonormal basis Q of some columns."""

    def __init__(self, tall: Array) -> None:
        self.tall = tall

    def rows(self, rows: Indices) -> Array:
        return self.tall.take(rows, axis=0)

    def times(self, matrix: Array) -> Array:
        """Q @ matrix, with each column contiguous."""
        return matrix.T.dot(self.tall.T).T

    def coordinates(self, rows: Array) -> Array:
        """Those of some row vectors in this basis."""
        return rows.dot(self.tall.conj())

    def pivots(self, directions: Array | None = None) -> Indices:
        """Rows of nearly maximal volume in Q, or in Q @ directions."""
        return maxvol(self.tall if directions is None else self.tall.dot(directions))


class _Product(Orthonormal):
    """Q = tall @ turn.

    Args:
        sample: Rows in which no direction of Q is under-represented.
    """

    def __init__(self, tall: Array, turn: Array, sample: Indices) -> None:
        self.tall, self._turn, self._sample = tall, turn, sample

    def rows(self, rows: Indices) -> Array:
        return self.tall[rows] @ self._turn

    def times(self, matrix: Array) -> Array:
        return super().times(self._turn @ matrix)

    def coordinates(self, rows: Array) -> Array:
        return super().coordinates(rows) @ self._turn.conj()

    def pivots(self, directions: Array | None = None) -> Indices:
        return self._sample[Orthonormal(self.rows(self._sample)).pivots(directions)]


def orthonormalise(matrix: Array, include: Indices | None = None) -> Orthonormal:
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
    return Orthonormal(tall)


def _from_sample(matrix: Array, sample: Indices) -> Orthonormal | None:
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
    return _Product(tall, routine("trtri", matrix.dtype)(cholesky)[0], sample)
