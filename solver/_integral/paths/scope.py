"""Which problems Monte Carlo takes: those whose paths can be drawn without bias."""

from collections.abc import Iterator

import numpy as np

from solver._base.errors import Unsupported
from solver._integral.changes.scope import Obstacle, check_scope, obstacles_in_any_dimension
from solver._model.boundary import boundaries
from solver._model.coefficient import Scales
from solver._model.per_axis import is_matrix
from solver._model.problem import Problem, axis_coefficients, coefficient


def check_sampling_scope(problem: Problem) -> None:
    """Refuse a problem whose paths cannot be drawn. This surveys no term."""
    if problem.equation != "diffusion" or problem.order > 2:
        raise Unsupported(
            "Monte Carlo does not apply to waves, or to an order above 2: their kernels change "
            "sign, so there is no probability over paths. Use solve or converge.",
            "order" if problem.order > 2 else "equation",
        )
    scales = Scales(1.0, problem.T)
    if coefficient(problem, "initial", scales).has_deltas:
        raise Unsupported(
            "Monte Carlo does not apply when initial holds a delta: no path ends exactly on it. "
            "Use converge.",
            "initial",
        )
    if problem.dimension == 1:
        check_scope(problem)
        return
    for field, what, why in _obstacles_in_space(problem, scales):
        message = f"{what} is not offered by Monte Carlo in several dimensions: {why}."
        raise Unsupported(f"{message} Use converge.", field)


def _obstacles_in_space(problem: Problem, scales: Scales) -> Iterator[Obstacle]:
    yield from obstacles_in_any_dimension(problem)
    for field in ("potential", "source"):
        if getattr(problem, field) is not None and coefficient(problem, field, scales).has_deltas:
            yield Obstacle(field, f"A delta in the {field}", "no path lands on it")
    drifts = axis_coefficients(problem, "drift", scales)
    for axis, ends in enumerate(boundaries(problem, scales)):
        is_correlated = is_matrix(problem.sigma) and np.count_nonzero(problem.sigma[axis]) > 1
        for side, end in zip(("left", "right"), ends, strict=True):
            if not end.is_wall:
                continue
            if not end.is_homogeneous:
                why = "the paths do not tell where they first met it"
                yield Obstacle(side, f"A {side} wall that holds more than 0", why)
            why = "the paths behind the wall are then no mirror images"
            if drifts[axis].constant != 0:
                yield Obstacle("drift", "A drift along an axis that has a wall", why)
            if is_correlated:
                yield Obstacle("sigma", "A sigma that correlates an axis that has a wall", why)
