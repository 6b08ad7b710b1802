"""The paper's shrinking meshes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._integrand import Integrand
from solver._kernel import Kernel
from solver._types import Array, Indices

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
        clipped: Whether everything outside them counts as 0.
        plain: Whether to do without crosses and FFTs, whose errors are relative to a whole block.
    """

    integrand: Integrand
    kernel: Kernel
    points: int
    near: range
    clipped: bool = False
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

    def start(self, node: int, block: int = 0) -> int:
        """The index of a block's first point."""
        return block * self.points - (self.n - node) * self.shift

    def blocks(self, node: int) -> range:
        return self.near_blocks(node) if self.clipped else range(self._count(node))

    def near_blocks(self, node: int) -> range:
        first, last = (
            (end - self.start(node)) // self.points for end in (self.near[0], self.near[-1])
        )
        return range(max(first, 0), min(last + 1, self._count(node)))

    def x(self, indices: Indices) -> Array:
        return self.integrand.origin + self.integrand.spacing * indices

    def factors(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The integrand at the indices starts[:, None] + offsets."""
        values = self.integrand.values(node, starts, offsets)
        if self.clipped:
            indices = starts[:, None] + offsets
            np.putmask(values, (indices < self.near.start) | (indices >= self.near.stop), 0.0)
        return values

    def convolve(self, values: Array) -> Array:
        if self.plain or len(self.kernel) <= SHORT:
            return self.kernel.by_sums(values)
        return self.kernel.by_fft(values, self.points)

    def _count(self, node: int) -> int:
        return 1 + (self.n - node) * self.overlap
