"""The equation along one line, with each of its terms as a coefficient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Window
from solver._model.boundary import Boundary, boundaries
from solver._model.coefficient import Coefficient, Scales
from solver._model.problem import Problem, axis_coefficients, coefficient

PROBES = 64  # points in the window at which a function shows which axes it reads


@dataclass(frozen=True, eq=False)
class LineEquation:
    """c·u_t = σ·u_xx + b·u_x − V·u + S from `left` to `right`, with u = f at first, up to time T.

    Attributes:
        divergence: Whether the first term is (σ·u_x)_x.
        wave: Whether the right-hand side is multiplied by i. The equation is then
            i·c·u_t = −σ·u_xx − b·u_x + V·u − S, and all terms but σ and c may be complex.
    """

    sigma: Coefficient
    capacity: Coefficient
    drift: Coefficient
    potential: Coefficient
    initial: Coefficient
    source: Coefficient | None
    left: Boundary
    right: Boundary
    divergence: bool
    wave: bool
    T: float

    @classmethod
    def of(cls, problem: Problem, scales: Scales) -> "LineEquation":
        """From a problem in one dimension."""
        ((left, right),) = boundaries(problem, scales)
        return cls(
            sigma=coefficient(problem, "sigma", scales),
            capacity=coefficient(problem, "capacity", scales),
            drift=coefficient(problem, "drift", scales),
            potential=coefficient(problem, "potential", scales),
            initial=coefficient(problem, "initial", scales),
            source=None if problem.source is None else coefficient(problem, "source", scales),
            left=left,
            right=right,
            divergence=problem.form == "divergence",
            wave=problem.equation == "schrodinger",
            T=problem.T,
        )


def axis_sigmas(problem: Problem, scales: Scales, box: Sequence[Window]) -> list[Coefficient]:
    """Each axis's sigma as a coefficient on that axis. Of a matrix, that is the diagonal.

    Raises:
        ProblemError: If one depends on another axis. A function is tried within the box.
    """
    low, high = np.array(box).T
    centre = (low + high) / 2
    points = np.random.default_rng(0).uniform(low, high, (PROBES, len(box))).T
    times = np.linspace(0, problem.T, 3)
    found = []
    for axis, sigma in enumerate(axis_coefficients(problem, "sigma", scales)):
        found.append(sigma.along(axis, centre))
        if sigma.opaque:
            scattered, on_axis = sigma.table(points, times), found[-1].table(points[axis], times)
            is_own = np.allclose(scattered, on_axis, rtol=1e-12, atol=0, equal_nan=True)
        else:
            is_own = set(sigma.axes) <= {axis}
        if not is_own:
            raise ProblemError(
                f"The sigma of axis {axis + 1} depends on another axis, which is not offered. It "
                f"may depend on x[{axis + 1}] and t. Give a list, or one formula in x[i].",
                "sigma",
            )
    return found
