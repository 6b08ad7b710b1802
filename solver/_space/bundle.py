"""A field along some parallel lines, as one coefficient that the line's analysis can read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.points import Points


class Lines(NamedTuple):
    field: Coefficient
    through: Array  # (axes, lines)
    shares: Array  # (lines,), all positive

    def points(self, axis: int, x: Array) -> Points:
        """They broadcast to (lines, x)."""
        points: list[Any] = list(self.through[:, :, None])
        points[axis] = x.reshape(1, -1)
        return points


@dataclass(frozen=True, eq=False)
class Bundle(Coefficient):
    """A weighted sum over lines along one axis. It is rough wherever any of them is."""

    axis: int
    parts: Sequence[Lines]
    spikes: tuple[Array, Array] = (np.empty(0), np.empty(0))

    @classmethod
    def of(cls, whole: Coefficient, axis: int, parts: Sequence[Lines], *spikes: Any) -> "Bundle":
        return cls(
            whole.field,
            whole.scales,
            axis,
            parts,
            *spikes,
            steady=whole.steady,
            opaque=whole.opaque,
        )

    def sample(self, x: Array, t: float) -> Array:
        return self.table(x.ravel(), np.array([t])).reshape(x.shape)

    def table(self, x: Array, times: Array) -> Array:
        total: Any = np.zeros((len(times), len(x)))
        for part in self.parts if total.size else ():
            total = total + part.shares @ part.field.table(part.points(self.axis, x), times)
        return total

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        """A function has none, but the lines go through its peaks."""
        marks = [np.empty(0)]
        for part in self.parts:
            own = part.through[self.axis]
            marks.append(own if self.opaque else part.field.axis_landmarks(self.axis, low, high, t))
        found = np.unique(np.concatenate(marks))
        return found[(low <= found) & (found <= high)]

    def moments(self, x: float) -> Array:
        return self.parts[0].field.moments(self._point(self.parts[0], 0, x))

    @property
    def has_deltas(self) -> bool:
        return bool(len(self.spikes[0]))

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        positions, masses = self.spikes
        inside = (low <= positions) & (positions <= high)
        return positions[inside], masses[inside]

    def undefined(self, x: float, t: float) -> ProblemError:
        for part in self.parts:
            values = part.field.table(part.points(self.axis, np.array([x])), np.array([t]))
            if len(lines := np.flatnonzero(np.isnan(values))):
                return part.field.undefined(self._point(part, lines[0], x), t)
        return super().undefined(x, t)

    def _point(self, part: Lines, line: int, x: float) -> Array:
        point = part.through[:, line].copy()
        point[self.axis] = x
        return point
