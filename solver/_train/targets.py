"""What a cross approximates: a train times a factor, or a train after a shear.

The cross asks for the fibres between some left and some right pivots. Each pivot remembers what can
be known from its own side of the bond, so a sweep costs about the same at every core.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from solver._base.types import Array, Indices
from solver._model.points import Points
from solver._space.factor import Factor, Term, total
from solver._space.transport import Move
from solver._train.train import Train

CHUNK = 2**21  # weights of a shear that are held at once


class Side(NamedTuple):
    """What some pivots know of the axes on their side of a bond."""

    x: Array  # (axes, pivots)
    train: Array  # (pivots, rank): the product of the cores that need nothing from the other side
    exponent: Array  # (pivots,): the logarithm of the factors that lie wholly there


NOWHERE = Side(np.empty((0, 1)), np.ones((1, 1)), np.zeros(1))
Chooser = Callable[[Indices, Array], Side]  # from some rows of the fibres and their coordinates


class Target(Protocol):
    """A tensor on the grid of each axis's ascending `points`."""

    @property
    def points(self) -> Sequence[Array]: ...

    def mirrored(self) -> "Target":
        """With its axes in reverse order."""

    def entries(self, nodes: Indices) -> Array:
        """Those at some nodes (axes, count)."""

    def extended(self, axis: int, node: Indices, side: Side) -> Side:
        """Right pivots that begin at an axis, from their nodes there and their parents."""

    def fibres(self, axis: int, left: Side, right: Side) -> tuple[Array, Chooser]:
        """(right pivots, left pivots × nodes), and how to make the next left pivots from them."""


class Product:
    """A train to which a factor is applied."""

    def __init__(self, train: Train, factor: Factor) -> None:
        self._train, self._factor, self.points = train, factor, factor.points
        self._starting, self._ending, self._passing = (
            [list[Term]() for _ in self.points] for _ in range(3)
        )
        for term in factor.terms:
            self._starting[term.first].append(term)
            self._ending[term.last].append(term)
            for terms in self._passing[term.first : term.last]:
                terms.append(term)

    def mirrored(self) -> "Product":
        return Product(self._train.mirrored(), self._factor.mirrored())

    def entries(self, nodes: Indices) -> Array:
        x = list(coordinates(self.points, nodes))
        return self._factor.applied(self._train.entries(nodes), x)

    def extended(self, axis: int, node: Indices, side: Side) -> Side:
        x = np.concatenate([self.points[axis][None, node], side.x])
        product = self._train.cores[axis].swapaxes(0, 1)[node] @ side.train[:, :, None]
        exponent = total(self._starting[axis], [None] * axis + list(x), side.exponent)
        return Side(x, product[:, :, 0], exponent)

    def fibres(self, axis: int, left: Side, right: Side) -> tuple[Array, Chooser]:
        core, points, factor = self._train.cores[axis], self.points[axis], self._factor
        x = spanned(left, points, right)
        rows = (left.train @ core.reshape(len(core), -1)).reshape(-1, core.shape[2])
        settled = total(self._ending[axis], x, left.exponent[:, None] + np.zeros(len(points)))
        weights = np.exp(total(self._passing[axis], x, right.exponent[:, None, None]) + settled)
        if factor.data:
            weights = weights * factor.data(x)
        fibres = (right.train @ rows.T) * weights.reshape(len(weights), -1)
        if factor.added:
            fibres = (fibres.reshape(weights.shape) + factor.added(x)).reshape(fibres.shape)
        return fibres, lambda chosen, heads: Side(heads, rows[chosen], settled.ravel()[chosen])


class Sheared:
    """A train at the points to which some moves carry the nodes, times a product of `counts`.

    Args:
        order: The axis of the moves that each axis of the train stands for.
    """

    def __init__(
        self,
        train: Train,
        points: Sequence[Array],
        moves: Sequence[Move],
        counts: Sequence[Array],
        order: range | None = None,
    ) -> None:
        self._train, self.points, self._counts = train, points, counts
        self._order = order = order or range(len(points))
        self._moves = {order.index(move.axis): move for move in moves}
        reads = [
            [*map(order.index, self._moves[k].reads)] if k in self._moves else [k]
            for k in range(len(points))
        ]
        # At core k, the cores from first[k] up to stop[k] need a coordinate from k or beyond it.
        axes = np.arange(len(points) + 1)
        self._first = np.maximum.accumulate([*map(max, reads)]).searchsorted(axes)
        least = np.minimum.accumulate([*map(min, reads[::-1])])[::-1]
        self._stop = least.searchsorted(axes, "right")

    def mirrored(self) -> "Sheared":
        train, moves = self._train.mirrored(), [*self._moves.values()]
        return Sheared(train, self.points[::-1], moves, self._counts[::-1], self._order[::-1])

    def entries(self, nodes: Indices) -> Array:
        x, axes = list(coordinates(self.points, nodes)), range(len(nodes))
        values = self._through(np.ones((1, 1)), axes, x)[:, 0]
        return values * coordinates(self._counts, nodes).prod(axis=0)

    def extended(self, axis: int, node: Indices, side: Side) -> Side:
        x = np.concatenate([self.points[axis][None, node], side.x])
        axes = range(self._stop[axis] - 1, self._stop[axis - 1] - 1, -1)
        product = self._through(side.train, axes, [None] * axis + list(x))
        return Side(x, product, side.exponent + np.log(self._counts[axis][node]))

    def fibres(self, axis: int, left: Side, right: Side) -> tuple[Array, Chooser]:
        points = self.points[axis]
        exponent = (left.exponent[:, None] + np.log(self._counts[axis])).ravel()
        size = max(1, CHUNK // len(exponent) // max(map(len, self.points)))
        parts = [
            self._values(axis, left, Side(right.x[:, part], right.train[part], right.exponent))
            for part in (slice(first, first + size) for first in range(0, len(right.train), size))
        ]
        fibres = np.concatenate(parts) * np.exp(right.exponent)[:, None] * np.exp(exponent)

        def choose(chosen: Indices, heads: Array) -> Side:
            axes = range(self._first[axis], self._first[axis + 1])
            x = list(heads) + [None] * (len(self.points) - len(heads))
            product = self._through(left.train[chosen // len(points)], axes, x)
            return Side(heads, product, exponent[chosen])

        return fibres, choose

    def _values(self, axis: int, left: Side, right: Side) -> Array:
        """The products from the two sides meet at a core whose every entry moves in its own way."""
        x, first, stop = (
            spanned(left, self.points[axis], right),
            self._first[axis],
            self._stop[axis],
        )
        shape = len(right.train), len(left.train), len(self.points[axis])
        if axis in self._moves:  # no other move reads this axis, so whole fibres can be moved
            before = self._through(left.train[:, None], range(first, axis), x)
            after = self._through(right.train[:, None, None], range(stop - 1, axis, -1), x)
            lines = _closed(before, self._train.cores[axis], after)
            return self._moves[axis].applied(lines, x[:: self._order.step]).reshape(shape[0], -1)
        weights = {k: self._weights(k, x) for k in self._moves if first <= k < stop}
        own = (k for k, each in weights.items() if each[..., 0].size == math.prod(shape))
        middle = next(own, None)
        ahead = axis + 1 if middle is None else middle
        behind = axis if middle is None else middle
        before = self._through(left.train[:, None], range(first, ahead), x, weights)
        after = self._through(right.train[:, None, None], range(stop - 1, behind, -1), x, weights)
        if middle is not None:
            before, after = weights[middle], _closed(before, self._train.cores[middle], after)
        values = np.einsum("...i,...i->...", before, after)
        return np.broadcast_to(values, shape).reshape(shape[0], -1)

    def _through(self, vectors: Array, axes: range, x: Points, known: Any = None) -> Array:
        """Vectors (..., rank) times the cores of some axes at x, from the left or the right."""
        for axis in axes:
            core = self._train.cores[axis] if axes.step > 0 else self._train.cores[axis].T
            if axis not in self._moves:
                vectors = _times(vectors, core.swapaxes(0, 1)[nearest(self.points[axis], x[axis])])
                continue
            weights = known[axis] if known else self._weights(axis, x)
            # Whichever way makes the smaller array in between.
            if weights[..., 0].size * len(core) < vectors[..., 0].size * core.shape[1]:
                vectors = _times(vectors, np.tensordot(weights, core, (-1, 1)))
            else:
                vectors = _times(weights, _opened(vectors, core))
        return vectors

    def _weights(self, axis: int, x: Points) -> Array:
        return self._moves[axis].weights(x[:: self._order.step])


def _times(vectors: Array, matrices: Array) -> Array:
    return (vectors[..., None, :] @ matrices)[..., 0, :]


def _closed(before: Array, core: Array, after: Array) -> Array:
    """(..., nodes): a core between vectors from the left and from the right."""
    if before.ndim == 3 and after.shape[1:3] == (1, 1):  # neither reads the other's side
        opened = _opened(before, core)
        flat = after[:, 0, 0] @ opened.reshape(-1, core.shape[2]).T  # every pair, as one product
        return flat.reshape(len(after), *opened.shape[:-1])
    if before.size > after.size:
        before, core, after = after, core.T, before
    return (_opened(before, core) @ after[..., None])[..., 0]


def _opened(vectors: Array, core: Array) -> Array:
    """(..., nodes, rank after)."""
    flat = vectors.reshape(-1, len(core)) @ core.reshape(len(core), -1)
    return flat.reshape(*vectors.shape[:-1], *core.shape[1:])


def spanned(left: Side, points: Array, right: Side) -> list[Array]:
    """The coordinates of the fibres, which broadcast to (right pivots, left pivots, nodes)."""
    return [*left.x[:, :, None], points, *right.x[:, :, None, None]]


def coordinates(points: Sequence[Array], nodes: Indices) -> Array:
    return np.array([each[node] for each, node in zip(points, nodes, strict=True)])


def nearest(points: Array, x: Array) -> Indices:
    return ((points[1:] + points[:-1]) / 2).searchsorted(x)
