"""The lowest levels in several dimensions, on a product of meshes that adapt to the states.

Each axis's mesh is cut where the states' last Legendre terms are large, and extended where its ends
still raise their energy. A level that never stops feeling the ends belongs to the continuum.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._base.errors import OutOfTime
from solver._base.monitor import Monitor
from solver._base.types import EPSILON, Array
from solver._levels.axes import Axis
from solver._levels.expansions import Solved
from solver._levels.indicators import TAIL_POWER
from solver._levels.levels import relative_error
from solver._levels.on_meshes import MeshSolver, Request
from solver._levels.wells import Terrain

SCOUTING_DEGREE, DEGREE, CHECKING_DEGREE = 6, 10, 13
ROUGH = 3e-3  # the tolerance while it is not yet known how far the states reach
WIDEST = 20.0  # times the first mesh: a state that fills so much is not told from the continuum
FILLS = 0.01  # of a free state's energy between the cuts: one that they raise by more fills them
NEGLIGIBLE = ROUGH**2  # of a state's norm: after scouting, an outer element with less is noise
MAX_PASSES = 30


class SpaceLevels(NamedTuple):
    """
    Attributes:
        tolerance: About the error of each state, as a share of its norm.
        unsought: See `Levels`.
    """

    solved: Solved | None
    error: float
    continuum: float
    tolerance: float = ROUGH
    unsought: float = 0.0


@dataclass(frozen=True)
class SpaceSearch:
    terrain: Terrain
    solve: MeshSolver
    count: int
    accuracy: float
    monitor: Monitor

    def levels(self) -> SpaceLevels:
        """The best that the monitor's budget allows."""
        best = SpaceLevels(None, math.inf, math.inf)
        with suppress(OutOfTime):
            for done, found in enumerate(self._attempts(), start=1):
                best = found if found.error <= 3 * best.error else best
                self.monitor.report(1 - 0.6**done)
        return best

    @cached_property
    def _spread(self) -> float:
        """The energy that it takes to confine a state to the deepest well, along one axis."""
        well = self.terrain.wells[:, 0]
        return float(np.median(self.terrain.confinement(well, self.terrain.widths(well))))

    def _attempts(self) -> Iterator[SpaceLevels]:
        """Ever better answers, up to one that has the accuracy."""
        terrain = self.terrain
        if terrain.is_level and terrain.values(terrain.wells[:, :1])[0] >= terrain.far_floor:
            yield SpaceLevels(None, 0.0, terrain.far_floor)  # nothing attracts
            return
        solved, continuum, unsought = yield from self._scouted()
        if not len(solved.energies):
            yield SpaceLevels(None, 0.0, continuum, unsought=unsought)
            return
        axes = list(solved.axes)
        if len(solved.energies) < self.count:  # the meshes were widened for states that are free
            orbitals = zip(*solved.orbitals, strict=True)
            axes = [
                a.trimmed(np.hstack(o), NEGLIGIBLE) for a, o in zip(axes, orbitals, strict=True)
            ]
        axes = [replace(axis, degree=DEGREE) for axis in axes]
        count, share = len(solved.energies), min(self.accuracy, 1e-6) ** TAIL_POWER
        if any(axis.domain.operator.has_drift for axis in axes):  # the gauge magnifies errors
            share /= 30
        history = [solved.energies]
        for _ in range(MAX_PASSES):
            solved = self.solve(Request(axes, count, solved, self._spread, share))
            history.append(solved.energies)
            is_check = axes[0].degree == CHECKING_DEGREE
            # Where V breaks across the axes the error falls by fits and starts.
            is_regular = is_check and len(history) <= 8
            changes = np.abs(np.diff(history[-2 if is_regular else -4 :], axis=0)).max(axis=0)
            errors = 3 * changes + solved.errors + solved.losses.sum(axis=(1, 2))
            scale = max(np.abs(solved.energies).max(), 1e-3 * self._spread)
            error = float(errors.max() + 1e3 * EPSILON * (scale + self._spread))
            error = relative_error(solved.energies, error, self._spread)
            yield SpaceLevels(solved, error, continuum, share, unsought)
            if error <= self.accuracy and len(history) > 2:
                return
            share /= 4 if is_check else 1
            goal = max(self.accuracy**1.3, 1e-13) * scale / len(axes)
            better = self._adapted(solved, 3 * share, solved.losses.max(axis=0) > goal)
            degree = CHECKING_DEGREE if better == axes and not is_check else DEGREE
            axes = [replace(axis, degree=degree) for axis in better]

    def _scouted(self) -> Generator[SpaceLevels, None, tuple[Solved, float, float]]:
        """The bound states, roughly; where the continuum begins; and what is `unsought`."""
        terrain, floor = self.terrain, self.terrain.far_floor
        axes = terrain.first_axes(self.count, SCOUTING_DEGREE)
        widest = WIDEST * np.array([np.ptp(axis.edges) for axis in axes])
        solved = None
        for done in range(MAX_PASSES):
            solved = self.solve(Request(axes, self.count, solved, self._spread, ROUGH))
            yield SpaceLevels(solved, math.inf, floor)
            widths = np.array([np.ptp(axis.edges) for axis in axes])
            free_energies = terrain.confinement(terrain.wells[:, 0], widths / math.pi)
            fills = solved.losses > FILLS * free_energies[:, None]
            is_free = (solved.energies >= floor) & (terrain.is_level | fills.any(axis=(1, 2)))
            bound = int(np.append(is_free, True).argmax())
            may_grow = (widths < widest)[:, None]
            too_near = fills[:bound].any(axis=0) | (fills[bound:].any(axis=0) & may_grow)
            share = 10 * ROUGH if done < 2 else math.inf
            better = self._adapted(solved.lowest(max(bound, 1)), share, too_near, growth=5.0)
            better = terrain.holding_wells(
                better, min(solved.energies[-1], floor) if terrain.is_level else solved.energies[-1]
            )
            if better == axes:
                break
            axes = better
        assert solved is not None
        if (
            bound < self.count and not terrain.is_level
        ):  # it is known only from the first free level
            digit = 10.0 ** math.ceil(math.log10(max(free_energies.min(), 1e-3 * self._spread)))
            floor = digit * round(solved.energies[bound] / digit)
        is_known = terrain.is_level or bound < self.count or floor == math.inf
        return solved.lowest(bound), floor if is_known else math.nan, 4 * float(free_energies.min())

    def _adapted(
        self, solved: Solved, share: float, too_near: Array, growth: float = 1.25
    ) -> list[Axis]:
        """Its axes: extended past the cuts that are too near, and else cut where they are rough."""
        found = []
        for k, (axis, is_near) in enumerate(zip(solved.axes, too_near, strict=True)):
            roughness = np.max([axis.roughness(each[k]) for each in solved.orbitals], axis=0)
            low, high = axis.edges[[0, -1]] + (growth - 1) * np.ptp(axis.edges) / 2 * is_near * [
                -1,
                1,
            ]
            is_rough = roughness > max(share, roughness.max() / 30)
            found.append(axis.refined(is_rough).reaching((low, high)))
        return found
