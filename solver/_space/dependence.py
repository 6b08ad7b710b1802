"""Which axes a term reads. A formula shows that, and a function is tried at random points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._model.coefficient import Coefficient
from solver._model.points import Points, generic_direction
from solver._model.walls import Ends

COORDINATES = 2**12  # over all the points at which a function is tried
FEWEST = 12  # such points
TIMES = 24  # at which it is tried, if it depends on time
SEARCHED = 8  # axes, up to which a function is searched for narrow features along each
ROUNDING = 1e3 * EPSILON


class Trials(NamedTuple):
    """Two independent sets of points (axes, count) in and around the window, and its middle."""

    points: Array
    others: Array
    middle: Array

    @classmethod
    def around(cls, window: Sequence[Window], ends: Sequence[Ends]) -> "Trials":
        random, (lows, highs) = np.random.default_rng(2), np.array(window).T[:, :, None]
        count = max(FEWEST, COORDINATES // len(window) ** 2)
        shares = random.uniform(-0.5, 0.5, (2, len(window), count)) * 3 ** (np.arange(count) % 3)
        drawn = (lows + highs) / 2 + (highs - lows) * shares
        points, others = (np.array(list(map(Ends.folded, ends, each))) for each in drawn)
        return cls(points, others, (lows + highs)[:, 0] / 2)


@dataclass(frozen=True, eq=False)
class Combination(Coefficient):
    """A weighted sum of terms, each with some axes held at a point, which reads only `read`.

    Attributes:
        parts: Each is a weight, a term, and the axes that are not held for it.
    """

    parts: Sequence[tuple[complex, Coefficient, Sequence[int]]]
    held: Array
    read: tuple[int, ...]

    @classmethod
    def of(cls, parts: Sequence[tuple[complex, Coefficient, Sequence[int]]], held: Array) -> Any:
        first, read = parts[0][1], sorted({axis for *_, free in parts for axis in free})
        steady = all(term.steady for _, term, _ in parts)
        return cls(
            first.field, first.scales, parts, held, tuple(read), dimension=len(held), steady=steady
        )

    @property
    def axes(self) -> tuple[int, ...]:
        return self.read

    def sample(self, x: Points, t: float) -> Array:
        total: Any = 0.0
        for weight, term, free in self.parts:
            point: list[Any] = list(self.held)
            for axis in set(free) & set(self.read):
                point[axis] = x[axis]
            total = total + weight * term.sample(point, t)
        return np.asarray(total)

    def moments_between(self, x: Any, start: float, end: float) -> Array:
        return np.concatenate([term.moments_between(x, start, end) for _, term, _ in self.parts])


@dataclass(frozen=True, eq=False)
class OnAxis(Coefficient):
    """A term on the line through a point that is parallel to one axis."""

    term: Coefficient
    axis: int
    point: Array

    def sample(self, x: Array, t: float) -> Array:
        values = self.term.sample([*self.point[: self.axis], x, *self.point[self.axis + 1 :]], t)
        return values + np.zeros(np.shape(x))


def on_axis(term: Coefficient, axis: int, point: Array) -> Coefficient:
    """A term as a coefficient on the line."""
    if isinstance(term, Combination) or (term.opaque and term.dimension > SEARCHED):
        return OnAxis(term.field, term.scales, term, axis, point, steady=term.steady)
    return term.along(axis, point)


def separated(
    term: Coefficient, axis: int, trials: Trials
) -> tuple[Coefficient | None, Coefficient | None]:
    """The part of a term that reads no axis but this one, as a term on the line, and the rest."""
    if not term.opaque:
        own = [each for each in term.terms if set(each.axes) <= {axis}]
        rest = [each for each in term.terms if not set(each.axes) <= {axis}]
        line = term.added(own).along(axis, trials.middle) if own else None
        return None if line is None or line.is_zero else line, term.added(rest) if rest else None
    line, read = on_axis(term, axis, trials.middle), axes_read(term, term, trials)
    if set(read) <= {axis}:
        return line, None
    rest = Combination.of([(1.0, term, read), (-1.0, term, [axis])], trials.middle)
    return line, Combination.of([(1.0, rest, axes_read(rest, term, trials))], trials.middle)


def axes_read(term: Coefficient, whole: Coefficient, trials: Trials) -> list[int]:
    """The axes along which a part of a `whole` term changes by more than the whole's rounding."""
    axes, T = np.array(term.axes), term.scales.duration
    times = np.zeros(1) if term.steady else T * (2 * generic_direction(TIMES) - 1)
    is_moved = np.arange(term.dimension)[:, None, None] == axes[:, None]
    moved = np.where(is_moved, trials.others[:, None], trials.points[:, None])
    is_read = np.zeros(len(axes), bool)
    for t in times.tolist():
        changes = np.abs(term.sample(moved, t) - term.sample(trials.points, t))
        sizes = np.abs(whole.sample(moved, t)) + np.abs(whole.sample(trials.points, t))
        is_read |= np.broadcast_to(changes > ROUNDING * sizes, moved.shape[1:]).any(axis=1)
    return axes[is_read].tolist()
