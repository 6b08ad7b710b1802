"""Which problems the path integral takes.

Each of its steps is a convolution with one kernel, between multiplications. Walls, drifts and rings
are brought to that form by a change of variable. A term for which there is none is refused here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from solver._base.errors import Unsupported
from solver._model.boundary import boundaries
from solver._model.coefficient import Scales
from solver._model.per_axis import is_constant
from solver._model.problem import Problem, coefficient


class Obstacle(NamedTuple):
    """A term that is refused: the argument that holds it, what it is, and why it is in the way."""

    field: str
    what: str
    why: str


def refusal(field: str, what: str, why: str, remedy: str = "Use converge.") -> Unsupported:
    """The error for a term that the path integral cannot take, though the problem is sound."""
    return Unsupported(f"{what} is not offered by the path integral: {why}. {remedy}", field)


def check_scope(problem: Problem) -> None:
    """Refuse a problem on the line whose steps are no convolutions. This surveys no term."""
    for obstacle in _obstacles(problem):
        remedy = "Use converge." if problem.order == 2 else "Only order 2 can have it, in converge."
        raise refusal(*obstacle, remedy)


def obstacles_in_any_dimension(problem: Problem) -> Iterator[Obstacle]:
    """The terms that keep free paths from being Brownian motion, or its mirror image."""
    if not is_constant(problem.sigma):
        yield Obstacle("sigma", "A sigma that varies", "a step is then no convolution")
    if not is_constant(problem.capacity) or problem.capacity != 1:
        yield Obstacle("capacity", "A capacity", "its steps take u_t with the factor 1")
    for ends in boundaries(problem, Scales(1.0, problem.T)):
        for side, end in zip(("left", "right"), ends, strict=True):
            if end.per_u is not None:
                what = f"A slope that depends on u, as at the {side} wall,"
                yield Obstacle(side, what, "such a wall is no mirror")


def _obstacles(problem: Problem) -> Iterator[Obstacle]:
    scales = Scales(1.0, problem.T)
    yield from obstacles_in_any_dimension(problem)
    if coefficient(problem, "potential", scales).has_deltas:
        yield Obstacle("potential", "A delta in the potential", "no path lands on it")
    if problem.order > 2 and not is_constant(problem.drift):
        what = f"A drift that varies, with order={problem.order},"
        yield Obstacle("drift", what, "no change of variable removes it")
    if problem.equation == "schrodinger":
        yield from _obstacles_to_waves(problem, scales)


def _obstacles_to_waves(problem: Problem, scales: Scales) -> Iterator[Obstacle]:
    why = "its mesh follows only waves that start from initial and are moved by the potential"
    if not coefficient(problem, "drift", scales).is_zero:
        yield Obstacle("drift", "A wave with a drift", why)
    if problem.source is not None:
        yield Obstacle("source", "A wave with a source", why)
    for side, end in zip(("left", "right"), boundaries(problem, scales)[0], strict=True):
        if not end.is_homogeneous:
            yield Obstacle(side, f"A wave whose {side} wall holds more than 0", why)
