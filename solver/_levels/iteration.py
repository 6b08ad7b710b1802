"""The lowest eigenpairs of a symmetric operator that is known by its action."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import lobpcg

from solver._base.types import Array

DENSE = 120  # unknowns, up to which the matrix is formed


def lowest_pairs(
    apply: Callable[[Array], Array], guess: Array, gaps: Array, residual: float, rounds: int
) -> tuple[Array, Array]:
    """As many as `guess` has columns, by LOBPCG.

    Args:
        gaps: About the operator's diagonal less the lowest level, and positive.
        residual: The norm of H·v − E·v at which to stop.
    """
    size, count = guess.shape
    if size <= max(DENSE, 5 * count):
        return linalg.eigh(apply(np.eye(size)), subset_by_index=(0, count - 1))
    with warnings.catch_warnings():
        # It warns if the rounds run out, and the callers judge the result by themselves.
        warnings.filterwarnings("ignore", category=UserWarning, module="solver._levels")
        warnings.filterwarnings("ignore", category=linalg.LinAlgWarning, module=".*lobpcg")
        energies, vectors = lobpcg(
            apply, guess, M=lambda v: v / gaps[:, None], tol=residual, maxiter=rounds, largest=False
        )
    order = np.argsort(energies)
    return energies[order], vectors[:, order]
