"""What is subtracted from u, so that each wall holds 0."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.walls import Wall


@dataclass(frozen=True, eq=False)
class Lift(Coefficient):
    """The polynomial of lowest degree that has the walls' values and slopes.

    Attributes:
        parts: What each wall holds, as a term in t, and the polynomial that this multiplies.
    """

    parts: tuple[tuple[Coefficient, Polynomial], ...]

    @classmethod
    def of(cls, walls: list[Wall], data: list[Coefficient]) -> "Lift":
        origin, only_slopes = walls[0].at, all(wall.value is None for wall in walls)
        powers = [
            Polynomial.basis(k + only_slopes, [origin - 1, origin + 1]) for k in range(len(walls))
        ]
        held = [[(p.deriv() if w.value is None else p)(w.at) for p in powers] for w in walls]
        shapes = [sum(map(Polynomial.__mul__, powers, row)) for row in np.linalg.inv(held).T]
        steady = all(datum.steady for datum in data)
        opaque = any(datum.opaque for datum in data)
        parts = tuple(zip(data, shapes, strict=True))
        return cls(data[0].field, data[0].scales, parts, steady=steady, opaque=opaque)  # type: ignore[arg-type]

    def sample(self, x: Array, t: float) -> Array:
        return self.derivative(x, t, 0)

    def derivative(self, x: Array, t: float, order: int) -> Array:
        total = np.zeros(x.shape)
        for datum, shape in self.parts:
            if not np.isfinite(held := datum.values(np.zeros(1), t).item()):
                raise ProblemError(
                    f"What the {datum.field} wall holds is undefined at t = {t:.4g}.", datum.field
                )
            if held and shape.degree() >= order:
                total += held * (shape.deriv(order) if order else shape)(x)
        return total

    def moments(self, x: float) -> Array:
        return np.concatenate([datum.moments(0.0) for datum, _ in self.parts])
