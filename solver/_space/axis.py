"""What one axis needs: how far it must reach, and how close its nodes must be."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.horizon import FARTHEST, Horizon
from solver._analysis.roughness import BROAD, WALL, Roughness
from solver._base.errors import Overflow, ProblemError
from solver._base.types import Array, Function, Window
from solver._model.coefficient import Coefficient
from solver._numerics.panels import SAMPLED, Survey, Surveyor
from solver._space import nodes
from solver._space.nodes import Nodes
from solver._step.equation import Equation
from solver._step.propagator import Propagator

REFINEMENT = 1.2  # of the mesh, from one level to the next: this takes an error of 1e-8 to 3e-12
WIDENING = 0.4  # spreads that each level adds to the reach
ACROSS = 16.0  # nodes per spread, at level 0, for a break across the axes. Each level doubles it
TRIM = 0.03  # of the tolerance: the reach is cut back to where u is this small, for a margin
FAINTEST = TRIM**3
ALIVE = 20.0  # V·T above its least value, past which few paths are left
UNSEEN_TIMES = (0.19, 0.55)  # shares of T between those that are surveyed
LANDMARKS = 32  # the most that become edges of panels
MAX_NODES = 2**13  # a step's matrix then takes half of the memory limit


class Texture(NamedTuple):
    """How a coefficient is rough along an axis."""

    scale: float  # of its narrowest feature
    edges: Array | None  # of panels on which it is smooth, if the same ones suit every line
    oblique: bool = False  # whether it has a break that moves from line to line, or in time


class Look(NamedTuple):
    """How u was spread along an axis at one time, as shares of the most."""

    x: Array
    shares: Array
    spectrum: Array | None  # over the rows of the axis's `transform`


class Axis:
    """From V and f along some lines, and along other lines that show whether features stay put.

    The reach starts from the line's own bound. Couplings may pull u farther out, or hold it in, so
    it is then fitted to what each run shows.

    Args:
        narrow: The extents of peaks that a mesh could step over.

    Attributes:
        ends: Of the mesh at level 0.
        looks: How many it wants in a run, after the first.
    """

    looks, lost = 3, 0.0

    def __init__(
        self,
        lines: Equation,
        others: Equation,
        corridor: Corridor,
        narrow: Sequence[Window],
        tolerance: float,
    ) -> None:
        self.lines, self._others, self.corridor = lines, others, corridor
        self._tolerance, self._spread = tolerance, corridor.free.spread
        self._narrow = np.reshape(narrow, (-1, 2))
        self._trim = TRIM * tolerance
        self.horizon = Horizon(lines, corridor)
        if self.horizon.runs_away:
            raise _diverges()
        usual = math.sqrt(-2 * math.log(tolerance))
        lure, own = self.horizon.lure(tolerance), self.horizon.own_distance(tolerance)
        lure, own = (2 * usual if bound == math.inf else bound for bound in (lure, own))
        self._least = corridor.ends(min(lure, own))
        self._survey(max(usual, own) + 1)
        self.ends = self._support = corridor.ends(max(usual, own))

    def nodes(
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
            check_size(2 * rest * (ends[1] - ends[0]) + extra.sum())
            found = nodes.panelled(edges, rest, extra)
            if small.size or len(found.x) < density(textures) * (ends[1] - ends[0]):
                return found
        check_size(density(textures) * (ends[1] - ends[0]))
        return nodes.even(ends, density(textures), self.corridor.window[0])

    def influence(self, x: Array, soonest: float, remaining: float) -> Array:
        """How much a value counts for the window, which is wanted between these times from now."""
        (left, right), free = self.corridor.window, self.corridor.free.lasting(remaining)
        low, high = sorted([free.shift, free.lasting(soonest).shift])
        gap = np.maximum(np.maximum(left + low - x, x - right - high), 0)
        return free.influence(gap)

    @property
    def has_data(self) -> bool | None:
        return self.horizon.has_data

    def fading(self, x: Array, level: int) -> Array:
        """What f is multiplied by."""
        return np.ones_like(x)

    def transform(self, nodes: Nodes) -> Array | None:
        """A matrix to the frequencies, if they have to be watched."""
        return None

    def resolves(self, duration: float) -> bool:
        """Whether a run with steps this long can be believed, once others agree with it."""
        return True

    def review(self, looks: Sequence[Look], durations: Array, budget: float) -> bool:
        """Whether a run reached far enough. If so the reach is trimmed, and else it is widened."""
        spills = np.max([look.shares[[0, -1]] for look in looks], axis=0) > self._tolerance
        spans = [span(x, shares > self._trim) for x, shares, _ in looks]
        if spills.any():
            # It may well spill again, with more steps.
            self._trim = max(self._trim * TRIM, FAINTEST * self._tolerance)
            reached = self.corridor.remoteness(np.array([min(spans)[0], max(s[1] for s in spans)]))
            if reached[spills].max() >= min(FARTHEST, self.horizon.limit):
                raise _diverges()
            wanted = np.where(spills, np.maximum(1.3 * reached, reached + 1), 0.0)
            if wanted.max() > self.roughness.distance:
                self._survey(float(wanted.max()))
            spans += [
                self.ends,
                (self.corridor.ends(wanted[0])[0], self.corridor.ends(wanted[1])[1]),
            ]
        self.ends = hull([*spans, self._least])
        low, high = self.ends if spills.any() else spans[0]
        self._support = low - self._spread / 4, high + self._spread / 4
        return not spills.any()

    def _survey(self, distance: float) -> None:
        self.roughness = found = Roughness(self.lines, self.corridor, distance, self._tolerance)
        self.horizon.learn(found.initial.x, found.initial.values)
        T, others = self.lines.T, self._others
        times = [0.0] if others.potential.steady else [T * share for share in UNSEEN_TIMES]

        def elsewhere(surveyor: Surveyor, survey: Survey, tests: Sequence[Function]) -> Texture:
            if survey.scale > self._spread / 2:
                return Texture(survey.scale, None)
            if surveyor.weight:
                largest = np.abs(survey.values * surveyor.weight(survey.x)).max()
                surveyor = replace(surveyor, floor=float(largest))
            if all(replace(surveyor, function=test).fits(survey) for test in tests):
                edges = nodes.between_breaks(surveyor, survey)
                if len(surveyor.pins) <= LANDMARKS:  # lines may miss a short break
                    edges = np.append(edges, surveyor.pins)
                return Texture(survey.scale, edges)
            return Texture(survey.scale, None, oblique=survey.scale < self._spread / BROAD)

        t, survey = min(zip(found.times, found.potentials, strict=True), key=lambda p: p[1].scale)
        tests = [partial(_walled, others.potential, t) for t in times]
        self.potential = elsewhere(found.potential_surveyor(t), survey, tests)
        self.initial = elsewhere(found.initial_surveyor(), found.initial, [others.initial.values])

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


def _walled(V: Coefficient, t: float, x: Array) -> Array:
    return np.minimum(V.values(x, t), WALL)


def span(x: Array, held: Array) -> Window:
    """From the node before the first that is held, to the one after the last."""
    where = np.flatnonzero(held) if held.any() else [0, len(x) - 1]
    return float(x[max(where[0] - 1, 0)]), float(x[min(where[-1] + 1, len(x) - 1)])


def hull(spans: list[Window]) -> Window:
    return min(low for low, _ in spans), max(high for _, high in spans)


def check_size(count: float) -> None:
    if not count <= MAX_NODES:
        raise ProblemError(
            f"The mesh would need {count:.3g} points along one axis, past the limit of "
            f"{MAX_NODES:,}. Narrow the window, or lower n or the drift.",
            "window",
        )


def _diverges() -> ProblemError:
    return Overflow(
        "The integral diverges, or needs values too large for a float: the farther a path strays, "
        "the more it adds. Lower T or sigma.",
        "T",
    )
