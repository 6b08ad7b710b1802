"""What is known of a problem before its first run: its extent, its mesh and its steps."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from solver._base.types import Array, Window
from solver._elements import mesh
from solver._elements.diffusion_reach import DiffusionReach
from solver._elements.ends import home, with_natural_ends
from solver._elements.features import Features, Survey
from solver._elements.reach import Reach
from solver._elements.segment import Segment
from solver._elements.surroundings import Moments, Surroundings
from solver._elements.timeline import TimeSurvey
from solver._elements.wave_reach import WaveReach
from solver._model.boundary import Boundary
from solver._model.line import LineEquation

FIRST_LOOK = (np.arange(5) + np.array([0.31, 0.62, 0.5, 0.38, 0.69])) / 5  # of T
SURVEY_MARGIN = 30.0  # the terms are followed this much closer than u
DAMPING = 0.03  # the most that one step leaves of a ripple too fine for it
MOST_ACROSS = 12  # first elements across a window that is many spreads wide
ELEMENT = 1.6  # spreads that an element may span, where u has had the time to become smooth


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
        self._home, diffusivity = home(equation, window, moments.times)
        self.equation = equation = with_natural_ends(equation, window, moments.times)
        self.spread = math.sqrt(2 * diffusivity * T)
        self.length = min(self.spread, equation.right.at - equation.left.at)
        closeness = max(tolerance / SURVEY_MARGIN, 1e-14)

        around = Surroundings(equation, window, self.spread, moments)
        reach = None if equation.wave else DiffusionReach(around, tolerance)
        searched = reach.searched() if reach else around.near()
        in_time = TimeSurvey(equation, window, searched, self.spread, closeness, must_stop)
        self.timeline = timeline = in_time.timeline()

        # The first look may have missed a pulse, unless only V changes, and slowly.
        is_slow = np.diff(timeline.edges).min() > T / 24
        if len(timeline.edges) > 2 and not (
            is_slow and [*timeline.telling] == [equation.potential]
        ):
            around, reach = Surroundings(equation, window, self.spread, timeline.moments), None
        self.has_data = timeline.has_data or around.has_data
        self._survey = Survey(equation, window, self.spread, timeline, closeness, must_stop)
        self.reach: Reach = (
            WaveReach(around, self._survey, tolerance)
            if equation.wave
            else reach or DiffusionReach(around, tolerance)
        )
        self.extent, self._features = cache(self.reach.extent), cache(self._surveyed)
        self.degree = 13 if equation.wave or tolerance < 3e-8 else 10
        self._size = ELEMENT * self.spread * self.degree / 10  # of an element at the time T

    def features(self, level: int) -> Features:
        """Those on a level's extent. The first two levels are always wanted, and share a survey."""
        return self._features(self.extent(max(level, 1)))

    @property
    def unresolved(self) -> float:
        """The largest share of any term that the surveys could not follow."""
        return max(self.features(0).unresolved, self.timeline.unresolved)

    def segment(self, level: int) -> Segment:
        ends = (self.equation.left, self.equation.right)
        left, right = (
            end if end.at == at else self._cut(at)
            for end, at in zip(ends, self.extent(level), strict=True)
        )
        return Segment(left, right, self._home, self.features(level).barriers)

    def first_times(self, decay: float = 1.0) -> Array:
        """With enough steps to damp the ripples from a break, if u falls by the given factor."""
        settling = math.ceil(math.log(10 * self.tolerance * decay) / math.log(DAMPING))
        return self.timeline.steps(self.outputs, max(settling, 2), self.reach.rate)

    def breaks(self, level: int) -> Array:
        """The places at which u may have a layer or a singularity."""
        ends = (self.equation.left, self.equation.right)
        low, high = self.extent(max(level, 1))
        walls = [end.at for end in ends if low <= end.at <= high]
        return np.append(self.features(level).breaks, walls)

    def first_edges(self, level: int) -> Array:
        """A mesh that follows the terms, their layers, and what diffusion leaves of f."""
        extent, features = self.extent(max(level, 1)), self.features(level)
        equation, edges = self.equation, self.timeline.edges
        size = self._size * math.sqrt(self.outputs[0] / equation.T)
        ages = self.outputs - edges[np.searchsorted(edges, self.outputs * (1 - 1e-9)) - 1]
        times = np.concatenate([[equation.T * (1 - 1e-12)], *self.timeline.telling.values()])

        f = features.initial
        sizes = mesh.gaps(f.edges)
        sharp = np.unique(np.round(f.edges[sizes < size / 4] / size)) * size
        centres = np.concatenate([sharp, f.breaks[:8], equation.initial.deltas(*extent)[0]])
        wishes = [
            mesh.needed(features, self.length),
            (f.edges, sizes.clip(min=size)),
            mesh.graded(centres, size, extent),
            mesh.layers(equation, self.breaks(level), times, float(ages.min()), self.length),
            *self.reach.wishes(extent, self.degree),
        ]
        return mesh.granted(wishes, extent, self.window)

    def _cut(self, at: float) -> Boundary:
        """Where nothing lies beyond a cut, u = 0 there is the truth, whichever way a drift goes."""
        is_cold = not self.equation.drift.is_zero and self.reach.is_empty_at(at)
        return Boundary(at, "value" if is_cold else "open")

    def _surveyed(self, extent: Window) -> Features:
        """The search starts from elements that cover the window, and grow away from it."""
        low, high = self.window
        size = min(self._size, (extent[1] - extent[0]) / 3)
        across = np.linspace(low, high, min(math.ceil((high - low) / size), MOST_ACROSS) + 1)
        wishes = [
            (across, np.full(len(across), size)),
            mesh.graded(np.array(self.window), size, extent),
        ]
        return self._survey.features(mesh.granted(wishes, extent, self.window), self.reach)
