"""What each node in time does to the running function, on a uniform mesh."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, repeat

import numpy as np

from solver._base.types import Array, Function, Indices
from solver._integral.mesh.domain import Domain
from solver._integral.step.action import Action
from solver._numerics.maxvol import spanning
from solver._numerics.patches import Patch, patch

BATCH = 512  # nodes whose addends are mixed from the same few


class Integrand:
    """At x = origin + spacing·index, a node multiplies by its `values` and adds its `addends`.

    The values are exp(−w·V·δt), and at node 0 that times f. The addends come from a source.
    """

    def __init__(self, action: Action, domain: Domain, origin: float, spacing: float) -> None:
        self.action, self.origin, self.spacing = action, origin, spacing
        self._found = found = domain.roughness
        self._narrow = domain.narrow(action, spacing)
        self._rough = (
            not found.potential_is_broad and found.potential_scale < self._narrow * spacing
        )
        self._rough_source = found.source_scale < self._narrow * spacing
        mirrors = action.equation.mirrors
        self._mirrors = mirrors if mirrors and mirrors.fit(origin, spacing) else None
        self._patches: dict[tuple[object, ...], Patch | None] = {}

    @property
    def is_quick(self) -> bool:
        """Whether a step's values are sure to cost little beside its convolution."""
        equation = self.action.equation
        V = equation.potential
        is_plain = not (self._rough or V.opaque or equation.drift)
        return (V.steady or is_plain) and (not equation.source or equation.source.steady)

    @property
    def is_fed(self) -> bool:
        return self.action.equation.source is not None

    def values(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """At the indices starts[:, None] + offsets."""
        return self._sampled(
            partial(self._factor, node), self._factor_patch(node), starts, offsets, node == 0
        )

    def addends(self, node: int, starts: Indices, offsets: Indices) -> Array:
        return self._sampled(
            partial(self._addend, node), self._addend_patch(node), starts, offsets, True
        )

    def patches(self, node: int) -> list[Patch]:
        found = self._factor_patch(node), self.is_fed and self._addend_patch(node)
        return [each for each in found if each]

    def x(self, indices: range) -> Array:
        return self.origin + self.spacing * np.arange(indices.start, indices.stop)

    def first_line(self, indices: range) -> Array:
        """The running function after node 0."""
        place = np.array([indices.start]), np.arange(len(indices))
        return (self.values(0, *place) + (self.addends(0, *place) if self.is_fed else 0))[0]

    def inner_lines(self, indices: range) -> Iterator[Array]:
        """The values of each of the nodes 1..n−1."""

        def patched(node: int, values: Array) -> Array:
            if (patch := self._factor_patch(node)) is not None:
                inside = slice(*np.searchsorted(patch.nodes, [indices.start, indices.stop]))
                values[patch.nodes[inside] - indices.start] = patch.values[inside]
            return values

        return self.action.inner_factors(self.x(indices), patched)

    def inner_addends(self, indices: range) -> Iterator[Array | None]:
        """Their addends, or None for each if there is no source."""
        if not self.is_fed:
            yield from repeat(None)
        place = np.array([indices.start]), np.arange(len(indices))
        action = self.action
        for first, stop in pairwise([*action.first_steps, action.n]):
            if first:
                yield self.addends(first, *place)[0]
            for low in range(first + 1, stop, BATCH):
                yield from self._mixed(range(low, min(low + BATCH, stop)), place)

    def _mixed(self, nodes: range, place: tuple[Indices, Indices]) -> Iterator[Array]:
        """The addends within a stretch: if they can be, as sums of those of a few nodes."""
        action = self.action
        if not action.equation.potential.steady or action.amplitudes(nodes[0]) is None:
            return (self.addends(node, *place)[0] for node in nodes)
        weights = action.weights[nodes.start : nodes.stop, None]
        kinds = weights == np.unique(weights)
        amplitudes = np.array([action.amplitudes(node) for node in nodes])
        rows, shares = spanning(np.hstack([amplitudes * kind[:, None] for kind in kinds.T]))
        basis = np.vstack([self.addends(nodes[row], *place) for row in rows.tolist()])
        return (each @ basis for each in shares)

    def _sampled(
        self,
        function: Function,
        patch: Patch | None,
        starts: Indices,
        offsets: Indices,
        signed: bool,
    ) -> Array:
        values = function((self.origin + self.spacing * starts)[:, None] + self.spacing * offsets)
        if patch is not None:
            indices, signs = starts[:, None] + offsets, np.ones(1, int)
            if self._mirrors:  # the images share one patch, however far off they are
                indices, signs = self._mirrors.originals(self.origin, self.spacing, indices)
            patch.apply(indices, values, signs if signed else np.ones(1))
        return values

    def _factor(self, node: int, x: Array) -> Array:
        factor = self.action.factor(node, x)
        if node == 0:
            factor *= self.action.equation.initial.values(x)
        return factor

    def _addend(self, node: int, x: Array) -> Array:
        return self.action.amount(node, x) * np.exp(self.action.onward(node, x))

    def _addend_key(self, node: int) -> tuple[float, ...]:
        """A key that two nodes share if their addends are the same function of x."""
        source = self.action.equation.source
        return self.action.factor_key(node) if node and source and source.steady else (node,)

    def _factor_patch(self, node: int) -> Patch | None:
        if node and not self._rough:
            return None

        def make() -> Patch | None:
            edges, places, masses = np.empty((3, 0))
            if node == 0:
                edges, (places, masses) = self._found.initial.edges, self._found.deltas
                masses = masses * self.action.factor(0, places) if len(places) else masses
            return self._patch(partial(self._factor, node), node, edges, places, masses)

        return self._remembered(self.action.factor_key(node) if node else (), make)

    def _addend_patch(self, node: int) -> Patch | None:
        if not (self._rough or self._rough_source):
            return None

        def make() -> Patch | None:
            found, samples = self._found, self.action.samples(node)
            edges = np.concatenate([found.source_edges_at(t) for t, _ in samples])
            deltas = [found.source_deltas(t) * np.array([[1], [weight]]) for t, weight in samples]
            places, masses = np.hstack(deltas)
            masses = masses * np.exp(self.action.onward(node, places))
            return self._patch(partial(self._addend, node), node, np.unique(edges), places, masses)

        return self._remembered(("source", *self._addend_key(node)), make)

    def _remembered(
        self, key: tuple[object, ...], make: Callable[[], Patch | None]
    ) -> Patch | None:
        known = self._patches  # replaced and never changed, as replays may share it across threads
        if key not in known:
            known = self._patches = dict([*list(known.items())[-4:], (key, make())])
        return known[key]

    def _patch(
        self, function: Function, node: int, edges: Array, places: Array, masses: Array
    ) -> Patch | None:
        origin, spacing = self.origin, self.spacing
        for t, _ in self.action.samples(node) if self._rough else ():
            edges = np.union1d(edges, self._found.edges_at(t))
        return patch(
            lambda index: function(origin + spacing * index),
            (edges - origin) / spacing,
            self._narrow,
            (places - origin) / spacing,
            masses / spacing,
        )
