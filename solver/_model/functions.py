"""A coefficient that was given as a Python function, which must be searched for its features."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array
from solver._model.caller import Caller
from solver._model.coefficient import Coefficient
from solver._model.points import Points, shape_of
from solver._model.signatures import XT, Adapted

SAMPLES = 2**14  # of one search
GROUP = 64  # samples among which one may stand out
OUTSTANDING = 4.0  # times the group's mean: rounding seldom gets there, and a jump gives 24
# Features gather at the origin, so it is searched again on these shares of the range.
NEAR_ORIGIN = np.outer(256.0 ** -np.arange(1, 5), np.linspace(-1, 1.01, 16 * GROUP + 4))


@dataclass(frozen=True, eq=False)
class FunctionCoefficient(Coefficient):
    """A function of x, which above the line is one array (axes, points).

    Attributes:
        matrix: Set once it has been `turned`. The function is then called at matrix·x.
    """

    caller: Caller
    matrix: Array | None = None

    def sample(self, x: Points, t: float) -> Array:
        return self.caller(self._flat(x), t).reshape(self._shape(x))

    def samples(self, x: Points, times: Array) -> Array:
        rows = self.caller.table(self._flat(x), times.tolist())
        return rows.reshape(len(times), *self._shape(x))

    def undefined(self, x: Any, t: float) -> ProblemError:
        self.caller.failure = None
        self.sample(np.asarray(x), t)
        if self.caller.failure is None:
            return super().undefined(x, t)
        return self.caller.error(f"failed at {self._place(x, t)}, where paths go")

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        searches = [np.linspace(low, high, SAMPLES + 4)]
        if low < 0 < high:
            searches += [*(min(-low, high) * NEAR_ORIGIN)]
        values = np.split(
            self.sample(np.concatenate(searches), t), np.cumsum([*map(len, searches)])
        )
        return np.unique(np.concatenate([*map(_outstanding, searches, values)]))

    def along(self, axis: int, point: Array) -> Coefficient:
        def on_line(x: Array, t: float) -> Array:
            return self.sample([*point[:axis], x, *point[axis + 1 :]], t)

        caller = Caller(Adapted(on_line, (XT,)), self.field, self.caller.dtype)
        return FunctionCoefficient(self.field, self.scales, caller, steady=self.steady)

    def turned(self, matrix: Array) -> Coefficient:
        return replace(self, matrix=matrix if self.matrix is None else self.matrix @ matrix)

    def _flat(self, x: Points) -> Array:
        """The points as the function takes them: (m,) on the line, and (d, m) above it."""
        if self.dimension == 1:
            return x.ravel()
        points = np.empty((self.dimension, *shape_of(x)))
        for axis, coordinate in enumerate(x):
            points[axis] = coordinate
        flat = points.reshape(self.dimension, -1)
        return flat if self.matrix is None else self.matrix @ flat


@dataclass(frozen=True, eq=False)
class TimeCoefficient(Coefficient):
    """A function of t alone, such as a wall's readings. It gets many times at once if it can."""

    caller: Caller

    def sample(self, x: Points, t: float) -> Array:
        return np.full(np.shape(x), self.caller(np.array([t]), 0.0)[0])

    def samples(self, x: Points, times: Array) -> Array:
        return np.multiply.outer(self.caller(times, 0.0), np.ones(np.shape(x)))

    def undefined(self, x: Any, t: float) -> ProblemError:
        self.caller.failure = None
        self.sample(np.zeros(1), t)
        if self.caller.failure is None:
            return super().undefined(x, t)
        return self.caller.error(f"failed at t = {t:.4g}")


@np.errstate(all="ignore")
def _outstanding(x: Array, values: Array) -> Array:
    """The samples at and beside those whose fourth differences stand out from their group's."""
    if not np.isfinite(values.sum()):
        values = np.where(np.isfinite(values), values, 0.0)
    bends = np.abs(np.convolve(values, [1, -4, 6, -4, 1], "valid")).reshape(-1, GROUP)
    sizes, starts = np.abs(values[2:-2]).reshape(-1, GROUP).max(axis=1), slice(0, -4, GROUP)
    rises = np.abs(values[1:-3:GROUP] - values[starts])  # x is rounded too
    noise = EPSILON * (256 * sizes + 64 * rises * np.abs(x[starts]) / (x[1] - x[0]))
    groups = np.flatnonzero(bends.max(axis=1) > OUTSTANDING * bends.mean(axis=1) + noise)
    return x[(GROUP * groups + bends[groups].argmax(axis=1))[:, None] + [1, 2, 3]].ravel()
