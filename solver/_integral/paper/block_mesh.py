"""The paper's shrinking meshes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Indices, Window
from solver._integral.mesh.integrand import Integrand
from solver._integral.step.action import Action
from solver._integral.step.curve import Curve, closed
from solver._integral.step.records import Step
from solver._numerics.convolution import Kernel, padded
from solver._numerics.holes import is_moderate

SHORT = 256  # taps up to which a plain sum costs about as much as an FFT
TOEPLITZ = 50_000  # entries up to which one product with a matrix is faster than a batch of FFTs
CEILING = 1e250  # leaves room for the sums in an FFT or a QR factorisation


class FarTrouble(Exception):
    """An entry is too large or undefined, perhaps in a block that no path reaches."""


def check_finite(values: Array) -> Array:
    if is_moderate(values):
        return values
    sizes = np.abs(values) if np.iscomplexobj(values) else values
    if not -CEILING < sizes.min(initial=0.0) <= sizes.max(initial=0.0) < CEILING:
        raise FarTrouble
    return values


def overlap_for(extent: float, points: int) -> int:
    """The blocks that a step uses up, if the kernel extends this many mesh points to one side."""
    return math.ceil(2 * (extent + 1) / points)


@dataclass(frozen=True)
class BlockMesh:
    """For each node in time, a row of blocks of M points that ends as the window alone.

    A step uses up half a block at each end, as in the paper, or several halves if the kernel is
    wider than that. BlockMesh indices count from the window's left end.

    Attributes:
        cut: The spreads of a step that are kept.
        points: M.
        near: The mesh indices that paths from the window reach.
        kept: The indices outside which everything counts as 0, if any have been dropped.
        plain: Whether to do without crosses and FFTs, whose errors are relative to a whole block.
    """

    integrand: Integrand
    window: Window
    cut: float
    points: int
    near: range
    kept: range | None = None
    plain: bool = False

    @cached_property
    def action(self) -> Action:
        return self.integrand.action

    @property
    def spacing(self) -> float:
        return self.integrand.spacing

    @cached_property
    def n(self) -> int:
        return self.action.n

    @cached_property
    def kernel(self) -> Kernel:
        return self.action.step(0, self.cut).kernel(self.spacing)

    @cached_property
    def overlap(self) -> int:
        """Block m of one node is made from the blocks m..m + overlap of the node before."""
        return overlap_for(self.kernel.radius, self.points)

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

    def extent(self, node: int) -> Window:
        blocks = self.blocks(node)
        left, right = self.x(self.start(node) + self.points * np.array([blocks.start, blocks.stop]))
        return float(left), float(right)

    def influence(self, node: int, starts: Indices) -> Array:
        """About how much of the blocks with these starts the free motion brings to the window."""
        free = self.action.equation.free
        rest = free.lasting(free.duration * (1 - node / self.n))
        gaps = np.abs(starts * self.spacing - rest.shift) - self.points * self.spacing
        return rest.influence(np.maximum(gaps, 0))

    def central_block(self, node: int) -> int:
        """The block from which the free motion brings most to the window. Its `influence` is 1."""
        shift = self.action.equation.free.shift * (1 - node / self.n) / self.spacing
        return math.floor((shift - self.start(node)) / self.points + 0.5)

    def near_blocks(self, node: int) -> range:
        return self._covering(self.near, node)

    def narrowed(self) -> "BlockMesh":
        """The mesh with most of what lies beyond `near` dropped, or all of it if that is little."""
        old, near = self.kept or range(self.start(0), self.start(0, self._count(0))), self.near
        margin = max(near.start - old.start, old.stop - near.stop) // 3
        margin *= margin > self.points
        return replace(self, kept=range(near.start - margin, near.stop + margin))

    def x(self, indices: Indices) -> Array:
        return self.window[0] + self.spacing * indices

    def factors(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The integrand at the indices starts[:, None] + offsets."""
        return self._dropped(self.integrand.values(node, starts, offsets), starts, offsets)

    def addends(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The same for what a source adds."""
        return self._dropped(self.integrand.addends(node, starts, offsets), starts, offsets)

    def _dropped(self, values: Array, starts: Indices, offsets: Indices) -> Array:
        if self.kept:
            indices = starts[:, None] + offsets
            np.putmask(values, (indices < self.kept.start) | (indices >= self.kept.stop), 0.0)
        return values

    def convolve(self, values: Array) -> Array:
        if self.plain or len(self.kernel) <= SHORT:
            return self.kernel.by_sums(values)
        return self.kernel.by_fft(values, self.points)

    def pieces(self, basis: Array) -> Array:
        """Each column of a block, convolved and cut into blocks: (M, (overlap + 1)·columns)."""
        if self.points**2 * (self.overlap + 1) > TOEPLITZ:
            return self._pieces_by_fft(basis)
        return self._toeplitz.dot(basis).reshape(self.points, -1)

    @cached_property
    def _toeplitz(self) -> Array:
        """The matrix that makes the `pieces`."""
        M, kernel = self.points, self.kernel
        places = self.offsets[:, None] + self.shift - M * np.arange(self.overlap + 1)
        taps = self.offsets - places.reshape(-1, 1) - kernel.first
        return np.where(
            (taps >= 0) & (taps < len(kernel)), kernel.weights.take(taps, mode="clip"), 0
        )

    def _pieces_by_fft(self, basis: Array) -> Array:
        M, convolved = self.points, self.kernel.of_rows(basis.T)
        pieces = np.zeros((self.overlap + 1, basis.shape[1], M), convolved.dtype)
        for neighbour, piece in enumerate(pieces):
            first = self.kernel.last + self.shift - neighbour * M
            part = convolved[:, max(first, 0) : max(first + M, 0)]
            piece[:, max(-first, 0) : max(-first, 0) + part.shape[1]] = part
        return pieces.reshape(-1, M).T

    def _covering(self, indices: range, node: int) -> range:
        start = self.start(node)
        first, last = (indices[0] - start) // self.points, (indices[-1] - start) // self.points
        return range(max(first, 0), min(last + 1, self._count(node)))

    def _count(self, node: int) -> int:
        return 1 + (self.n - node) * self.overlap


@dataclass(frozen=True)
class Ending:
    """Where a run stops: Φ before the last convolution, from the mesh index `start` on."""

    mesh: BlockMesh
    start: int
    phi: Array
    steps: tuple[Step, ...] = ()

    def curve(self) -> Curve:
        mesh = self.mesh
        return Curve(
            mesh.action,
            mesh.window,
            mesh.spacing,
            mesh.cut,
            mesh.window[0] + mesh.spacing * self.start,
            self.phi,
        )

    def on_mesh(self, x: Array) -> Array:
        """The same at the window's own points x, where the last step is one convolution."""
        mesh, kernel = self.mesh, self.mesh.kernel
        terms = padded(self.phi, kernel.first - self.start, len(x) + kernel.last - self.start)
        return closed(mesh.action, x, mesh.convolve(terms))


def avoiding_overflow(mesh: BlockMesh, run: Callable[[BlockMesh], Ending]) -> Ending:
    """Run on the whole mesh or, if that overflows, on less and less of its far part."""
    while True:
        try:
            return run(mesh)
        except FarTrouble:
            if mesh.kept == mesh.near:
                message = "Φ overflows where paths go. Lower T, or scale initial down."
                raise ProblemError(message, "T") from None
            mesh = mesh.narrowed()
