"""The paper's shrinking meshes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._base.types import Array, Indices
from solver._integrand import Integrand
from solver._kernel import Kernel

SHORT = 256  # taps up to which a plain sum costs about as much as an FFT
CEILING = 1e250  # leaves room for the sums in an FFT or a QR factorisation


class FarTrouble(Exception):
    """An entry is too large or undefined, perhaps in a block that no path reaches."""


def tame(values: Array) -> Array:
    if not -CEILING < values.min(initial=0.0) <= values.max(initial=0.0) < CEILING:
        raise FarTrouble
    return values


def overlap_for(extent: float, points: int) -> int:
    """The blocks that a step uses up, if the kernel extends this many mesh points to one side."""
    return math.ceil(2 * (extent + 1) / points)


@dataclass(frozen=True)
class Mesh:
    """For each node in time, a row of blocks of M points that ends as the window alone.

    A step uses up half a block at each end, as in the paper, or several halves if the kernel is
    wider than that. Mesh indices count from the window's left end.

    Attributes:
        points: M.
        near: The mesh indices that paths from the window reach.
        kept: The indices outside which everything counts as 0, if any have been dropped.
        plain: Whether to do without crosses and FFTs, whose errors are relative to a whole block.
    """

    integrand: Integrand
    kernel: Kernel
    points: int
    near: range
    kept: range | None = None
    plain: bool = False

    @property
    def n(self) -> int:
        return self.integrand.action.n

    @cached_property
    def overlap(self) -> int:
        """Block m of one node is made from the blocks m..m + overlap of the node before."""
        return overlap_for(max(-self.kernel.first, self.kernel.last), self.points)

    @cached_property
    def shift(self) -> int:
        """The points lost at the left end in each step."""
        return self.overlap * self.points // 2

    @cached_property
    def offsets(self) -> Indices:
        """Of the points within a block."""
        return np.arange(self.points)

    def start(self, node: int, block: int = 0) -> int:
        """The index of a block's first point."""
        return block * self.points - (self.n - node) * self.shift

    def blocks(self, node: int) -> range:
        return self._covering(self.kept, node) if self.kept else range(self._count(node))

    def near_blocks(self, node: int) -> range:
        return self._covering(self.near, node)

    def narrowed(self) -> "Mesh":
        """The mesh with most of what lies beyond `near` dropped, or all of it if that is little."""
        old, near = self.kept or range(self.start(0), self.start(0, self._count(0))), self.near
        margin = max(near.start - old.start, old.stop - near.stop) // 3
        margin *= margin > self.points
        return replace(self, kept=range(near.start - margin, near.stop + margin))

    def x(self, indices: Indices) -> Array:
        return self.integrand.origin + self.integrand.spacing * indices

    def factors(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The integrand at the indices starts[:, None] + offsets."""
        values = self.integrand.values(node, starts, offsets)
        if self.kept:
            indices = starts[:, None] + offsets
            np.putmask(values, (indices < self.kept.start) | (indices >= self.kept.stop), 0.0)
        return values

    def convolve(self, values: Array) -> Array:
        if self.plain or len(self.kernel) <= SHORT:
            return self.kernel.by_sums(values)
        return self.kernel.by_fft(values, self.points)

    def _covering(self, indices: range, node: int) -> range:
        first, last = ((end - self.start(node)) // self.points for end in (indices[0], indices[-1]))
        return range(max(first, 0), min(last + 1, self._count(node)))

    def _count(self, node: int) -> int:
        return 1 + (self.n - node) * self.overlap
