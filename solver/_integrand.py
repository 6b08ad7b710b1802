"""What multiplies the running function at each node in time, on a uniform mesh."""

from collections.abc import Iterator

import numpy as np

from solver._action import Action
from solver._base.types import Array, Indices
from solver._quadrature import Patch, patch
from solver._sampling import initial_at
from solver._survey import SAMPLED
from solver._terrain import Terrain

PATCHABLE = 4.0  # mesh points per deviation from which the kernel interpolates well


class Integrand:
    """f·exp(−w·V·δt) at node 0, and exp(−w·V·δt) at the others, at x = origin + spacing·index."""

    def __init__(self, action: Action, terrain: Terrain, spacing: float) -> None:
        self.action, self.terrain = action, terrain
        self.origin, self.spacing = terrain.window[0], spacing
        # On a coarse mesh a patch is itself inexact, and is kept for what samples could miss.
        self._narrow = SAMPLED if action.deviation() >= PATCHABLE * spacing else 0.25
        self._rough = (
            not terrain.potential_is_broad and terrain.potential_scale < self._narrow * spacing
        )
        self._patches: dict[tuple[float, ...], Patch | None] = {}

    def values(self, node: int, starts: Indices, offsets: Indices) -> Array:
        """The values at the indices starts[:, None] + offsets."""
        x = (self.origin + self.spacing * starts)[:, None] + self.spacing * offsets
        values = self._at(node, x)
        if (patch := self.patch(node)) is not None:
            patch.apply(starts[:, None] + offsets, values)
        return values

    def x(self, start: int, count: int) -> Array:
        return self.origin + self.spacing * np.arange(start, start + count)

    def line(self, node: int, start: int, count: int) -> Array:
        """The values at `count` indices from `start` on."""
        return self.values(node, np.array([start]), np.arange(count))[0]

    def inner_lines(self, start: int, count: int) -> Iterator[Array]:
        """`line` for each of the nodes 1..n−1."""
        lines = self.action.inner_factors(self.x(start, count))
        return self._patched(lines, start, count) if self._rough else lines

    def _patched(self, lines: Iterator[Array], start: int, count: int) -> Iterator[Array]:
        for node, values in enumerate(lines, 1):
            if (patch := self.patch(node)) is not None:
                inside = slice(*np.searchsorted(patch.nodes, [start, start + count]))
                values[patch.nodes[inside] - start] = patch.values[inside]
            yield values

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
            factor *= initial_at(self.action.problem, x)
        return factor

    def _make_patch(self, node: int) -> Patch | None:
        terrain, origin, spacing = self.terrain, self.origin, self.spacing
        edges, positions, masses = np.empty((3, 0))
        if node == 0:
            edges, (positions, masses) = terrain.initial.edges, terrain.sources
            masses = masses * self.action.factor(0, positions)
        if self._rough:
            for t in self.action.moments(node):
                edges = np.union1d(edges, terrain.potential(t).edges)
        return patch(
            lambda index: self._at(node, origin + spacing * index),
            (edges - origin) / spacing,
            self._narrow,
            (positions - origin) / spacing,
            masses / spacing,
        )
