"""Cross approximation of a tensor as a train, from a few of its fibres.

Half a sweep goes from the first axis to the last. At each it forms the fibres that join the rows
chosen so far to the pivots of the sweep before, and chooses rows anew. The next half sweep goes the
other way, which here is the same code on a mirror image.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solver._base.types import EPSILON, Array, Indices
from solver._numerics.lapack import routine
from solver._space.factor import NotFinite
from solver._space.peaks import Peaks
from solver._train.targets import NOWHERE, Side, Target, coordinates, nearest, spanned
from solver._train.train import Train

SPARE = 1  # direction kept past the cut: it is the one that the next product needs
SCOUTS = 4  # fibres through the worst test entries, which is how a rank grows
SAMPLES = 16  # test entries drawn from each approximation
MARGIN = 4.0  # a bond is cut this far below its share of the tolerance; less costs second sweeps
STALLS = 3  # half sweeps in a row that may fail to halve the residual with fibres to spare
RESCUED = 8  # peaks at once; the others often come along with those
LOST = 0.01  # a peak whose value is off by this share of it has been missed
NOISE = 8 * EPSILON


class _Link(NamedTuple):
    """Pivots at one bond: each adds a coordinate to a pivot of the bond before."""

    x: Array
    parent: Indices


class Pivots(NamedTuple):
    """All that one half sweep leaves to the next. As coordinates, they suit any mesh."""

    links: Sequence[_Link]  # for each bond, in the order that the next will meet them
    scouts: Array  # (axes, count)
    rescued: Peaks  # those that were once missed, whose fibres are looked at from then on
    backwards: bool = False


class Cross:
    """Approximates one target after another, each from the pivots of the last.

    Args:
        tolerance: For the relative error, on average over the entries by their size.
        limit: The largest rank.
        seeds: Points (axes, count) whose fibres are always looked at.
        check: Called at each core, and may raise to stop.

    Attributes:
        residual: The error of the last approximation, on entries that it was not built from.
        evaluated: How many entries that took.
        shortfall: The sum of the residuals that stayed above the tolerance.
        stopped_at: The rank at which the limit stopped an approximation, or else 0.
    """

    def __init__(
        self,
        *,
        tolerance: float,
        limit: int,
        seeds: Array,
        random: np.random.Generator,
        check: Callable[[], None],
        pivots: Pivots | None = None,
    ) -> None:
        self.tolerance = max(tolerance, 4 * NOISE * len(seeds))
        self.residual, self.evaluated, self.shortfall, self.stopped_at = 0.0, 0, 0.0, 0
        self._cut = self.tolerance / MARGIN / len(seeds)
        self._limit, self._seeds, self._random, self._check = limit, seeds, random, check
        nothing = _Link(np.empty(0), np.empty(0, np.intp))
        no_peaks = Peaks.joined([], len(seeds))
        self.pivots = pivots or Pivots([nothing] * (len(seeds) - 1), seeds[:, :1], no_peaks)

    def approximate(self, target: Target, suspects: Array, peaks: Peaks | None = None) -> Train:
        """The target as a train.

        Args:
            suspects: Points (axes, count) near which it is also tested.
            peaks: Those that it must have, however low they are beside the highest.
        """
        limit = self._limit
        blind = np.array(list(map(nearest, target.points, suspects)))
        self.evaluated, best, stalls = 0, math.inf, 0
        while True:
            found, crowded = self._half_sweep(target, limit)
            worst, rank = self._test(target, found, blind), max(found.ranks)
            if peaks is not None and peaks.shares.size:
                crowded |= self._rescue(target, found, peaks)
            stalls = 0 if crowded or self.residual < best / 2 else stalls + 1
            best, met = min(best, self.residual), self.residual <= self.tolerance
            count = SCOUTS if met or not crowded else max(SCOUTS, rank)
            self.pivots = self.pivots._replace(scouts=coordinates(target.points, worst[:, :count]))
            if met:
                return found
            if rank >= limit or stalls == STALLS:
                self.shortfall += self.residual
                self.stopped_at = rank if rank >= limit else self.stopped_at
                self.pivots = self.pivots._replace(scouts=self.pivots.scouts[:, :SCOUTS])
                return found
            if not crowded:
                self._cut /= 3

    def _test(self, target: Target, found: Train, blind: Indices) -> Indices:
        """Measure the residual, and return the nodes that were tried, the worst first.

        Entries drawn from the result show its error where its weight is, however small each of them
        is in many dimensions. The blind ones show what it lacks altogether.
        """
        count = max(SAMPLES, *found.ranks)
        nodes = np.hstack([found.sample(count, self._random), blind])
        exact, values = target.entries(nodes), found.entries(nodes)
        if not np.isfinite(exact).all():
            raise NotFinite.among(coordinates(target.points, nodes), exact)
        sizes = np.maximum(np.abs(exact), np.abs(values))
        sizes[count:] = sizes.max()
        errors = np.abs(exact - values) / np.where(sizes, sizes, 1.0)
        self.residual = float(max(errors[:count].mean(), errors[count:].max(initial=0.0)))
        self.evaluated += len(errors)
        return nodes[:, np.argsort(-errors)]

    def _rescue(self, target: Target, found: Train, peaks: Peaks) -> bool:
        """Test the peaks too. Return whether any new ones were missed, and so join the pivots."""
        nodes = np.array(list(map(nearest, target.points, peaks.points)))
        exact = target.entries(nodes)
        values, rescued = found.entries(nodes), self.pivots.rescued
        errors = np.nan_to_num(np.abs(exact - values) / np.maximum(abs(exact), abs(values)))
        is_lost = (errors > LOST) & (errors * peaks.shares > self.tolerance)
        self.residual = max(self.residual, (errors * peaks.shares)[is_lost].max(initial=0.0))
        is_known = (peaks.points[:, :, None] == rescued.points[:, None]).all(axis=0).any(axis=1)
        new = peaks.chosen(np.flatnonzero(is_lost & ~is_known)[:RESCUED])
        self.pivots = self.pivots._replace(rescued=Peaks.joined([rescued, new], len(nodes)))
        return bool(new.shares.size)

    def _half_sweep(self, target: Target, limit: int) -> tuple[Train, bool]:
        """The train, and whether some bond used up all the fibres that it was given."""
        links, scouts, rescued, backwards = self.pivots
        order = slice(None, None, -1 if backwards else 1)
        if backwards:
            target = target.mirrored()
        guides = np.hstack([self._seeds, rescued.points, scouts])
        shares = np.append(rescued.shares, np.ones(scouts.shape[1]))
        rights = _right_sides(target, links, guides[order])
        left, cores, links, crowded = NOWHERE, [], [], False
        for axis, points in enumerate(target.points):
            self._check()
            right = rights[axis]
            fibres, choose = target.fibres(axis, left, right)
            self.evaluated += fibres.size
            sizes = np.abs(fibres).max(axis=1)
            if not math.isfinite(largest := sizes.max()):
                x = spanned(left, points, right)[order]
                raise NotFinite.among(x, fibres.reshape(len(fibres), -1, len(points)))
            if right is NOWHERE:
                cores.append(fibres.reshape(-1, len(points), 1))
                break
            # A scout or a peak is where the weight is, so its fibres count, however small.
            last = slice(-len(shares), None)
            fibres[last] /= (sizes[last] / (largest or 1.0) / shares).clip(1e-100, 1)[:, None]
            basis, chosen, rank = _interpolate(fibres.T, self._cut, limit)
            crowded |= rank >= len(fibres) - guides.shape[1] + scouts.shape[1] - 1
            cores.append(basis.reshape(-1, len(points), len(chosen)))
            parent, node = np.divmod(chosen, len(points))
            links.append(_Link(points[node], parent))
            heads = np.concatenate([left.x[:, parent], points[None, node]])
            left = choose(chosen, heads)
        self.pivots = Pivots(links[::-1], scouts, rescued, not backwards)
        return Train(cores).mirrored() if backwards else Train(cores), crowded


def _right_sides(target: Target, links: Sequence[_Link], guides: Array) -> list[Side]:
    """For each axis, the pivots past it, and after them the guides."""
    sides, own = [NOWHERE], np.zeros(guides.shape[1], np.intp)  # each guide is its own parent
    for axis in range(len(guides) - 1, 0, -1):
        link, (x, train, exponent) = links[axis - 1], sides[-1]
        node = nearest(target.points[axis], np.concatenate([link.x, guides[axis]]))
        parent = np.concatenate([link.parent, own])
        own = np.arange(len(link.x), len(node))
        sides.append(
            target.extended(axis, node, Side(x[:, parent], train[parent], exponent[parent]))
        )
    return sides[::-1]


def _interpolate(matrix: Array, cut: float, limit: int) -> tuple[Array, Indices, int]:
    """A basis and rows for which basis @ matrix[rows] is the matrix, and its rank at the cut.

    Elimination leaves a small triangle, whose pivoted QR shows the columns that matter, and a
    second one picks the rows. That is a fifth of the work of an SVD and maxvol.
    """
    getrf, size = routine("getrf", matrix.dtype), min(matrix.shape)
    upper = getrf(matrix)[0][:size] * _upper(size, matrix.shape[1])
    triangle, columns, *_ = routine("geqp3", matrix.dtype)(upper)
    sizes = np.abs(triangle.diagonal())
    rank = int(np.count_nonzero(sizes > max(cut, NOISE) * sizes[0]))
    kept = max(1, min(rank + SPARE, int(np.count_nonzero(sizes > NOISE * sizes[0])), limit))
    lower, swaps, _ = getrf(matrix[:, columns[:kept] - 1], True)
    square = lower[:kept]
    square[_upper(kept, kept)] = 0
    np.fill_diagonal(square, 1)
    basis = lower @ routine("trtri", matrix.dtype)(square, lower=True)[0]
    order = np.arange(len(basis))
    for step, other in enumerate(swaps.tolist()):
        order[step], order[other] = order[other], order[step]
    moved = np.flatnonzero(order != np.arange(len(order)))
    basis[order[moved]] = basis[moved]
    return basis, order[:kept], rank


@cache
def _upper(rows: int, columns: int) -> Array:
    return ~np.tri(rows, columns, -1, dtype=bool)
