"""The method of images: a problem between walls, as one on the whole line."""

import math
from dataclasses import dataclass

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array, Window
from solver._integral.changes.derived import Derived
from solver._model.coefficient import Coefficient
from solver._model.walls import Wall

MAX_LANDMARKS = 600  # in one range; the images nearest to its middle are kept


@dataclass(frozen=True)
class Mirrors:
    """The walls' places, infinite where there is none, and the sign that each gives to an image."""

    left: float = -math.inf
    right: float = math.inf
    left_sign: int = 1
    right_sign: int = 1

    @classmethod
    def of(cls, left: Wall | None, right: Wall | None) -> "Mirrors":
        """u is odd in a wall that holds the value, and even in one that holds the slope."""
        return cls(
            left=left.at if left else -math.inf,
            right=right.at if right else math.inf,
            left_sign=-1 if left and left.value is not None else 1,
            right_sign=-1 if right and right.value is not None else 1,
        )

    @property
    def ends(self) -> Window:
        return self.left, self.right

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def period(self) -> float:
        """After which the images repeat."""
        return self.width * (2 if self.left_sign == self.right_sign else 4)

    def fold(self, x: Array) -> tuple[Array, Array]:
        """The place between the walls of which x is an image, and how often it was reflected.

        The count is negative on the left.
        """
        if self.width == math.inf:
            count = (x > self.right).astype(int) - (x < self.left)
            y = np.where(count, 2 * self.wall - x, x)
        else:
            count = np.floor((x - self.left) / self.width).astype(int) * (x != self.right)
            y = x - count * self.width
            y = np.where(count % 2, self.left + self.right - y, y)
        return y.clip(
            math.nextafter(self.left, math.inf), math.nextafter(self.right, -math.inf)
        ), count

    def contains(self, x: Array) -> Array:
        """Whether each x is a place of the user's problem, and not behind a wall."""
        slack = 1e-12 * np.abs(x).max(initial=0.0)
        return (self.left - slack <= x) & (x <= self.right + slack)

    def is_on_wall(self, x: float, slack: float) -> bool:
        """Whether x is a wall or the image of one, to within the slack."""
        return any(abs(self.original(x) - wall) <= slack for wall in self.ends)

    def original(self, x: float) -> float:
        """The place that `fold` gives for one x."""
        return float(self.fold(np.array(x))[0])

    def signs(self, count: Array) -> Array:
        """Of the image of u after so many reflections."""
        return self.left_sign ** (count // 2 % 2) * self.right_sign ** ((count + 1) // 2 % 2)

    def images(self, y: Array, low: float, high: float) -> tuple[Array, Array]:
        """(counts, y): the images that may lie between two places, and their counts as a column."""
        first, last = self.fold(np.array([low, high]))[1]
        count = np.arange(first - 1, last + 2)[:, None]
        if self.width == math.inf:
            count = np.array([[0], [1 if self.right < math.inf else -1]])
            return np.where(count, 2 * self.wall - y, y), count
        return np.where(count % 2, self.left + self.right - y, y) + count * self.width, count

    def covered(self, low: float, high: float) -> tuple[float, float]:
        """The part between the walls of which a range is an image."""
        y, (first, last) = self.fold(np.array([low, high]))
        crossed = [self.right if count % 2 == 0 else self.left for count in range(first, last)[:2]]
        return min(*y, *crossed), max(*y, *crossed)

    def originals(self, origin: float, spacing: float, indices: Array) -> tuple[Array, Array]:
        """For some points of a mesh that has one on each wall: their originals, and u's signs.

        The sign is 0 on a wall that holds the value.
        """
        y, count = self.fold(origin + spacing * indices)
        signs = self.signs(count)
        for wall, sign in ((self.left, self.left_sign), (self.right, self.right_sign)):
            signs = signs * ((sign > 0) | (np.abs(y - wall) > spacing / 2))
        return np.rint((y - origin) / spacing).astype(np.intp), signs

    def fit(self, origin: float, spacing: float) -> bool:
        """Whether a mesh has a point on each of two walls."""
        cells = (np.array([self.left, self.right]) - origin) / spacing
        return self.width < math.inf and bool(np.abs(cells - np.rint(cells)).max() < 1e-9)

    def bounds(self, window: Window) -> Window:
        """The window, and the nearest image on each side."""
        return min(window[0], self.left - self.width), max(window[1], self.right + self.width)

    @property
    def wall(self) -> float:
        """The left one, if there is one."""
        return self.left if self.left > -math.inf else self.right


class Ring(Mirrors):
    """The two ends of a ring. Its images are copies moved by a whole period, and none is reflected.

    Each period counts as two reflections, so that every image is upright and has the sign 1.
    """

    @property
    def period(self) -> float:
        return self.width

    def fold(self, x: Array) -> tuple[Array, Array]:
        turns = np.floor((x - self.left) / self.width).astype(int)
        return (x - turns * self.width).clip(self.left, self.right), 2 * turns

    def contains(self, x: Array) -> Array:
        return np.ones(np.shape(x), bool)

    def images(self, y: Array, low: float, high: float) -> tuple[Array, Array]:
        first, last = self.fold(np.array([low, high]))[1] // 2
        turns = np.arange(first - 1, last + 2)[:, None]
        return y + turns * self.width, 2 * turns

    def covered(self, low: float, high: float) -> tuple[float, float]:
        y, (first, last) = self.fold(np.array([low, high]))
        return (y[0], y[1]) if first == last else (self.left, self.right)

    def originals(self, origin: float, spacing: float, indices: Array) -> tuple[Array, Array]:
        first, cells = round((self.left - origin) / spacing), round(self.width / spacing)
        return first + (indices - first) % cells, np.ones(np.shape(indices), int)


@dataclass(frozen=True, eq=False)
class Mirrored(Derived):
    """`inner` between the walls, and its images behind them: as those of u, or else all upright."""

    mirrors: Mirrors
    signed: bool

    @classmethod
    def of(cls, inner: Coefficient, mirrors: Mirrors, *, signed: bool) -> "Mirrored":
        return cls(
            inner.field,
            inner.scales,
            inner,
            mirrors,
            signed,
            steady=inner.steady,
            opaque=inner.opaque,
        )

    def sample(self, x: Array, t: float) -> Array:
        y, count = self._folded(x)
        return self.inner.sample(y, t) * self._signs(count)

    def samples(self, x: Array, times: Array) -> Array:
        y, count = self._folded(x)
        return self.inner.samples(y, times) * self._signs(count)

    def undefined(self, x: float, t: float) -> ProblemError:
        return self.inner.undefined(self.mirrors.original(x), t)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        marks = self.inner.landmarks(*self.mirrors.covered(low, high), t)
        x = np.unique(self.mirrors.images(marks, low, high)[0])
        x = x[(low <= x) & (x <= high)]
        return np.sort(x[np.argsort(np.abs(x - (low + high) / 2))[:MAX_LANDMARKS]])

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return self.inner.moments_between(self.mirrors.original(x), start, end)

    def amplitudes(self, t: float) -> list[float] | None:
        return self.inner.amplitudes(t)

    @property
    def is_sum(self) -> bool:
        return self.inner.is_sum and not self.signed

    @property
    def has_deltas(self) -> bool:
        return self.inner.has_deltas

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        places, masses = self.inner.deltas(*self.mirrors.covered(low, high), t)
        x, count = self.mirrors.images(places, low, high)
        inside = (low <= x) & (x <= high)
        return x[inside], np.broadcast_to(masses * self._signs(count), x.shape)[inside]

    def _folded(self, x: Array) -> tuple[Array, Array]:
        """Just clear of the walls: at the nearest float to 0, a pole would outweigh all else."""
        mirrors, (y, count) = self.mirrors, self.mirrors.fold(x)
        margin = EPSILON / 32 * min(self.scales.length, mirrors.width)
        return np.minimum(np.maximum(y, mirrors.left + margin), mirrors.right - margin), count

    def _signs(self, count: Array) -> Array | int:
        return self.mirrors.signs(count) if self.signed else 1


class Repeated(Mirrored):
    """`inner` on a ring, repeated along the whole line. It may jump where the ends meet."""

    def slope(self, x: Array, t: float, offset: float) -> Array:
        if self.opaque:
            return super().slope(x, t, offset)
        return self.inner.slope(self._folded(x)[0], t, offset)

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        """A delta on both ends of the ring is one and the same."""
        ring = self.mirrors
        places, masses = self.inner.deltas(ring.left, ring.right, t)
        on_left, on_right = (np.abs(places - end) < 1e-12 * ring.width for end in ring.ends)
        counts = ~(on_right & on_left.any())
        x = ring.images(places[counts], low, high)[0]
        inside = (low <= x) & (x <= high)
        return x[inside], np.broadcast_to(masses[counts], x.shape)[inside]
