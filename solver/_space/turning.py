"""Turn the axes to face a flat jump or kink that lies across them. It then costs nothing."""

from contextlib import suppress
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._model.motion import as_matrix, facing
from solver._model.per_axis import is_matrix
from solver._model.problem import Problem, ends_of
from solver._space.layout import Layout
from solver._space.space import Space

APART = 1e-4  # spreads between the lines on which the break is found
STEEPEST = 50  # times that: the farthest that it may move from line to line
HALVINGS = 44  # of that range, down to rounding


def laid_out(
    problem: Problem, space: Space, window: Any, tolerance: float, monitor: Monitor, budget: float
) -> Layout:
    """On the user's axes or sigma's, unless others remove a break."""
    layout = Layout(space, window, tolerance, monitor, budget)
    if layout.space.by_kernels and layout.oblique and not layout.poles.size:
        normal = _normal(layout, layout.oblique[0])
        frame = facing(normal, as_matrix(problem.sigma, problem.dimension))
        with suppress(ProblemError):  # a delta that is a line may not be turned
            turned = Layout(Space.of(problem, frame), window, tolerance, monitor, budget)
            if not turned.oblique:
                return turned
    return layout


def first_space(problem: Problem, window: Any = None) -> Space:
    """A delta along one axis only must stay along one, whatever sigma is."""
    try:
        return Space.of(problem, window=window)
    except ProblemError:
        may_turn = is_matrix(problem.sigma) and not any(map(any, ends_of(problem)))
        for normal in np.eye(problem.dimension) if may_turn else ():
            with suppress(ProblemError):
                frame = facing(normal, as_matrix(problem.sigma, len(normal)))
                return Space.of(problem, frame, window)
        raise


def _normal(layout: Layout, field: str) -> Array:
    """Of the break at one place, on the user's axes, from how it moves between nearby lines."""
    space = layout.space
    index, axis = next((k, a) for k, a in enumerate(layout.axes) if getattr(a, field).oblique)
    survey = axis.roughness.initial if field == "initial" else axis.roughness.potentials[0]
    lines, apart = getattr(axis.lines, field).parts[0], APART * space.spreads[:, 0]
    through, shares = lines.through.copy(), np.linspace(-1, 1, 5)

    def bends(through: Array, half: float) -> Array:
        """(lines, 3): the second differences about some points."""
        points: list[Any] = list(through[:, :, None])
        points[index] = points[index] + half * shares
        return np.abs(np.diff(lines.field.table(points, np.zeros(1))[0], 2))

    through[index] = survey.edges[np.diff(survey.edges).argmin()]
    half = STEEPEST * apart[index] + 2 * survey.scale
    base = through[:, bends(through, half).max(axis=1).argmax()]
    nearby = base[:, None] + np.diag(apart)
    for _ in range(HALVINGS):  # keep the half, of three that overlap, in which it bends most
        nearby[index] += half * shares[1 + bends(nearby, half).argmax(axis=1)]
        half /= 2
    normal = (nearby[index, index] - nearby[index]) / apart
    normal[index] = 1.0
    return normal if space.frame is None else np.linalg.solve(space.frame.T, normal)
