"""What is subtracted from u, so that each wall holds 0."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.walls import Wall


@dataclass(frozen=True, eq=False)
class Lift(Coefficient):
    """The polynomial of lowest degree that has the walls' values and slopes.

    Attributes:
        data: What each wall holds, as a term in t.
        shapes: (3, walls): the coefficients that each of those multiplies.
    """

    origin: float
    data: tuple[Coefficient, ...]
    shapes: Array

    @classmethod
    def of(cls, walls: list[Wall], data: list[Coefficient]) -> "Lift":
        origin, only_slopes = walls[0].at, all(wall.value is None for wall in walls)
        powers = np.eye(3)[only_slopes : only_slopes + len(walls)].T  # (coefficients, powers)
        held = [
            polyval(w.at - origin, polyder(powers) if w.value is None else powers) for w in walls
        ]
        steady, opaque = all(each.steady for each in data), any(each.opaque for each in data)
        shapes = powers @ np.linalg.inv(held)
        return cls(
            data[0].field, data[0].scales, origin, tuple(data), shapes, steady=steady, opaque=opaque
        )

    def sample(self, x: Array, t: float) -> Array:
        constant, slope, half_bend = self.coefficients(t)
        return constant + (x - self.origin) * (slope + half_bend * (x - self.origin))

    def coefficients(self, t: float) -> list[float]:
        """Of 1, x − origin and its square."""
        return _coefficients(self, 0.0 if self.steady else t)

    def amplitudes(self, t: float) -> list[float]:
        return self.coefficients(t)

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return np.concatenate([datum.moments_between(0.0, start, end) for datum in self.data])


@lru_cache(maxsize=16)  # a node asks for the same few times again and again
def _coefficients(lift: Lift, t: float) -> list[float]:
    held = [datum.values(np.zeros(1), t).item() for datum in lift.data]
    for datum, value in zip(lift.data, held, strict=True):
        if not np.isfinite(value):
            raise ProblemError(
                f"What the {datum.field} wall holds is undefined at t = {t:.4g}.", datum.field
            )
    return (lift.shapes @ held).tolist()
