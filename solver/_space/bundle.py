"""A field along some parallel lines, as one coefficient that the line's analysis can read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.points import Points, generic_direction
from solver._model.walls import Ends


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
    """A weighted sum over lines along one axis. It is rough wherever any of them is.

    Behind a wall it keeps the value that it has there, and on a ring it repeats.
    """

    axis: int
    ends: Ends
    parts: Sequence[Lines]
    spikes: tuple[Array, Array] = (np.empty(0), np.empty(0))

    @classmethod
    def of(
        cls, whole: Coefficient, axis: int, ends: Ends, parts: Sequence[Lines], *spikes: Any
    ) -> "Bundle":
        return cls(
            whole.field,
            whole.scales,
            axis,
            ends,
            parts,
            *spikes,
            steady=whole.steady,
            opaque=whole.opaque,
        )

    def sample(self, x: Array, t: float) -> Array:
        return self.table(x.ravel(), np.array([t])).reshape(x.shape)

    def table(self, x: Array, times: Array) -> Array:
        total: Any = np.zeros((len(times), len(x)))
        x = self.ends.folded(x) if any(self.ends) else x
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

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return self.parts[0].field.moments_between(self._point(self.parts[0], 0, x), start, end)

    @property
    def has_deltas(self) -> bool:
        return bool(len(self.spikes[0]))

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        positions, masses = self.spikes
        inside = (low <= positions) & (positions <= high)
        return positions[inside], masses[inside]

    def undefined(self, x: float, t: float) -> ProblemError:
        x = float(self.ends.folded(x))
        for part in self.parts:
            values = part.field.table(part.points(self.axis, np.array([x])), np.array([t]))
            if len(lines := np.flatnonzero(np.isnan(values))):
                return part.field.undefined(self._point(part, lines[0], x), t)
        return super().undefined(x, t)

    def _point(self, part: Lines, line: int, x: float) -> Array:
        point = part.through[:, line].copy()
        point[self.axis] = x
        return point


@dataclass(frozen=True, eq=False)
class Shifted(Coefficient):
    """A term of one axis, read at the places of another."""

    term: Coefficient
    shift: float
    ends: Ends

    @classmethod
    def of(cls, term: Coefficient, shift: float, ends: Ends) -> "Shifted":
        return cls(term.field, term.scales, term, shift, ends, opaque=term.opaque)

    def sample(self, x: Array, t: float) -> Array:
        return self.term.sample(self.ends.folded(x + self.shift), t)

    def samples(self, x: Array, times: Array) -> Array:
        return self.term.samples(self.ends.folded(x + self.shift), times)

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return self.term.moments_between(x + self.shift, start, end)


@dataclass(frozen=True, eq=False)
class Changes(Coefficient):
    """A sum of terms on the line that changes in time whenever any of them does."""

    parts: Sequence[Coefficient]

    @classmethod
    def of(cls, parts: Sequence[Coefficient]) -> "Changes":
        return cls(parts[0].field, parts[0].scales, parts, opaque=any(p.opaque for p in parts))

    def sample(self, x: Array, t: float) -> Array:
        return self.samples(x.ravel(), np.array([t])).reshape(x.shape)

    def samples(self, x: Array, times: Array) -> Array:
        tables = np.nan_to_num([part.table(x, times) for part in self.parts], posinf=0, neginf=0)
        return np.tensordot(generic_direction(len(tables)), tables, 1)

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return np.concatenate([part.moments_between(x, start, end) for part in self.parts])
