"""What a run leaves behind: u on a mesh, and the way from there to any point."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from solver._base.types import Array, Indices, Window
from solver._integral.step.propagator import Propagator
from solver._space.bases import OWN_NODES
from solver._space.factor import NotFinite, Weights
from solver._space.nodes import Matrix, Nodes, panelled

CHUNK = 2**21  # weights computed at once

Known = dict[Any, tuple[list[Array], Sequence[Indices]]]  # the rows of some points


class Tensor(Protocol):
    """Values on a grid of any dimension."""

    @property
    def size(self) -> int:
        """How many numbers it stores."""

    def mapped(self, matrices: Sequence[Matrix]) -> Self:
        """With a matrix applied along each axis."""

    def scaled(self, lines: Sequence[Array]) -> Self:
        """Times a product of one function of each axis."""

    def contracted(self, rows: Sequence[Array], picks: Sequence[Indices]) -> Array:
        """The entries of `mapped(rows)` at the picks, one array of which is for each axis."""

    def profiles(self) -> list[Array]:
        """For each axis, the norm of the slice at each node, in any unit."""

    def sample(self, count: int, random: np.random.Generator) -> Indices:
        """Nodes (axes, count): about the largest entry, then others drawn by their size."""


class Stage(NamedTuple):
    """Φ at one node in time."""

    node: int
    nodes: list[Nodes]
    phi: Tensor
    counts: list[Array]


class Readout(Protocol):
    """How u is read at any place on one axis."""

    def interpolation(self, x: Array) -> Array:
        """The matrix (x, nodes)."""

    def rule(self, ends: Window, fineness: float) -> Nodes:
        """One that integrates u between two places, or with fineness 2 its square."""


class LastStep(NamedTuple):
    """The readout of an axis that moves by its kernel."""

    nodes: Nodes
    free: Propagator
    edges: Array

    def interpolation(self, x: Array) -> Array:
        return self.nodes.step(self.free, x)

    def rule(self, ends: Window, fineness: float) -> Nodes:
        """u is as smooth as the step makes it, but for the breaks of V."""
        edges = np.unique(np.append(self.edges, ends).clip(*ends))
        return panelled(edges, fineness * self.free.density(), OWN_NODES)


class Surface:
    """The n-step integral as a function of points (axes, count): what `Curve` is on the line.

    Attributes:
        edges: For each axis of a kernel, those of the panels on which V, and so u, is smooth.
    """

    def __init__(
        self, weights: Weights, last: Stage, readouts: Sequence[Readout], edges: Sequence[Array]
    ) -> None:
        self.weights, self.space, self.last = weights, weights.space, last
        self.readouts, self.edges = readouts, edges

    def rows(self, lines: Sequence[Array]) -> list[Array]:
        """For each axis, the matrix from the mesh to some coordinates."""
        pairs = zip(self.readouts, self.space.folded(lines), strict=True)
        return [readout.interpolation(x) for readout, x in pairs]

    def __call__(self, x: Array, known: Known | None = None) -> Array:
        """Surfaces of one run that are called at the same points may share what is `known`."""
        y, n = self.space.folded(self.space.inward(x)), self.weights.n
        if not x.size:
            return np.empty(0)
        u = self.weights.factor(n, []).applied(self.carried(y, known), y)
        if not np.isfinite(u).all():
            raise self.weights.fault(n, NotFinite.among(y, u).point)
        return u

    def carried(self, y: Array, known: Known | None = None) -> Array:
        """Φ after the last step, before the last node's weight."""
        size, parts = max(256, CHUNK // sum(len(nodes.x) for nodes in self.last.nodes)), []
        step = (not self.last.node, self.weights.action.durations[-1])
        for first in range(0, y.shape[1], size):
            key = first, self.space.by_kernels and step
            if known is None or key not in known:
                distinct = (
                    np.unique(each, return_inverse=True) for each in y[:, first : first + size]
                )
                lines, picks = zip(*distinct, strict=True)
                known = {} if known is None else known
                known.clear()  # the rows are large, and surfaces that share them come in a row
                known[key] = self.rows(lines), picks
            parts.append(self.last.phi.contracted(*known[key]))
        return np.concatenate(parts)

    def rule(self, axis: int, ends: Window, fineness: float) -> Nodes:
        """One that integrates u along one of the user's axes."""
        if self.space.frame is None:
            return self.readouts[axis].rule(ends, fineness)
        return panelled(np.array(ends), fineness * float(self.densities[axis]), OWN_NODES)

    @property
    def densities(self) -> Array:
        """For each of the user's axes, about the points per unit of length that resolve u."""
        own = [1 / np.median(nodes.weights) for nodes in self.last.nodes]
        if self.space.by_kernels:
            own = [step.density() for step in self.weights.steps(self.weights.n - 1)]
        return np.linalg.norm(self.space.inward(np.eye(len(own))).T * own, axis=1)
