"""What happens at the ends of an axis, for the numerics."""

import math
from dataclasses import dataclass
from typing import Literal

from solver._model.coefficient import Coefficient, Scales
from solver._model.problem import Problem, context_of, ends_of
from solver._model.terms import as_coefficient
from solver._model.walls import Wall, read_wall


@dataclass(frozen=True, eq=False)
class Boundary:
    """One end of one axis.

    Attributes:
        at: Its place, which is −inf or inf if the end is open.
        kind: An end is "natural" if the equation itself ends there, as where σ falls to 0.
        held: At a wall, the value of u, or its slope where u is 0. It depends on t alone.
        per_u: If the slope depends on u, it is held + per_u·u.
    """

    at: float
    kind: Literal["open", "value", "slope", "periodic", "natural"] = "open"
    held: Coefficient | None = None
    per_u: Coefficient | None = None

    @property
    def is_wall(self) -> bool:
        return self.kind in ("value", "slope")

    @property
    def is_homogeneous(self) -> bool:
        """Whether u = 0 is known to satisfy it."""
        return self.held is None or self.held.is_zero

    @property
    def steady(self) -> bool:
        """Whether it is known not to depend on time."""
        return all(part.steady for part in (self.held, self.per_u) if part)


def boundaries(problem: Problem, scales: Scales) -> list[tuple[Boundary, Boundary]]:
    """The left and the right end of each axis."""
    context = context_of(problem)
    in_time = context._replace(dimension=1)  # what a wall holds depends on t alone

    def end(side: str, wall: Wall | None, far: float) -> Boundary:
        if wall is None:
            return Boundary(far)
        held, per_u = (
            None if part is None else as_coefficient(side, part, scales, in_time)
            for part in read_wall(side, wall, context)
        )
        return Boundary(wall.at, "value" if wall.slope is None else "slope", held, per_u)

    return [
        (Boundary(ring[0], "periodic"), Boundary(ring[1], "periodic"))
        if ring
        else (end("left", left, -math.inf), end("right", right, math.inf))
        for left, right, ring in ends_of(problem)
    ]
