"""Pick the rows of a tall matrix whose square submatrix has nearly the largest volume."""

import numpy as np
from scipy.linalg import qr, solve_triangular

from solver._base.types import Array, Indices
from solver._numerics.lapack import routine

DOMINANCE = 2.0  # no row needs a larger coefficient; closer to 1 costs swaps and gains little


def spanning(matrix: Array) -> tuple[Indices, Array]:
    """The fewest rows that span all, and the shares by which matrix = shares @ matrix[rows].

    Each column keeps its own digits.
    """
    sizes = np.abs(matrix).max(axis=0)
    triangle, order = qr((matrix / (sizes + (sizes == 0))).T, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > 1e-13)
    shares = solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    return order[:rank], shares[order.argsort()]


def maxvol(basis: Array) -> Indices:
    """As many rows as `basis` has columns, of which every row is a small combination.

    Gaussian elimination gives the first guess. Each swap then multiplies the volume by more than
    DOMINANCE, so there are few.
    """
    count, rank = basis.shape
    factors, swaps, _ = routine("getrf", basis.dtype)(basis)
    moved: dict[int, int] = {}  # the row that has been swapped into each place
    for step, other in enumerate(swaps.tolist()):
        moved[step], moved[other] = moved.get(other, other), moved.get(step, step)
    rows = np.array([moved[step] for step in range(rank)])
    inverse = routine("getri", basis.dtype)(factors[:rank], np.arange(rank))[0]
    coefficients = inverse.T @ basis.T  # (rank, count)
    while True:
        slot, row = divmod(int(np.abs(coefficients).argmax()), count)
        pivot = coefficients[slot, row]
        if not abs(pivot) > DOMINANCE:
            return rows
        change = coefficients[:, row].copy()
        change[slot] -= 1
        coefficients -= np.outer(change / pivot, coefficients[slot])
        rows[slot] = row
