"""Which stretch of an axis matters: where the data lie, and from how far they reach the window."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import erfc

from solver._base.types import Array, Window
from solver._integral.step.equation import Equation
from solver._integral.survey.arrivals import arrivals
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import Horizon
from solver._integral.survey.roughness import TIMES
from solver._model.coefficient import Coefficient
from solver._space.axis import (
    diverges,
    hull,
    span,
)
from solver._space.operators import AxisOperator
from solver._space.reach import Reach

DISTANCES = np.geomspace(0.05, 1e6, 400)  # spreads from the window at which f is looked for
ROOM = 0.3  # of the reach, on each side: how much farther Fourier's basis may go for u to fade
ADVECTED = 10.0  # spreads


class Extent:
    """What is known of that before any run.

    Args:
        whole: All of V along the lines.
        reach: That of paths. A wave has none.
        is_carried: Whether a drift couples the axes.

    Attributes:
        ends: A first guess for those of the mesh.
        data_span: The part of them that holds the window, f and the source.
        fades: Whether f and the source are negligible at both ends.
        limits: The farthest that a mesh should follow u for it to fade.
        deviations: How far paths that count may stray.
        missed: The share of u that breaks beyond the ends send to the window, as fast waves.
    """

    def __init__(
        self,
        lines: Equation,
        corridor: Corridor,
        tolerance: float,
        *,
        operator: AxisOperator,
        whole: Coefficient,
        reach: Reach | None,
        is_carried: bool,
    ) -> None:
        self._lines, self._corridor, self._tolerance = lines, corridor, tolerance
        self._operator, self._whole, self._reach = operator, whole, reach
        self._is_carried, self._is_ring = is_carried, operator.is_ring
        self._spread = self._fade_width = corridor.free.spread
        self._kept, self.missed = (-math.inf, math.inf), 0.0
        self.deviations = math.sqrt(-2 * math.log(tolerance)) + 0.3
        self._attracted = self._attraction(reach) if reach else corridor.window
        farthest = self._reached(reach) if reach else self.inside(self._arriving())
        self.ends = low, high = self._support(farthest)
        self.fades = farthest[0] < low and high < farthest[1]
        # f that was faded out needs room to be carried away, too.
        way = 2 * np.ptp(farthest) if reach and self.is_faded and operator.is_free else 0.0
        self.limits = self.inside((farthest[0] - way, farthest[1] + way))

    def influence(self, x: Array) -> Array:
        return self._reach.influence(x) if self._reach else np.ones_like(x)

    def fading(self, x: Array, more: float = 0.0) -> Array:
        """What f is multiplied by, if nothing of it can arrive from afar and it would not fit."""
        outside = np.maximum(self._kept[0] - x, x - self._kept[1]) - more
        return erfc(outside / self._fade_width - self._fade / 2) / 2

    def _reached(self, reach: Reach) -> Window:
        """As far as paths go, or a little farther if f fades there and so can be taken whole."""
        farthest = self.inside(reach.ends(self.deviations))
        if self._is_ring or not self._operator.has_even_sigma:
            return farthest
        room = max(ROOM * np.ptp(farthest), np.ptp(self._corridor.window))
        if self._is_advected(reach):  # else the end of the mesh would send in a sharp front
            self._kept, self._fade_width = farthest, 0.8 * room / self._fade
        wider = self.inside((farthest[0] - room, farthest[1] + room))
        low, high = self._support(wider)
        return wider if wider[0] < low and high < wider[1] else farthest

    def _attraction(self, reach: Reach) -> Window:
        """The stretch to which a low V draws free paths. It also lengthens their reach."""
        is_free = self._operator.sigma and self._operator.is_free
        walls = np.array([at for at in self._corridor.bounds if math.isfinite(at)])
        has_pole = not np.isfinite(self._whole.values(walls, 0.0)).all()  # at which no bound holds
        if self._is_carried or not is_free or len(walls) == 2 or has_pole:
            return self._corridor.window
        corridor = replace(self._corridor, carried=reach.ends(0.0))
        horizon = Horizon(replace(self._lines, potential=self._whole), corridor)
        if horizon.runs_away:
            raise diverges()
        bounds = horizon.attraction(self._tolerance), horizon.own_distance(self._tolerance)
        drawn, own = (min(bound, 2 * self.deviations) for bound in bounds)
        self.deviations = max(self.deviations, own)
        return corridor.ends(min(drawn, own)) if drawn else corridor.window

    def _is_advected(self, reach: Reach) -> bool:
        """Whether its own drift carries paths out of the window much farther than they diffuse."""
        if not self._operator.drift or self._is_carried or self._lines.source:
            return False
        way = np.abs(np.subtract(reach.ends(0.0), self._corridor.window)).max()
        if self._operator.sigma:
            return self._operator.is_free and way > ADVECTED * self._spread
        return bool(way > 0)

    def _arriving(self) -> Window:
        """The stretch that holds all of f that can reach the window, and room for it to fade."""
        if self._is_ring or np.isfinite(self._corridor.bounds).all():
            return self._corridor.bounds
        found = arrivals(
            replace(self._lines, potential=self._whole), self._corridor, self._tolerance
        )
        drift, T = self._operator.drift, self._lines.T
        speeds = drift.table(np.array(self._corridor.window), T * np.array(TIMES)) if drift else 0.0
        carried, fading = T * float(np.max(np.abs(speeds))), self._fade * self._spread
        self._kept = found.ends[0] - carried, found.ends[1] + carried
        self.missed = found.missed
        return self._kept[0] - fading, self._kept[1] + fading

    def _support(self, farthest: Window) -> Window:
        """The part of a stretch that holds the window, f and the source, with room to spread."""
        (left, right), f, source = self._corridor.window, self._lines.initial, self._lines.source
        gaps, T = self._spread * DISTANCES, self._lines.T
        times = T * np.array(TIMES)
        marks = [f.landmarks(*farthest)]
        if source:
            times = np.append(times, source.moments((left + right) / 2)[:8])
            marks += [source.landmarks(*farthest, t) for t in times.tolist()]
        even = [np.linspace(left, right, 129), np.linspace(*farthest, 257)]
        x = np.unique(np.concatenate([left - gaps, right + gaps, *even, *marks]).clip(*farthest))
        sizes = np.abs(f.values(x)) * self.fading(x)
        if source:
            sizes += T * np.abs(source.table(x, times)).max(axis=0)
        sizes = np.nan_to_num(sizes)
        spikes = f.deltas(*farthest)[0]
        is_opaque = f.opaque or bool(source and source.opaque)
        self.has_data = True if sizes.any() or len(spikes) else None if is_opaque else False
        self.missed /= sizes.max() or 1.0
        counted = (sizes * self.influence(x)).max()
        held = [span(x, sizes > self._tolerance * counted / 3)] if counted else []
        low, high = hull([*held, *((at, at) for at in spikes.tolist()), self._attracted])
        self.data_span = low, high
        room = 0.0 if self._reach else (high - low) / 10
        bounds = zip(self._corridor.bounds, (low - room, high + room), farthest, strict=True)
        # A wall within reach is an end of the mesh.
        low, high = (far if abs(at - end) < self._spread else end for at, end, far in bounds)
        return self._corridor.bounds if self._is_ring else self.inside((low, high))

    @property
    def _fade(self) -> float:
        """The spreads over which erfc falls from 1 to what is negligible."""
        return 2 * math.sqrt(-math.log(self._tolerance))

    @property
    def is_faded(self) -> bool:
        return math.isfinite(self._kept[0])

    def inside(self, ends: Sequence[float]) -> Window:
        return max(ends[0], self._corridor.bounds[0]), min(ends[1], self._corridor.bounds[1])

    def folded(self, x: Array) -> Array:
        low, high = self._corridor.bounds
        return low + (x - low) % (high - low) if self._is_ring else x
