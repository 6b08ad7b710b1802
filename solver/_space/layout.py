"""All that is known of a problem in several dimensions before a run: one `Axis` for each."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import Array, Window
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import Propagator
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST
from solver._integral.survey.roughness import TIMES
from solver._integral.survey.timeline import TimeSurvey
from solver._model.coefficient import Coefficient, DeltaProduct
from solver._model.points import generic_direction
from solver._space.axis import SMOOTH, Axis, Flow
from solver._space.bases import AxisBasis
from solver._space.bundle import Bundle, Changes, Lines, Shifted
from solver._space.factor import Weights
from solver._space.kernel_axis import KernelAxis
from solver._space.nodes import Nodes
from solver._space.operator_axis import OperatorAxis
from solver._space.operators import Exponential
from solver._space.peaks import Findings
from solver._space.reach import Reach, reaches
from solver._space.seeds import Search
from solver._space.space import Space
from solver._space.start import Start

# Spreads by which lines pass each seed: those that are surveyed, and those that test the surveys.
# None goes right through, as a pole at a point is harmless in space and fatal on a line.
PASSING = (1e-6, 0.02), (0.003, -0.03)
MOVED = 0.1  # spreads between each random line and the one that tests it
RANDOM_LINES = 32  # over all the axes
USUAL_BUDGET = 60.0  # seconds, for a call without a budget
CARRIED = 2.0  # widths of the window
STRETCH = 0.1  # the most by which meshes differ, so that no diagonal break runs along their nodes


class Mesh(NamedTuple):
    """The nodes of each axis, and the flow along it."""

    first: list[Nodes]  # for f
    inner: list[Nodes]
    flows: list[Flow]

    @property
    def shape(self) -> list[int]:
        """The most nodes that each axis has."""
        return [max(len(a.x), len(b.x)) for a, b in zip(self.first, self.inner, strict=True)]

    @property
    def bases(self) -> list[AxisBasis]:
        """Those of axes that move by their operators."""
        return [flow.basis for flow in self.flows if isinstance(flow, Exponential)]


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

    def __init__(
        self,
        space: Space,
        window: Any,
        tolerance: float,
        monitor: Monitor,
        budget: float = USUAL_BUDGET,
    ) -> None:
        self.space, self.window, self.tolerance = space, window, tolerance
        self.random, self.points, self.budget = np.random.default_rng(0), 0, budget
        windows = space.around(window)
        found = reaches(space, windows, monitor.check) if self._has_paths else [None] * len(windows)
        corridors = list(map(_corridor, windows, space.free, space.bounds, found))
        self.start = Start(space.initial, [each.ends(FARTHEST) for each in corridors])
        search = Search(corridors, self.random, monitor.check)
        peaks = [search.peaks(piece) for piece in self.start.pieces]
        features, self.poles = search.features(space.potential)
        heaters = self._source_peaks(search)
        self.cloud = search.cloud
        self.seeds = np.unique(np.hstack([*peaks, features, heaters]), axis=1)
        self.peaks = Findings.joined(search.other_peaks(space.initial, tolerance), space.dimension)
        wells = search.other_wells(space.whole_potential, tolerance) if self.is_diffusion else []
        self.wells = Findings.joined(wells, space.dimension)
        peaks[0] = np.hstack([peaks[0], self.peaks.peaks.points])

        V = [self._potential_lines(np.hstack([peaks[-1][:, :1], features]), k) for k in (0, 1)]
        f = [
            [self._initial_lines(*pair, k) for pair in zip(self.start.pieces, peaks, strict=True)]
            for k in (0, 1)
        ]
        source = space.source
        fed = [self._lines(source, self._near(heaters, k)) if source else None for k in (0, 1)]
        self.axes: list[Axis] = []
        for axis, (corridor, reach) in enumerate(zip(corridors, found, strict=True)):
            monitor.check()
            lines, others = (self._along(axis, V[k], f[k], fed[k]) for k in (0, 1))
            if space.by_kernels:
                made: Axis = KernelAxis(lines, others, corridor, search.narrow[axis], tolerance)
            else:
                whole = self._bundle(axis, V[0]._replace(field=space.whole_potential))
                made = OperatorAxis(
                    lines,
                    others,
                    corridor,
                    tolerance,
                    operator=space.operators[axis],
                    whole=whole,
                    reach=reach,
                    is_carried=bool(space.transport),
                )
            if self.poles.size:  # what is left of it is as smooth as a step
                made.potential = SMOOTH
            self.axes.append(made)
        self.is_broad = all(axis.roughness.is_broad for axis in self.axes)
        self.timeline = TimeSurvey(
            self.axes[0].lines,
            corridors[0],
            self.is_broad,
            midway=self._changes(V[0].through),
            seconds=budget,
        )
        self._line_count = len(V[0].shares)
        self.is_smooth = self.is_broad and self.timeline.is_smooth and not self.poles.size

    @property
    def is_diffusion(self) -> bool:
        return self.space.is_diffusion

    @property
    def _has_paths(self) -> bool:
        """Whether it takes sampled paths to tell how far the axes must reach."""
        return self.is_diffusion and not self.space.by_kernels

    @property
    def has_layers(self) -> bool:
        """Whether the steps leave thin layers in u, beside a wall, a break or a narrow source."""
        is_narrow = any(axis.source.scale < axis.lines.free.spread for axis in self.axes)
        is_rough = is_narrow or not self.is_broad or any(axis.has_edges for axis in self.axes)
        return self._has_paths and not self.space.is_exact and is_rough

    @property
    def order(self) -> int | None:
        """2, if the error is a series in even powers of δt. A shear through a wall lowers it."""
        is_cut = any(self.axes[axis].has_edges for axis in self.space.transport.drifts)
        return 2 if self.is_smooth and not is_cut else None

    @property
    def joints(self) -> list[float]:
        """The times at which a stretch of equal steps should end."""
        timeline = self.timeline
        pulses = [] if self.space.by_kernels else list(timeline.pulse_edges)
        return sorted([*timeline.breaks.tolist(), *pulses])

    @property
    def memory(self) -> float:
        """The time that diffusion takes to cross the narrowest axis, if there is a source."""
        space, times = self.space, [math.inf]
        for operator, free in zip(space.operators, space.free, strict=True):
            if space.source and operator.sigma and operator.sigma.constant:
                times.append(space.T * free.sigma / operator.sigma.constant)
        return min(times)

    @property
    def shearing(self) -> float:
        """A typical rate at which the coupled part of the drift deforms u."""
        lengths = np.array([np.ptp(axis.ends) for axis in self.axes])
        times = (self.space.T * np.array(TIMES)).tolist()
        return self.space.transport.rate(self.cloud[:, :64], lengths, times)

    @property
    def is_gentle(self) -> bool:
        """Whether u is smooth in time from the very start."""
        sharp = any(a.roughness.initial_scale < a.lines.free.spread for a in self.axes)
        return self.is_smooth and not sharp and self.timeline.is_slow and not self.has_layers

    @property
    def oblique(self) -> list[str]:
        """The fields that have a jump or a kink across the axes."""
        fields = ("initial", "potential", "source")
        return [name for name in fields if any(getattr(a, name).oblique for a in self.axes)]

    @property
    def has_data(self) -> bool | None:
        found = [axis.has_data for axis in self.axes]
        return any(found) or (None if self.space.initial.axes or self.space.source else False)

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
        pairs = [
            axis.mesh(step, error, level + nudge, self.points)
            for axis, step, nudge in zip(self.axes, steps, nudges.tolist(), strict=True)
        ]
        first, flows = zip(*pairs, strict=True)
        first = tuple(map(Nodes.with_atoms, first, self.start.atoms))
        return Mesh(list(first), [flow.nodes for flow in flows], list(flows))

    def _along(self, axis: int, V: Lines, f: Sequence[Lines], source: Lines | None) -> Equation:
        pieces, ends = zip(self.start.pieces, f, strict=True), self.space.ends[axis]
        regular = [lines for piece, lines in pieces if axis not in piece.spikes]
        return Equation(
            potential=self._bundle(axis, V),
            initial=Bundle.of(self.space.initial, axis, ends, regular, self.start.on(axis)),
            free=self.space.free[axis],
            source=source and self._bundle(axis, source),
        )

    def _bundle(self, axis: int, lines: Lines) -> Bundle:
        return Bundle.of(lines.field, axis, self.space.ends[axis], [lines])

    def _source_peaks(self, search: Search) -> Array:
        source, found = self.space.source, [np.empty((self.space.dimension, 0))]
        if source:
            times = np.append(
                self.space.T * np.array(TIMES), source.moments(search.cloud[:, 0])[:8]
            )
            piece = DeltaProduct({}, source)
            found += [
                search.peaks(piece, t) for t in times[: 1 if source.steady else None].tolist()
            ]
        return np.unique(np.hstack(found), axis=1)

    def _changes(self, through: Array) -> Coefficient | None:
        """The terms that change in time and are taken in the middle of a step, as one."""
        space, parts = self.space, list[Coefficient]()
        for axis, operator in enumerate(space.operators):
            shift = float(np.mean(self.axes[axis].corridor.window) - self.cloud[0, 0])
            parts += [Shifted.of(term, shift, space.ends[axis]) for term in operator.changing]
        for drift in space.transport.drifts.values():
            parts += [] if drift.steady else [self._bundle(0, self._lines(drift, through))]
        return Changes.of(parts) if parts else None

    def _near(self, seeds: Array, which: int) -> Array:
        """Points beside the seeds, and then some at random. Those for the test are close by."""
        lean = self.space.spreads * generic_direction(len(seeds))[:, None]
        chosen = self.cloud[:, 1:][:, : max(3, RANDOM_LINES // len(seeds))]
        beside = [seeds + distance * lean for distance in PASSING[which]]
        points = np.hstack([*beside, chosen + (PASSING[0][0], MOVED)[which] * lean])
        return self.space.folded(points)

    def _lines(self, term: Coefficient, through: Array) -> Lines:
        return Lines(term, through, generic_direction(through.shape[1]))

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
        return self._lines(piece.weight, through)


def _corridor(window: Window, free: Propagator, bounds: Window, reach: Reach | None) -> Corridor:
    """A drift may carry paths very far. Peaks are sought only within a few windows' widths."""
    if reach is None:
        return Corridor(window, free, bounds=bounds)
    most = CARRIED * max(window[1] - window[0], free.spread)
    low, high = reach.ends(0.0)
    carried = max(low, window[0] - most), min(high, window[1] + most)
    return Corridor(window, free, carried, bounds)


def _values(field: Coefficient, points: Array, t: float) -> Array:
    return field.table(points, np.array([t]))[0]
