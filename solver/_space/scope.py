"""The terms that several dimensions do not take, each refused by name."""

import numpy as np

from solver._base.errors import Unsupported
from solver._model.boundary import Boundary, boundaries
from solver._model.coefficient import Scales
from solver._model.motion import as_matrix
from solver._model.per_axis import is_constant
from solver._model.problem import Problem, coefficient, ends_of

TIMES = 1009  # at which a wall is tried: a prime, so that no usual period fits them


def check_scope(problem: Problem) -> None:
    """This surveys no term."""
    scales = Scales(1.0, problem.T)
    if not is_constant(problem.capacity) or problem.capacity != 1:
        raise _refusal("capacity", "A capacity", "Divide the other terms by it.")
    for field in ("potential", "source"):
        if getattr(problem, field) is not None and coefficient(problem, field, scales).has_deltas:
            raise _refusal(field, f"A delta in the {field}", "Use a narrow peak.")
    if problem.equation != "diffusion" and coefficient(problem, "initial", scales).has_deltas:
        raise Unsupported("A delta is not offered with waves in several dimensions.", "initial")
    has_walls = []
    for pair in boundaries(problem, scales):
        has_walls.append(any(end.is_wall for end in pair))
        for side, end in zip(("left", "right"), pair, strict=True):
            if not _holds_nothing(end):
                raise _refusal(
                    side,
                    f"A {side} wall whose {end.kind} is not 0 where u is 0",
                    "A wall may hold 0, or a slope that is a multiple of u. Subtract from u a "
                    "function that fits the wall.",
                )
    if not is_constant(problem.sigma):
        return
    sigma = as_matrix(problem.sigma, problem.dimension)
    if (sigma.diagonal()[has_walls] == 0).any():
        raise _refusal("sigma", "A wall on an axis whose sigma is 0", "Give that axis a sigma.")
    if np.count_nonzero(sigma - np.diag(sigma.diagonal())) and any(map(any, ends_of(problem))):
        what = "A sigma that correlates axes, together with walls or a ring,"
        raise _refusal("sigma", what, "Give one sigma for each axis.")


def _holds_nothing(end: Boundary) -> bool:
    """Whether u = 0 satisfies it. What a wall holds may be 0 without its text showing that."""
    if end.held is None or end.is_homogeneous:
        return True
    times = np.append(np.linspace(0, end.held.scales.duration, TIMES), end.held.moments(end.at))
    return not end.held.table(np.array([end.at]), times).any()


def _refusal(field: str, what: str, remedy: str) -> Unsupported:
    return Unsupported(f"{what} is not offered in several dimensions. {remedy}", field)
