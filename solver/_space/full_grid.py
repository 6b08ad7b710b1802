"""The full grid in several dimensions: every value is held, while they fit in memory."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from solver._base import checks
from solver._base.types import Array, Indices
from solver._model.points import Points
from solver._space.factor import Factor, NotFinite
from solver._space.layout import Mesh
from solver._space.nodes import Matrix
from solver._space.transport import Move, Shear

SLAB = 2**17  # values of a factor computed at once, which stay in cache
CHUNK = 2**22  # partial sums held at once
KEPT = 2**23  # weights of a shear that are kept from step to step


@dataclass(frozen=True, eq=False)
class Full:
    values: Array

    @property
    def size(self) -> int:
        return self.values.size

    def mapped(self, matrices: Sequence[Matrix]) -> "Full":
        values = self.values
        for matrix in matrices:  # each takes the first axis, and leaves its own as the last
            columns = values.reshape(matrix.shape[1], -1)
            values = (
                columns.T @ matrix.T if isinstance(matrix, np.ndarray) else (matrix @ columns).T
            )
        return Full(values.reshape([matrix.shape[0] for matrix in matrices]))

    def scaled(self, lines: Sequence[Array]) -> "Full":
        rest = reduce(np.multiply.outer, lines[1:])
        values = self.values * rest
        values *= lines[0].reshape(-1, *[1] * rest.ndim)
        return Full(values)

    def contracted(self, rows: Sequence[Array], picks: Sequence[Indices]) -> Array:
        if math.prod(map(len, rows)) <= 4 * len(picks[0]):  # the points are about a grid themselves
            return self.mapped(rows).values[tuple(picks)]
        flat, sums = self.values.reshape(len(self.values), -1), []
        size = max(1, CHUNK // flat.shape[1])
        for part in (slice(first, first + size) for first in range(0, len(picks[0]), size)):
            values = rows[0][picks[0][part]] @ flat
            for row, pick in zip(rows[1:], picks[1:], strict=True):
                values = row[pick[part], None] @ values.reshape(len(values), row.shape[1], -1)
            sums.append(values.ravel())
        return np.concatenate(sums)

    def profiles(self) -> list[Array]:
        squares, found = np.abs(self.values), []
        squares /= squares.max() or 1.0
        squares *= squares
        for _ in range(squares.ndim):
            found.append(np.sqrt(squares.reshape(len(squares), -1).sum(axis=1)))
            squares = squares.sum(axis=0)
        return found

    def sample(self, count: int, random: np.random.Generator) -> Indices:
        sizes = np.abs(self.values).ravel()
        largest, chances = sizes.argmax(), sizes.cumsum(out=sizes)
        drawn = chances.searchsorted(chances[-1] * random.random(count - 1))
        return np.array(np.unravel_index(np.append(largest, drawn), self.values.shape))


class FullGrid:
    """The engine for one run. Making one refuses a mesh that is too large."""

    def __init__(self, mesh: Mesh, check: Callable[[], None]) -> None:
        check_memory(mesh.shape)
        self._check, self._known = check, dict[Hashable, Array]()
        self._seen: set[Hashable] = set()
        self._matrices: dict[Hashable, list[Array]] = {}

    def times(self, phi: Any, factor: Factor, counts: Sequence[Array]) -> Full:
        values = self._known.get(factor.likeness)
        if values is None:
            values = self._tabulated(factor, factor.points)
            if factor.likeness is not None:  # a rule alternates between two weights at most
                self._known = dict([*list(self._known.items())[-1:], (factor.likeness, values)])
        values = values if phi is None else values * phi.values
        if factor.added:
            values = values + self._tabulated(factor.added, factor.points)
        if not np.isfinite(values).all():
            raise NotFinite.among(np.ix_(*factor.points), values)
        return Full(values)

    def sheared(self, phi: Any, shear: Shear, counts: Sequence[Array]) -> Full:
        values = phi.values
        for move in shear.moves:
            values = self._moved(values, shear, move)
        return Full(values)

    def _moved(self, values: Array, shear: Shear, move: Move) -> Array:
        """Each line along the move's axis takes a matrix. Many lines share one."""
        read = sorted(move.reads - {move.axis})
        order = [*read, move.axis, *sorted(set(range(values.ndim)) - move.reads)]
        turned, size = values.transpose(order), values.shape[move.axis]
        lines = turned.reshape(math.prod(turned.shape[: len(read)]), size, -1)
        key = shear.likeness and (shear.likeness, move.axis)
        is_kept = key and len(lines) * size**2 <= (
            SLAB if move.is_shift else KEPT / len(shear.moves)
        )
        if lines.shape[2] == 1 and not (is_kept and key in self._seen):  # no matrix would be shared
            self._seen.add(key)
            slabs = _slabs(shear, move, read)
            each = [move.applied(lines[part].swapaxes(1, 2), x) for part, x in slabs]
            return np.concatenate(each).reshape(turned.shape).transpose(np.argsort(order))
        parts = self._matrices.get(key) or (move.weights(x) for _, x in _slabs(shear, move, read))
        if is_kept:
            self._matrices = dict(list(self._matrices.items())[-4:]) | {key: (parts := list(parts))}
        moved, first = np.empty(lines.shape, lines.dtype), 0
        for matrices in parts:
            self._check()
            part = slice(first, first := first + len(matrices))
            flat = np.ascontiguousarray(lines[part]).view(float)  # a real matrix takes both parts
            moved[part] = (matrices @ flat).view(lines.dtype)
        return moved.reshape(turned.shape).transpose(np.argsort(order))

    def _tabulated(self, function: Callable[[Points], Array], lines: Sequence[Array]) -> Array:
        first, *others = np.ix_(*lines)
        shape = [len(points) for points in lines]
        size, values = max(1, SLAB // math.prod(shape[1:])), None
        for part in (slice(low, low + size) for low in range(0, len(first), size)):
            self._check()
            slab = function([first[part], *others])
            values = np.empty(shape, slab.dtype) if values is None else values
            values[part] = slab
        return np.asarray(values)


def _slabs(shear: Shear, move: Move, read: Sequence[int]) -> Iterator[tuple[slice, Points]]:
    """Some of the lines along a move's axis at a time, and their coordinates (lines, nodes)."""
    own = shear.nodes[move.axis].x
    places = [
        each.reshape(-1, 1)
        for each in np.meshgrid(*(shear.nodes[k].x for k in read), indexing="ij")
    ]
    size = max(1, 8 * SLAB // len(own) ** 2)
    for first in range(0, len(places[0]), size):
        x: list[Any] = [None] * len(shear.nodes)
        x[move.axis] = own
        for axis, each in zip(read, places, strict=True):
            x[axis] = each[first : first + size]
        yield slice(first, first + size), x


def check_memory(shape: Sequence[int]) -> None:
    what = f"The full grid, of up to {max(shape):,} points along each of {len(shape)} axes,"
    checks.memory(math.prod(shape), what, 'Use method="lowrank".', "method")
