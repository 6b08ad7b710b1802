"""sigma as a matrix, and the axes along which the motion is independent."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array

ROUNDING = 1e-12  # a matrix is symmetric, or singular, to within this


def checked_matrix(sigma: Any, dimension: int) -> Any:
    """A tuple of rows of floats; or on the line, the one float."""
    if len(sigma) != dimension or not all(checks.is_list(r) and len(r) == dimension for r in sigma):
        raise ProblemError(
            f"As a matrix, sigma must be {dimension} by {dimension}, like the dimension.", "sigma"
        )
    matrix = np.array([checks.each_axis("sigma", row, dimension) for row in sigma])
    if (matrix.diagonal() > 0).all():
        correlation = _correlation(matrix)
        if np.abs(correlation - correlation.T).max() > ROUNDING:
            raise ProblemError("As a matrix, sigma must be symmetric.", "sigma")
        if np.linalg.eigvalsh(correlation)[0] > ROUNDING:
            rows = ((matrix + matrix.T) / 2).tolist()
            return tuple(map(tuple, rows)) if dimension > 1 else rows[0][0]
    raise ProblemError(
        "As a matrix, sigma must be positive definite, as a covariance is: this one has an "
        f"eigenvalue of {np.linalg.eigvalsh(matrix)[0]:.3g}.",
        "sigma",
    )


def as_matrix(sigma: Any, dimension: int) -> Array:
    return np.array(sigma) if np.ndim(sigma) == 2 else np.diag(np.broadcast_to(sigma, dimension))


def principal_axes(sigma: Array) -> Array | None:
    """A matrix whose columns are directions of independent motion. None if the axes are.

    They are those of the correlations, so that no choice of units counts. Each takes the place of
    the axis nearest to it, which keeps neighbours in a chain together.
    """
    if np.count_nonzero(sigma) == len(sigma):
        return None
    directions = np.linalg.eigh(_correlation(sigma))[1]
    directions = directions[:, linear_sum_assignment(directions**2, maximize=True)[1]]
    scales = np.sqrt(sigma.diagonal() / sigma.diagonal().mean())
    return scales[:, None] * directions


def facing(normal: Array, sigma: Array) -> Array:
    """Directions of independent motion, of which only one changes normal·x."""
    root = np.linalg.cholesky(sigma / sigma.diagonal().mean())
    mirror = root.T @ normal
    axis = np.abs(mirror).argmax()
    mirror[axis] += np.copysign(np.linalg.norm(mirror), mirror[axis])  # Householder's reflection
    return root - 2 * np.outer(root @ mirror, mirror) / (mirror @ mirror)


def _correlation(sigma: Array) -> Array:
    deviations = np.sqrt(sigma.diagonal())
    return sigma / deviations / deviations[:, None]
