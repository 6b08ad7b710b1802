"""Pick the rows of a tall matrix whose square submatrix has nearly the largest volume."""

import numpy as np
from scipy.linalg import lapack

from solver._types import Array, Indices

DOMINANCE = 2.0  # no row needs a larger coefficient; closer to 1 costs swaps and gains little
CANDIDATES = 256


def maxvol(basis: Array) -> Indices:
    """As many rows as `basis` has orthonormal columns, of which every row is a small combination.

    The first guess comes from a sample of the rows. Each swap then multiplies the volume by more
    than DOMINANCE, so there are few.
    """
    count, rank = basis.shape
    stride = count // max(CANDIDATES, 4 * rank)
    if stride > 1:
        sample = np.append(np.arange(0, count - 1, stride), count - 1)
        rows, strength = _pivots(basis[sample])
        rows = sample[rows]
    if stride <= 1 or strength < 0.01 / np.sqrt(count):  # the sample missed a narrow column
        rows, _ = _pivots(basis)

    coefficients = np.linalg.inv(basis[rows]).T @ basis.T  # (rank, count)
    while True:
        high, low = coefficients.argmax(), coefficients.argmin()
        largest = high if coefficients.flat[high] > -coefficients.flat[low] else low
        slot, row = divmod(int(largest), count)
        pivot = coefficients[slot, row]
        if not abs(pivot) > DOMINANCE:
            return rows
        change = coefficients[:, row].copy()
        change[slot] -= 1
        coefficients -= np.outer(change / pivot, coefficients[slot])
        rows[slot] = row


def _pivots(matrix: Array) -> tuple[Indices, float]:
    """The rows that Gaussian elimination picks, and the smallest pivot."""
    factors, swaps, _ = lapack.dgetrf(matrix)
    order = np.arange(len(matrix))
    for step, other in enumerate(swaps.tolist()):
        order[step], order[other] = order[other], order[step]
    return order[: matrix.shape[1]], float(np.abs(factors.diagonal()).min())
