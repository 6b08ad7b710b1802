"""The n steps in several dimensions, on any engine that can hold u."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._space.axis import Snapshot
from solver._space.factor import Factor, NotFinite, Weights
from solver._space.layout import Layout, Mesh
from solver._space.nodes import Nodes
from solver._space.surface import LastStep, Stage, Surface, Tensor
from solver._space.transport import Shear

NEGLIGIBLE = 1e-100  # the least that a node counts, so that it can be divided by


class Engine(Protocol):
    """Makes the tensors of one run. For each axis, `counts` weighs an error at each node."""

    def times(self, phi: Tensor | None, factor: Factor, counts: Sequence[Array]) -> Tensor:
        """The product, or without a `phi` the factor itself."""

    def sheared(self, phi: Tensor, shear: Shear, counts: Sequence[Array]) -> Tensor:
        """Φ at the points to which a shear carries the nodes."""


def march(
    layout: Layout, weights: Weights, mesh: Mesh, level: int, engine: Engine
) -> Iterator[tuple[Stage, Stage]]:
    """For each node but the last: Φ with that node's weight, and what a result is made from.

    A kernel takes the last step straight to the points that are asked for, so that is Φ again. An
    operator takes it on the mesh, so that is Φ one step later.
    """
    action, space, phi, nodes = weights.action, layout.space, None, mesh.first
    counter = _Counter(layout, weights)

    def moved(phi: Tensor, nodes: Sequence[Nodes], t: float, duration: float) -> Tensor:
        pairs = zip(mesh.flows, nodes, strict=True)
        return phi.mapped([flow.step(each, t, duration) for flow, each in pairs])

    def stepped(phi: Tensor, nodes: Sequence[Nodes], node: int) -> Tensor:
        t, duration = action.middle(node), float(action.durations[node])
        if not space.transport:
            return moved(phi, nodes, t, duration)
        phi = moved(phi, nodes, t - duration / 4, duration / 2)
        for shear in space.transport.shears(mesh.bases, t, duration):
            phi = engine.sheared(phi, shear, counter.counts(mesh.inner, node))
        return moved(phi, mesh.inner, t + duration / 4, duration / 2)

    for node in range(action.n):
        counts = counter.counts(nodes, node)
        try:
            factor = weights.factor(node, [each.x for each in nodes], layout.start)
            phi = phi if phi is not None and factor.is_one else engine.times(phi, factor, counts)
            if not node and not space.by_kernels:
                pairs = zip(layout.axes, nodes, strict=True)
                phi = phi.scaled([axis.fading(each.x, level) for axis, each in pairs])
            weighed = Stage(node, nodes, phi, counts)
            if space.by_kernels:
                yield weighed, weighed
            if node + 1 < action.n or not space.by_kernels:
                phi, nodes = stepped(phi, nodes, node), mesh.inner
        except NotFinite as lost:
            raise weights.fault(node, lost.point) from None
        if not space.by_kernels:
            yield weighed, Stage(node, nodes, phi, counter.counts(nodes, node))


def integrate(
    layout: Layout,
    weights: Weights,
    level: int,
    engine: Callable[[Mesh], Engine],
    monitor: Monitor,
    keep: Callable[[Surface], Surface],
    watch: Callable[[Stage], object] | None = None,
) -> list[Surface]:
    """One for each of the action's stops and for its end, on a mesh that holds u.

    `keep` sees each of them as it is made, and `watch` sees Φ at each node.
    """
    ends, times = {*weights.action.stops, weights.n}, weights.action.times.tolist()
    pace = max(1, weights.n // layout.axes[0].snapshots)
    while True:
        mesh = layout.mesh(weights, level)
        pairs = zip(layout.axes, mesh.flows, strict=True)
        transforms = [axis.transform(flow) for axis, flow in pairs]
        snapshots, surfaces = [], []
        for weighed, stage in march(layout, weights, mesh, level, engine(mesh)):
            done = stage.node + 1
            monitor.report(done / weights.n)
            if watch:
                watch(weighed)
            if done in ends:
                surfaces.append(keep(_surface(layout, weights.stopped(done), mesh, stage)))
            is_first_result = done in ends and len(surfaces) == 1 and not layout.space.by_kernels
            if done == 1 or (weights.n - done) % pace == 0 or is_first_result:
                snapshots.append(_snapshots(stage, transforms, times[done], done in ends))
        seen = zip(layout.axes, zip(*snapshots, strict=True), strict=True)
        reviews = [axis.review(each, weights.n, level, layout.budget) for axis, each in seen]
        if all(reviews):
            return surfaces


class _Counter:
    """How much an error at each node counts: by its weight, and its influence on the window."""

    def __init__(self, layout: Layout, weights: Weights) -> None:
        self._layout, self._action = layout, weights.action
        self._latest: tuple[Any, list[Array]] = None, []

    def counts(self, nodes: Sequence[Nodes], node: int) -> list[Array]:
        action = self._action
        if nodes is self._latest[0] and not self._layout.space.by_kernels:
            return self._latest[1]
        stop = min(end for end in (*action.stops, action.n) if end > node)
        soonest, remaining = (float(action.durations[node:end].sum()) for end in (stop, None))
        found = []
        for axis, each in zip(self._layout.axes, nodes, strict=True):
            counts = axis.influence(each.x, soonest, remaining) * each.weights
            # Up to 1, or the product of a hundred axes' might underflow, and never 0.
            found.append(np.maximum(counts / (counts.max() or 1.0), NEGLIGIBLE))
        self._latest = nodes, found
        return found


def _surface(layout: Layout, weights: Weights, mesh: Mesh, stage: Stage) -> Surface:
    if not layout.space.by_kernels:
        return Surface(weights, stage, mesh.bases, [np.empty(0)] * len(layout.axes))
    found = (axis.potential.edges for axis in layout.axes)
    edges = [np.empty(0) if each is None else each for each in found]
    steps = list(map(LastStep, stage.nodes, weights.steps(weights.n - 1), edges))
    return Surface(weights, stage, steps, edges)


def _snapshots(
    stage: Stage, transforms: Sequence[Any], t: float, is_wanted: bool
) -> list[Snapshot]:
    def shares(norms: Array) -> Array:
        return norms / (norms.max() or 1.0)

    spectra = transforms
    if transforms[0] is not None:
        spectra = [*map(shares, stage.phi.mapped(transforms).profiles())]
    profiles = stage.phi.scaled(stage.counts).profiles()
    return [
        Snapshot(nodes.x, shares(norms / nodes.weights), spectrum, t, is_wanted)
        for nodes, norms, spectrum in zip(stage.nodes, profiles, spectra, strict=True)
    ]
