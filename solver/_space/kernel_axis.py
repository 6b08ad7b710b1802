"""An axis of Brownian motion on the whole line, whose step is a sum over the Gaussian kernel.

Its nodes are a rule of quadrature, and no basis. All the terms of a sum are positive, so u keeps
its digits far out in a tail; and a break in f or V costs only a few nodes.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver._base.types import Array, Window
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import Propagator
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST, Horizon
from solver._numerics.panels import SAMPLED
from solver._space import nodes
from solver._space.axis import (
    ACROSS,
    TRIM,
    Axis,
    Flow,
    Snapshot,
    Texture,
    check_size,
    diverges,
    hull,
    span,
)
from solver._space.nodes import Matrix, Nodes

REFINEMENT = 1.2  # of the mesh, from one level to the next: this takes an error of 1e-8 to 3e-12
WIDENING = 0.4  # spreads that each level adds to the reach
FAINTEST = TRIM**3
ALIVE = 20.0  # V·T above its least value, past which few paths are left
MAX_NODES = 2**13


class Convolution:
    """The flow of a free motion."""

    def __init__(self, free: Propagator, nodes: Nodes) -> None:
        self._free, self.nodes = free, nodes
        self._latest: tuple[float, Matrix] = 0.0, np.empty(0)

    def step(self, source: Nodes, t: float, duration: float) -> Matrix:
        if source is not self.nodes:
            return source.banded_step(self._free.lasting(duration), self.nodes.x)
        if duration != self._latest[0]:
            self._latest = duration, source.banded_step(self._free.lasting(duration), source.x)
        return self._latest[1]


class KernelAxis(Axis):
    """Its reach starts from the line's own bound.

    Couplings may pull u farther out, or hold it in, so the reach is then fitted to each run.

    Args:
        narrow: The extents of peaks that a mesh could step over.
    """

    def __init__(
        self,
        lines: Equation,
        others: Equation,
        corridor: Corridor,
        narrow: Sequence[Window],
        tolerance: float,
    ) -> None:
        super().__init__(lines, others, corridor, tolerance)
        self._narrow = np.reshape(narrow, (-1, 2))
        self._trim = TRIM * tolerance
        self.horizon = Horizon(lines, corridor)
        if self.horizon.runs_away:
            raise diverges()
        usual = math.sqrt(-2 * math.log(tolerance))
        attracted, own = self.horizon.attraction(tolerance), self.horizon.own_distance(tolerance)
        attracted, own = (2 * usual if bound == math.inf else bound for bound in (attracted, own))
        self._least = corridor.ends(min(attracted, own))
        self._learn(max(usual, own) + 1)
        self.ends = self._support = corridor.ends(max(usual, own))

    def mesh(self, step: Propagator, error: float, level: float, points: int) -> tuple[Nodes, Flow]:
        first, inner = (self._nodes(step, error, level, each, points) for each in (True, False))
        return first, Convolution(step, inner)

    def _nodes(
        self, step: Propagator, error: float, level: float, first: bool, points: int
    ) -> Nodes:
        """For a run's first node in time, where f counts, or for the others."""
        textures = [self.potential, self.initial] if first else [self.potential]
        low, high = self._support if first and self.initial.oblique else self.ends
        margin = WIDENING * self._spread * max(level, 0)
        ends, kernel = (low - margin, high + margin), step.density(error)
        # Widths add as their inverse squares. u is never narrower than one step has made it.
        squeeze = self._curvature * step.duration * step.spread**2
        held = min(self._curvature * self.lines.T * step.spread**2, math.sqrt(squeeze))
        own = 1.0 if self.lines.initial.has_deltas else (SAMPLED / kernel / self.initial.scale) ** 2
        smooth = kernel * math.sqrt(1 + squeeze + min(1.0, held + own))
        smooth = max(smooth, points and points / float(np.ptp(self.corridor.window)))

        across = ACROSS * 2.0**level if any(each.oblique for each in textures) else 0.0

        def density(some: list[Texture]) -> float:
            sampled = [SAMPLED / each.scale for each in some if not each.oblique]
            found = max(smooth, math.hypot(kernel, *sampled)) * REFINEMENT**level
            return max(found, across / self._spread)

        lined = [each.edges for each in textures if each.edges is not None]
        small = self._narrow if across else np.empty((0, 2))
        if lined or small.size:
            edges = np.unique(np.concatenate([*lined, *small, ends]).clip(*ends))
            middles = (edges[1:] + edges[:-1])[:, None] / 2
            extra = nodes.own_nodes(np.diff(edges) / step.spread, error) + max(int(level), 0)
            extra += 4 * across * ((small[:, 0] < middles) & (middles < small[:, 1])).any(axis=1)
            rest = density([each for each in textures if each.edges is None])
            check_size(2 * rest * (ends[1] - ends[0]) + extra.sum(), MAX_NODES)
            found = nodes.panelled(edges, rest, extra)
            if small.size or len(found.x) < density(textures) * (ends[1] - ends[0]):
                return found
        check_size(density(textures) * (ends[1] - ends[0]), MAX_NODES)
        return nodes.even(ends, density(textures), self.corridor.window[0])

    def influence(self, x: Array, soonest: float, remaining: float) -> Array:
        (left, right), free = self.corridor.window, self.corridor.free.lasting(remaining)
        low, high = sorted([free.shift, free.lasting(soonest).shift])
        gap = np.maximum(np.maximum(left + low - x, x - right - high), 0)
        return free.influence(gap)

    @property
    def has_data(self) -> bool | None:
        return self.horizon.has_data

    def review(self, snapshots: Sequence[Snapshot], steps: int, level: int, budget: float) -> bool:
        spills = np.max([each.shares[[0, -1]] for each in snapshots], axis=0) > self._tolerance
        spans = [span(each.x, each.shares > self._trim) for each in snapshots]
        if spills.any():
            # It may well spill again, with more steps.
            self._trim = max(self._trim * TRIM, FAINTEST * self._tolerance)
            reached = self.corridor.remoteness(np.array([min(spans)[0], max(s[1] for s in spans)]))
            if reached[spills].max() >= min(FARTHEST, self.horizon.limit):
                raise diverges()
            wanted = np.where(spills, np.maximum(1.3 * reached, reached + 1), 0.0)
            if wanted.max() > self.roughness.distance:
                self._learn(float(wanted.max()))
            spans += [
                self.ends,
                (self.corridor.ends(wanted[0])[0], self.corridor.ends(wanted[1])[1]),
            ]
        self.ends = hull([*spans, self._least])
        low, high = self.ends if spills.any() else spans[0]
        self._support = low - self._spread / 4, high + self._spread / 4
        return not spills.any()

    def _learn(self, distance: float) -> None:
        self._survey(self.corridor, distance)
        self.horizon.learn(self.roughness.initial.x, self.roughness.initial.values)

    @cached_property
    def _curvature(self) -> float:
        """A typical ∂²V/∂x² where paths live, which is how fast a trap narrows u."""
        x = np.linspace(*self.corridor.ends(3.0), 257)
        V = self.lines.potential.table(x, np.array(self.roughness.times)).real
        lowest = np.sort(V)[:, [0, len(x) // 8]]  # an eighth of the line outvotes a narrow well
        alive = V[:, 1:-1] <= np.max(lowest + np.array([ALIVE / self.lines.T, 0]), 1, keepdims=True)
        bends = np.diff(V, 2)[alive] / (x[1] - x[0]) ** 2
        bends = np.sort(bends[np.isfinite(bends)])
        return max(float(bends[len(bends) // 2]), 0.0) if len(bends) else 0.0
