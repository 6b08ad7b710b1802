"""Poles of the terms: where they are, and what those of V do to u."""

from dataclasses import dataclass

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._elements.sampling import NEAR, beside, table
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation

STEEPEST = 3  # the highest order that counts as a pole. A steeper V is simply very high


@dataclass(frozen=True)
class Poles:
    """Looks at the terms very near some points.

    Attributes:
        length: By which "very near" is judged.
        times: At which terms that change are read.
    """

    equation: LineEquation
    length: float
    times: Array

    def among(self, term: Coefficient, x: Array) -> Array:
        """Those of the points at which a term grows too fast to have an integral."""
        values = self._near(term, x)
        orders = np.log(values[..., 1] / values[..., 0]) / np.log(NEAR[0] / NEAR[1])
        return np.unique(x[((orders > 0.99) & (orders < STEEPEST + 0.01)).any(axis=1)])

    def barriers(self, poles: Array) -> Array:
        """The poles of V at which u is 0. One that draws in all paths is refused."""
        equation, barriers = self.equation, []
        kinds = {end.at: end.kind for end in (equation.left, equation.right)}
        for at in poles.tolist():
            V = self._near(equation.potential, np.array([at]))[0, :, 1]
            if V.min() >= -1e-3 * V.max():
                if kinds.get(at) != "natural":
                    barriers.append(at)
            elif kinds.get(at) not in ("value", "natural") or not self._is_withstood(at):
                raise ProblemError(
                    f"potential has no lower bound near x = {shown(at, self.length)}, so the "
                    "integral diverges. A pole such as −1/x is allowed at a wall that holds 0.",
                    "potential",
                )
        return np.array(barriers)

    def _is_withstood(self, end: float) -> bool:
        """Beside an end u is a power of the distance. This tells whether that power is real."""
        equation, x = self.equation, np.array([end])
        inward = 1 if end == equation.left.at else -1
        terms = equation.sigma, equation.drift, equation.potential
        sigma, drift, V = (self._near(term, x)[0, int(inward > 0), 1] for term in terms)
        distance = beside(x, self.length, NEAR[1])[0]
        discriminant = (inward * drift * distance - sigma) ** 2 + 4 * sigma * V * distance**2
        return bool(discriminant > -1e-4 * sigma**2)

    def _near(self, term: Coefficient, x: Array) -> Array:
        """A term's real part, as (x, side, distance). It is 0 behind an end."""
        distances = beside(x, self.length, 1.0)[:, None, None] * NEAR
        places = x[:, None, None] + np.array([[-1], [1]]) * distances
        is_inside = (self.equation.left.at < places) & (places < self.equation.right.at)
        rows = table(term, places[is_inside], self.times).real
        values = np.zeros(places.shape)
        values[is_inside] = rows[np.abs(rows).argmax(axis=0), np.arange(rows.shape[1])]
        return values


def shown(x: float, length: float) -> str:
    """A place that a search has found, for a message."""
    return f"{x if abs(x) > 1e-12 * length else 0.0:.4g}"
