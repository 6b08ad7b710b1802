"""All that is known of a problem in several dimensions before a run: one `Axis` for each."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.horizon import FARTHEST
from solver._analysis.timeline import Timeline
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._model.coefficient import Coefficient, DeltaProduct
from solver._model.points import generic_direction
from solver._space.axis import Axis, Texture
from solver._space.bundle import Bundle, Lines
from solver._space.factor import Weights
from solver._space.nodes import Nodes
from solver._space.peaks import Findings
from solver._space.seeds import Search
from solver._space.space import Space
from solver._space.start import Start
from solver._space.waves import WaveAxis
from solver._step.action import Action
from solver._step.equation import Equation

# Spreads by which lines pass each seed: those that are surveyed, and those that test the surveys.
# None goes right through, as a pole at a point is harmless in space and fatal on a line.
PASSING = (1e-6, 0.02), (0.003, -0.03)
MOVED = 0.1  # spreads between each random line and the one that tests it
RANDOM_LINES = 32  # over all the axes
PATIENCE = 60.0  # seconds, for a call without a budget
STRETCH = 0.1  # the most by which meshes differ, so that no diagonal break runs along their nodes


class Mesh(NamedTuple):
    """The nodes of each axis."""

    first: list[Nodes]  # for f
    inner: list[Nodes]

    @property
    def shape(self) -> list[int]:
        """The most nodes that each axis has."""
        return [max(len(first.x), len(inner.x)) for first, inner in zip(*self, strict=True)]


class Layout:
    """Making one refuses what is undefined or diverges along any axis.

    Attributes:
        seeds: Points (axes, count) at the peaks of f and the narrow features of V.
        peaks: The separate peaks of f, if it has several.
        wells: The same of −V.
        cloud: Random points where paths go.
        budget: The seconds that all the runs are meant to take.
        points: The fewest that a mesh may have across the window, along any axis.
    """

    def __init__(self, space: Space, window: Any, tolerance: float, monitor: Monitor) -> None:
        self.space, self.window, self.tolerance = space, window, tolerance
        self.random, self.points, self.budget = np.random.default_rng(0), 0, PATIENCE
        corridors = [Corridor(*pair) for pair in zip(space.around(window), space.free, strict=True)]
        self.start = Start(space.initial, [each.ends(FARTHEST) for each in corridors])
        search = Search(corridors, self.random, monitor.check)
        peaks = [search.peaks(piece) for piece in self.start.pieces]
        features, self.poles = search.features(space.potential)
        self.cloud = search.cloud
        self.seeds = np.unique(np.hstack([*peaks, features]), axis=1)
        self.peaks = Findings.joined(search.other_peaks(space.initial, tolerance), space.dimension)
        wells = search.other_wells(space.potential, tolerance) if self.is_diffusion else []
        self.wells = Findings.joined(wells, space.dimension)
        peaks[0] = np.hstack([peaks[0], self.peaks.peaks.points])

        V = [self._potential_lines(np.hstack([peaks[-1][:, :1], features]), k) for k in (0, 1)]
        f = [
            [self._initial_lines(*pair, k) for pair in zip(self.start.pieces, peaks, strict=True)]
            for k in (0, 1)
        ]
        self.axes: list[Axis | WaveAxis] = []
        for axis, corridor in enumerate(corridors):
            monitor.check()
            lines, others = (self._along(axis, V[k], f[k]) for k in (0, 1))
            if not self.is_diffusion:
                self.axes.append(WaveAxis(lines, corridor, tolerance))
                continue
            self.axes.append(Axis(lines, others, corridor, search.narrow[axis], tolerance))
            if self.poles.size:  # what is left of it is as smooth as a step
                self.axes[-1].potential = Texture(math.inf, None)
        self.is_broad = all(axis.roughness.potential_is_broad for axis in self.axes)
        self.timeline = Timeline(self.axes[0].lines, corridors[0], self.is_broad)
        self._line_count = len(V[0].shares)
        self.is_smooth = self.is_broad and self.timeline.is_smooth and not self.poles.size

    @property
    def is_diffusion(self) -> bool:
        return self.space.free[0].is_diffusion

    @property
    def is_gentle(self) -> bool:
        """Whether u is smooth in time from the very start."""
        sharp = any(a.roughness.initial_scale < a.lines.free.spread for a in self.axes)
        return self.is_smooth and not sharp and self.timeline.is_slow

    @property
    def oblique(self) -> list[str]:
        """The fields that have a jump or a kink across the axes."""
        fields = ("initial", "potential")
        return [name for name in fields if any(getattr(a, name).oblique for a in self.axes)]

    @property
    def has_data(self) -> bool | None:
        found = [axis.has_data for axis in self.axes]
        return any(found) or (False if not self.space.initial.axes else None)

    def misses(self, action: Action) -> Array:
        """The timeline's, which sees the mean of some lines and so only a share of each."""
        return self._line_count * self.timeline.misses(action)

    def weights(
        self, rule: str, stretches: Sequence[tuple[float, int]], stops: Sequence[int] = ()
    ) -> Weights:
        return Weights(self.space, Action(self.axes[0].lines, rule, stretches, stops), self.poles)

    def mesh(self, weights: Weights, level: int) -> Mesh:
        """Each level is finer and wider than the one before. Level 0 should hold the tolerance."""
        error = self.tolerance / weights.n / len(self.axes)
        steps = weights.steps(int(weights.action.durations.argmin()))
        nudges = STRETCH * generic_direction(len(steps)) * bool(self.oblique)
        first, inner = (
            [
                axis.nodes(step, error, level + nudge, is_first, self.points)
                for axis, step, nudge in zip(self.axes, steps, nudges.tolist(), strict=True)
            ]
            for is_first in (True, False)
        )
        return Mesh(list(map(Nodes.with_atoms, first, self.start.atoms)), inner)

    def _along(self, axis: int, V: Lines, f: Sequence[Lines]) -> Equation:
        pieces = zip(self.start.pieces, f, strict=True)
        regular = [lines for piece, lines in pieces if axis not in piece.spikes]
        return Equation(
            potential=Bundle.of(self.space.potential, axis, [V]),
            initial=Bundle.of(self.space.initial, axis, regular, self.start.on(axis)),
            free=self.space.free[axis],
        )

    def _near(self, seeds: Array, which: int) -> Array:
        """Points beside the seeds, and then some at random. Those for the test are close by."""
        lean = self.space.spreads * generic_direction(len(seeds))[:, None]
        chosen = self.cloud[:, 1:][:, : max(3, RANDOM_LINES // len(seeds))]
        beside = [seeds + distance * lean for distance in PASSING[which]]
        return np.hstack([*beside, chosen + (PASSING[0][0], MOVED)[which] * lean])

    def _potential_lines(self, seeds: Array, which: int) -> Lines:
        """Their mean. A line inside an infinite wall would hide all the others."""
        V, through = self.space.potential, self._near(seeds, which)
        candidates = np.hstack([through, self.cloud])
        is_open = _values(V, candidates, self.space.T / 2) != np.inf
        through = candidates[:, np.argsort(~is_open, kind="stable")[: through.shape[1]]]
        shares = generic_direction(through.shape[1])
        return Lines(V, through, shares / shares.sum())

    def _initial_lines(self, piece: DeltaProduct, seeds: Array, which: int) -> Lines:
        through = self._near(seeds, which)
        through[list(piece.spikes)] = seeds[list(piece.spikes), :1]
        return Lines(piece.weight, through, generic_direction(through.shape[1]))


def _values(field: Coefficient, points: Array, t: float) -> Array:
    return field.table(points, np.array([t]))[0]
