"""All that is known of a problem before its first run: where to solve, on what mesh, in what steps."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from solver._base.types import Array, Window
from solver._elements import mesh
from solver._elements.ends import home, with_natural_ends
from solver._elements.features import Features, Survey
from solver._elements.reach import DiffusionReach
from solver._elements.segment import Segment
from solver._elements.surroundings import Moments, Surroundings
from solver._elements.timeline import timeline
from solver._elements.wave_reach import WaveReach
from solver._model.boundary import Boundary
from solver._model.line import LineEquation

FIRST_LOOK = (np.arange(5) + np.array([0.31, 0.62, 0.5, 0.38, 0.69])) / 5  # of T
SURVEY_MARGIN = 30.0  # the terms are followed this much closer than u
DAMPING = 0.03  # the most that one step leaves of a ripple too fine for it
ELEMENT = 2.2  # spreads that an element may span, where u has had the time to become smooth


class Layout:
    """The surveys of one problem.

    Args:
        outputs: The ascending times at which u is wanted. The last is T.
        tolerance: For each source of error, relative to u in the window.
    """

    def __init__(
        self,
        equation: LineEquation,
        window: Window,
        outputs: Array,
        tolerance: float,
        must_stop: Callable[[], bool],
    ) -> None:
        T, self.window, self.outputs, self.tolerance = equation.T, window, outputs, tolerance
        moments = Moments(T * FIRST_LOOK, np.full(len(FIRST_LOOK), 1 / len(FIRST_LOOK)))
        self._home, self.diffusivity = home(equation, window, moments.times)
        self.equation = equation = with_natural_ends(equation, window, moments.times)
        self.spread = math.sqrt(2 * self.diffusivity * T)
        self.length = min(self.spread, equation.right.at - equation.left.at)
        closeness = max(tolerance / SURVEY_MARGIN, 1e-14)

        around = Surroundings(equation, window, self.spread, moments)
        reach = None if equation.wave else DiffusionReach(around, tolerance)
        searched = reach.searched() if reach else around.near()
        self.timeline = timeline(equation, window, searched, self.spread, closeness, must_stop)
        if len(self.timeline.edges) > 3:  # the first look may have missed a pulse
            around, reach = Surroundings(equation, window, self.spread, self.timeline.moments), None
        self.has_data = self.timeline.has_data or around.has_data
        self._survey = Survey(equation, window, self.spread, self.timeline, closeness, must_stop)
        self.reach: DiffusionReach | WaveReach = (
            WaveReach(around, self._survey, tolerance)
            if equation.wave
            else reach or DiffusionReach(around, tolerance)
        )
        self._features = cache(self._surveyed)

    def features(self, level: int) -> Features:
        """Those on a level's extent. The first two levels are always wanted, and share a survey."""
        return self._features(self.reach.extent(max(level, 1)))

    def segment(self, level: int) -> Segment:
        ends = (self.equation.left, self.equation.right)
        left, right = (
            end if end.at == at else Boundary(at)
            for end, at in zip(ends, self.reach.extent(level), strict=True)
        )
        return Segment(left, right, self._home, self.features(level).barriers)

    def first_times(self) -> Array:
        settling = math.ceil(math.log(10 * self.tolerance) / math.log(DAMPING))
        return self.timeline.steps(self.outputs, max(settling, 2), self.reach.rate)

    def breaks(self, level: int) -> Array:
        """The places at which u may have a layer or a singularity."""
        ends = (self.equation.left, self.equation.right)
        low, high = self.reach.extent(max(level, 1))
        walls = [end.at for end in ends if low <= end.at <= high]
        return np.append(self.features(level).breaks, walls)

    def first_edges(self, level: int, degree: int) -> Array:
        extent, features = self.reach.extent(max(level, 1)), self.features(level)
        equation, edges = self.equation, self.timeline.edges
        ages = self.outputs - edges[np.searchsorted(edges, self.outputs * (1 - 1e-9)) - 1]
        size = ELEMENT * self.spread * math.sqrt(self.outputs[0] / equation.T) * degree / 10

        f = features.initial
        widths = np.diff(f.edges)
        sizes = np.minimum(np.append(widths, np.inf), np.append(np.inf, widths))
        sharp = f.edges[sizes < size]
        sharp = np.unique(np.round(sharp / size)) * size if len(sharp) > 2 else sharp
        centres = np.concatenate(
            [sharp, f.breaks[:8], equation.initial.deltas(*extent)[0], self.window]
        )
        times = np.concatenate([[equation.T * (1 - 1e-12)], *self.timeline.telling.values()])
        wishes = [
            (f.edges, sizes.clip(min=size)),
            (centres, np.full(len(centres), 1.01 * size)),
            mesh.graded(centres, np.full(len(centres), 1.02 * size), extent),
            mesh.layers(equation, self.breaks(level), times, float(ages.min()), self.length),
            *self.reach.wishes(extent, degree),
        ]
        return mesh.first_edges(features, wishes, extent, self.length)

    def _surveyed(self, extent: Window) -> Features:
        return self._survey.features(extent, self.reach)
