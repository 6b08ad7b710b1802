"""The n steps in several dimensions, on any engine that can hold u."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from solver._base.errors import Overflow, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array, Indices
from solver._model.points import shown
from solver._space.axis import Look
from solver._space.factor import Factor, NotFinite, Weights
from solver._space.layout import Layout, Mesh
from solver._space.nodes import Nodes
from solver._step.propagator import Propagator

NEGLIGIBLE = 1e-100  # the least that a node counts, so that it can be divided by
CHUNK = 2**21  # weights computed at once

Known = dict[Any, tuple[list[Array], Sequence[Indices]]]  # the last step to some points


class Tensor(Protocol):
    """Values on a grid of any dimension."""

    def mapped(self, matrices: Sequence[Array]) -> Self:
        """With a matrix applied along each axis."""

    def scaled(self, lines: Sequence[Array]) -> Self:
        """Times a product of one function of each axis."""

    def contracted(self, rows: Sequence[Array], picks: Sequence[Indices]) -> Array:
        """The entries of `mapped(rows)` at the picks, one array of which is for each axis."""

    def profiles(self) -> list[Array]:
        """For each axis, the norm of the slice at each node, in any unit."""

    def sample(self, count: int, random: np.random.Generator) -> Indices:
        """Nodes (axes, count): about the largest entry, then others drawn by their size."""


class Engine(Protocol):
    """Makes the tensors of one run."""

    def times(self, phi: Tensor | None, factor: Factor, counts: Sequence[Array]) -> Tensor:
        """The product, or without a `phi` the factor itself.

        Args:
            counts: For each axis, how much an error at each node would count.
        """


class Stage(NamedTuple):
    """Φ at one node in time: u, with the whole of that node's weight."""

    node: int
    nodes: list[Nodes]
    phi: Tensor
    counts: list[Array]


class Surface:
    """The n-step integral as a function of points (axes, count): what `Curve` is on the line.

    Attributes:
        edges: For each axis, those of the panels on which V, and so u, is smooth.
    """

    def __init__(self, weights: Weights, last: Stage, edges: Sequence[Array]) -> None:
        self.weights, self.space, self.last, self.edges = weights, weights.space, last, edges

    def rows(self, lines: Sequence[Array]) -> list[Array]:
        """For each axis, the last step to some coordinates."""
        steps = self.weights.steps(self.weights.n - 1)
        return _matrices(self.last.nodes, steps, lines)

    def __call__(self, x: Array, known: Known | None = None) -> Array:
        """Surfaces of one run that are called at the same points may share what is `known`."""
        y, n = self.space.inward(x), self.weights.n
        u = self.carried(y, known) * np.exp(self.weights.exponent(n, y)) if x.size else np.empty(0)
        if not np.isfinite(u).all():
            raise fault(self.weights, n, NotFinite.among(y, u).point)
        return u

    def carried(self, y: Array, known: Known | None = None) -> Array:
        """Φ after the last free step, before the last node's weight."""
        size, parts = max(256, CHUNK // sum(len(nodes.x) for nodes in self.last.nodes)), []
        for first in range(0, y.shape[1], size):
            key = first, not self.last.node, self.weights.action.durations[-1]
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


def integrate(
    layout: Layout,
    weights: Weights,
    level: int,
    engine: Callable[[Mesh], Engine],
    monitor: Monitor,
    watch: Callable[[Stage], object] | None = None,
) -> list[Surface]:
    """One for each of the action's stops and for its end, on as much of space as they need.

    `watch` sees Φ at each node.
    """
    ends = {*weights.action.stops, weights.n}
    while True:
        mesh = layout.mesh(weights, level)
        looks: list[list[Look]] = []
        lasts = []
        pairs = zip(layout.axes, mesh.inner, strict=True)
        transforms = [axis.transform(nodes) for axis, nodes in pairs]
        pace = max(1, weights.n // layout.axes[0].looks)
        for stage in _march(layout, weights, mesh, level, engine(mesh)):
            monitor.report((stage.node + 1) / weights.n)
            if watch:
                watch(stage)
            if stage.node + 1 in ends:
                lasts.append(stage)
            if not stage.node or (weights.n - 1 - stage.node) % pace == 0:
                looks.append(_looks(stage, transforms))
        seen = zip(layout.axes, zip(*looks, strict=True), strict=True)
        reviews = [
            axis.review(each, weights.action.durations, layout.budget) for axis, each in seen
        ]
        if all(reviews):
            found = (axis.potential.edges for axis in layout.axes)
            edges = [np.empty(0) if each is None else each for each in found]
            return [Surface(weights.stopped(last.node + 1), last, edges) for last in lasts]


def _march(
    layout: Layout, weights: Weights, mesh: Mesh, level: int, engine: Engine
) -> Iterator[Stage]:
    action, phi, nodes = weights.action, None, mesh.first
    for node in range(action.n):
        if phi is not None:
            if node <= 2 or node - 1 in action.first_steps:
                matrices = _matrices(nodes, weights.steps(node - 1), [e.x for e in mesh.inner])
            phi, nodes = phi.mapped(matrices), mesh.inner
        stop = min(end for end in (*action.stops, action.n) if end > node)
        soonest, remaining = (float(action.durations[node:end].sum()) for end in (stop, None))
        counts = [
            _counts(axis.influence(each.x, soonest, remaining) * each.weights)
            for axis, each in zip(layout.axes, nodes, strict=True)
        ]
        factor = Factor(
            points=[each.x for each in nodes],
            terms=weights.terms(node),
            data=None if node else layout.start,
            likeness=action.likeness(node) if node else None,
        )
        try:
            phi = engine.times(phi, factor, counts)
        except NotFinite as lost:
            raise fault(weights, node, lost.point) from None
        if not node:
            pairs = zip(layout.axes, nodes, strict=True)
            phi = phi.scaled([axis.fading(each.x, level) for axis, each in pairs])
        yield Stage(node, nodes, phi, counts)


def _counts(weights: Array) -> Array:
    """Up to 1, or the product of a hundred axes' might underflow, and never 0."""
    return np.maximum(weights / (weights.max() or 1.0), NEGLIGIBLE)


def _matrices(
    nodes: Sequence[Nodes], steps: Sequence[Propagator], lines: Sequence[Array]
) -> list[Array]:
    return [each.step(step, to) for each, step, to in zip(nodes, steps, lines, strict=True)]


def _looks(stage: Stage, transforms: Sequence[Any]) -> list[Look]:
    def shares(norms: Array) -> Array:
        return norms / (norms.max() or 1.0)

    phi, spectra = stage.phi.scaled(stage.counts), transforms
    if transforms[0] is not None:
        spectra = [*map(shares, phi.mapped(transforms).profiles())]
    return [
        Look(nodes.x, shares(norms / nodes.weights), spectrum)
        for nodes, norms, spectrum in zip(stage.nodes, phi.profiles(), spectra, strict=True)
    ]


def fault(weights: Weights, node: int, point: Array) -> ProblemError:
    """The error to raise for a value that is not finite."""
    space = weights.space
    for t, _ in weights.action.samples(node):
        for field in (space.potential, space.initial)[: 1 if node else 2]:
            if np.isnan(field.values(point[:, None], t)).any():
                return field.undefined(point, t)
    return Overflow(
        f"u overflows at x = {shown(space.outward(point))}: the integral diverges, or is too large "
        "for a float. Lower T, or raise the potential.",
        "T",
    )
