"""What multiplies the running function at each node in time, on a uniform mesh."""

from collections.abc import Iterator

import numpy as np

from solver._analysis.domain import Domain
from solver._base.types import Array, Indices
from solver._numerics.patches import Patch, patch
from solver._step.action import Action


class Integrand:
    """f·exp(−w·V·δt) at node 0, and exp(−w·V·δt) at the others, at x = origin + spacing·index."""

    def __init__(self, action: Action, domain: Domain, spacing: float) -> None:
        self.action = action
        self.roughness = roughness = domain.roughness
        self.origin, self.spacing = domain.window[0], spacing
        self._narrow = domain.narrow(action, spacing)
        self._rough = (
            not roughness.potential_is_broad and roughness.potential_scale < self._narrow * spacing
        )
        self._patches: dict[tuple[float, ...], Patch | None] = {}

    @property
    def is_quick(self) -> bool:
        """Whether a step's values are sure to cost little beside its convolution."""
        V = self.action.equation.potential
        return V.steady or not (self._rough or V.opaque)

    def values(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The values at the indices starts[:, None] + offsets."""
        x = (self.origin + self.spacing * starts)[:, None] + self.spacing * offsets
        values = self._at(node, x)
        if (patch := self.patch(node)) is not None:
            patch.apply(starts[:, None] + offsets, values)
        return values

    def x(self, indices: range) -> Array:
        return self.origin + self.spacing * np.arange(indices.start, indices.stop)

    def line(self, node: int, indices: range) -> Array:
        return self.values(node, np.array([indices.start]), np.arange(len(indices)))[0]

    def inner_lines(self, indices: range) -> Iterator[Array]:
        """`line` for each of the nodes 1..n−1."""

        def patched(node: int, values: Array) -> Array:
            if (patch := self.patch(node)) is not None:
                inside = slice(*np.searchsorted(patch.nodes, [indices.start, indices.stop]))
                values[patch.nodes[inside] - indices.start] = patch.values[inside]
            return values

        return self.action.inner_factors(self.x(indices), patched)

    def patch(self, node: int) -> Patch | None:
        if node and not self._rough:
            return None
        key = self.action.likeness(node) if node else ()
        known = self._patches  # replaced and never changed, as replays may share it across threads
        if key not in known:
            known = dict([*list(known.items())[-2:], (key, self._make_patch(node))])
            self._patches = known
        return known[key]

    def _at(self, node: int, x: Array) -> Array:
        factor = self.action.factor(node, x)
        if node == 0:
            factor *= self.action.equation.initial.values(x)
        return factor

    def _make_patch(self, node: int) -> Patch | None:
        roughness, origin, spacing = self.roughness, self.origin, self.spacing
        edges, positions, masses = np.empty((3, 0))
        if node == 0:
            edges, (positions, masses) = roughness.initial.edges, roughness.deltas
            masses = masses * self.action.factor(0, positions)
        if self._rough:
            for t in self.action.moments(node):
                edges = np.union1d(edges, roughness.edges_at(t))
        return patch(
            lambda index: self._at(node, origin + spacing * index),
            (edges - origin) / spacing,
            self._narrow,
            (positions - origin) / spacing,
            masses / spacing,
        )
