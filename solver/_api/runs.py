"""Runs of one problem in several dimensions: on which engine, and how finely."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver._api.methods import LOOSE
from solver._base import checks
from solver._base.errors import OutOfTime, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._model.problem import Problem
from solver._numerics.extrapolation import relative_gap
from solver._space.factor import Weights
from solver._space.full_grid import Full, FullGrid
from solver._space.layout import USUAL_BUDGET, Mesh
from solver._space.march import Engine, integrate
from solver._space.probes import probes
from solver._space.space import Space
from solver._space.surface import Known, Stage, Surface
from solver._space.turning import laid_out
from solver._train.engine import MAX_RANK, Trains, affordable_rank
from solver._train.train import Train

PILOT = -1  # the level of a first, cheap run, which shows where u lies
STALLS = 2  # levels in a row at which the gap may fail to shrink by SLOWEST
SLOWEST, FASTEST = 1.5, 4.0  # a kink across the axes errs as the square of the mesh, which halves
LEVELS = 8
TIGHTENING = 30.0  # of the cross's tolerance, from one level to the next
LOOSEST_WAVE = 1e-3  # of its peak: the most that may spill from a mesh unremarked
WATCH = 3.0  # times the cross's tolerance: what may spill from a wave's mesh
LOST = 10.0  # the error from what a mesh did not hold, over its largest share
FEW_RESULTS = 2  # which the check of each mesh has allowed for
COPIES = 8  # of a full grid that a step holds at once
RESULTS = 16  # times the results of one run, for those of a whole ladder and the room to work
UNSMOOTHED = 3.0  # the most slack, where the last steps are too short to smooth the cross's errors
USUAL_RANK = 32  # until a run has shown it
# Seconds, as measured on one core: only their ratios count.
MULTIPLICATION, ELIMINATION, VALUE, CORE = 1e-10, 2e-9, 1e-8, 3e-4
SPILLED = "u spreads over more of an axis than the mesh can resolve within the budget."
SPILLED_WAVE = (
    "The wave's frequencies, or its range, outgrow the mesh. A jump or kink has all frequencies, "
    "and so has a step that is too long for V."
)


class Run(NamedTuple):
    """One integral.

    Attributes:
        shortfall: What the mesh did not hold, and the cross's residuals above its tolerance.
        stopped_at: The rank at which its limit stopped the cross, or else 0.
    """

    surfaces: list[Surface]  # at each time that is wanted
    rows: Array  # (times, probes)
    shortfall: float = 0.0
    stopped_at: int = 0

    @property
    def surface(self) -> Surface:
        return self.surfaces[-1]

    @property
    def u(self) -> Array:
        return self.rows[-1]


class Settled(NamedTuple):
    """A run, the level that it took, and its distance from another."""

    run: Run
    level: int
    reference: Run
    gap: float


class Runs:
    """The methods are those of `solve`: "lowrank" is the train, and "reach" the full grid.

    Attributes:
        probes: Points (axes, count) of the window at which runs are compared, once there is one.
    """

    def __init__(
        self,
        problem: Problem,
        space: Space,
        window: Any,
        tolerance: float,
        monitor: Monitor,
        max_rank: int | None,
        slack: float = 1.0,
        tightening: float = TIGHTENING,
        budget: float = USUAL_BUDGET,
    ) -> None:
        # A loose tolerance is there to show the truncation, so the mesh stays out of its way. But a
        # wave's mesh is dear, and what the watch lets pass is a bound, which takes the slack too.
        watched = min(WATCH * slack * tolerance, LOOSEST_WAVE)
        held = min(tolerance, LOOSE) if space.is_diffusion else watched
        self.layout = laid_out(problem, space, window, max(held, 1e-14), monitor, budget)
        slack = min(slack, UNSMOOTHED) if self.layout.has_layers else slack
        self.trains = Trains(self.layout, slack * tolerance, monitor.check, max_rank, tightening)
        self.probes, self._monitor, self._rank = np.empty((0, 0)), monitor, USUAL_RANK
        self._was_stopped, self._slack = False, slack
        self._kept: WeakKeyDictionary[Surface, int] = WeakKeyDictionary()
        self._width = 1 if space.is_diffusion else 2  # floats in a number

    def run(
        self,
        weights: Weights,
        method: str,
        level: int,
        watch: Callable[[Stage], object] | None = None,
    ) -> Run:
        def engine(mesh: Mesh) -> Engine:
            if method == "lowrank":
                return self.trains.at(
                    level, weights.n * max(len(self.layout.space.transport), 1), mesh
                )
            return FullGrid(mesh, self._monitor.check)

        surfaces = integrate(self.layout, weights, level, engine, self._monitor, self._keep, watch)
        if not self.probes.size:
            self.probes = probes(self.layout, [each.last for each in surfaces])
        known: Known = {}
        rows = np.array([each(self.probes, known) for each in surfaces])
        lost = min(LOST * sum(axis.lost for axis in self.layout.axes), 1.0)
        if not isinstance(train := surfaces[-1].last.phi, Train):
            return Run(surfaces, rows, lost)
        cross, self._rank = self.trains.cross, max(train.ranks)
        self._was_stopped |= bool(cross.stopped_at)
        return Run(surfaces, rows, lost + cross.shortfall / self._slack, cross.stopped_at)

    def _keep(self, surface: Surface) -> Surface:
        """Count a result against half the memory limit, for as long as anything holds it."""
        self._kept[surface] = self._width * surface.last.phi.size
        what, remedy = "The results of the runs, and the room to work,", "Ask for fewer times."
        if len(self._kept) > FEW_RESULTS:
            checks.memory(2 * sum(self._kept.values()), what, remedy, "window")
        return surface

    def has_room(self, weights: Weights) -> bool:
        """Whether a train of the rank last seen fits the memory, on the mesh of the check."""
        return affordable_rank(self.layout.mesh(weights, 1).shape) >= min(
            1.5 * self._rank, MAX_RANK / 4
        )

    def pilot(self, weights: Weights) -> Run:
        """A first run, which also shows the rank, on which the choice of engine rests."""
        is_flat = self.layout.space.dimension == 2
        suits_grid = is_flat or self.layout.oblique or self.layout.space.transport
        method = self.faster(weights, PILOT) if suits_grid else "lowrank"
        run = self.run(weights, method, PILOT)
        if is_flat and isinstance(phi := run.surface.last.phi, Full) and not self.layout.oblique:
            self._rank = int(np.linalg.matrix_rank(phi.values, rtol=self.layout.tolerance / 10)) + 4
        return run

    def faster(self, weights: Weights, level: int = 0) -> str:
        """By the seconds that a step should take."""
        mesh = self.layout.mesh(weights, level)
        results = (
            RESULTS * (1 + len(weights.action.stops)) * math.prod(len(n.x) for n in mesh.inner)
        )
        if 8 * self._width * max(COPIES * math.prod(mesh.shape), results) > checks.MAX_BYTES:
            return "lowrank"
        if self.layout.oblique or self._was_stopped:  # no rank is low enough
            return "reach"
        counts, rank = [len(nodes.x) for nodes in mesh.inner], self._rank
        product = MULTIPLICATION * (4 if self.layout.space.free[0].dtype is complex else 1)
        first = math.prod(len(nodes.x) for nodes in mesh.first) / weights.n
        grid = (math.prod(counts) + first) * (VALUE + product * sum(counts))
        entries = rank * (counts[0] + counts[-1] + rank * sum(counts[1:-1]))
        each = 3 * VALUE + ELIMINATION * rank + product * max(counts)
        train = CORE * len(counts) + entries * each
        return "reach" if grid < train else "lowrank"

    @property
    def is_rough(self) -> bool:
        """Whether finer meshes gain only slowly."""
        return bool(self.layout.oblique or self.layout.poles.size)

    def doubts(self, run: Run) -> tuple[str, ...]:
        """Sentences on why a run may have fallen short."""
        found = [
            f"{field} has a jump or a kink that lies across the axes, or moves. No mesh follows "
            "it, and it has no low rank."
            for field in self.layout.oblique
        ]
        if self.layout.poles.size:
            found = ["potential has a pole, which the steps cut off at a depth that grows with n."]
        if any(axis.lost > self.layout.tolerance for axis in self.layout.axes):
            found.append(SPILLED if self.layout.is_diffusion else SPILLED_WAVE)
        if run.stopped_at:
            found.append(self._why_stopped(run.stopped_at))
        return tuple(found)

    def _why_stopped(self, rank: int) -> str:
        space, cause = self.layout.space, "the source is no short sum of products over the axes"
        is_coupled = space.transport or any(len(term.axes) > 1 for term in space.potential.terms)
        is_product = all(len(factor.axes) <= 1 for factor in space.initial.factors)
        if not is_product and (self.trains.stopped_at_start or not (is_coupled or space.source)):
            cause = "initial is no short sum of products over the axes"
        elif is_coupled:
            cause = "the axes are coupled strongly, or far apart in their order"
        remedy = {
            "max_rank": "Raise max_rank.",
            "memory": "The memory allows no more.",
            "time": "Set a higher max_rank, and allow more time.",
        }[self.trains.limited_by]
        return f"The rank hit its limit of {rank}: {cause}. {remedy}"


def settle(
    run: Callable[[int], Run],
    check: Callable[[int], Run],
    target: float,
    affordable: Callable[[int], bool],
    is_rough: bool,
) -> Settled:
    """Raise the level until a run is within the target of a check at the next.

    If time or memory runs out first, the last run counts as no better than the one before it.
    """
    first = run(0)
    best, stalls = Settled(first, 0, first, math.inf), 0
    with suppress(OutOfTime):
        try:
            for level in range(1, LEVELS + 1):
                reference, before = check(level), best.gap
                gap = max(map(relative_gap, best.run.rows, reference.rows))
                if is_rough and level > 1:  # one small gap may be luck
                    gap = max(gap, before / FASTEST)
                stalls = 0 if gap < before / SLOWEST else stalls + 1
                best = best._replace(reference=reference, gap=gap)
                allowed = max(target, 0.0 if best.run.stopped_at else best.run.shortfall)
                if gap <= allowed and (level > 1 or not is_rough):
                    break
                if stalls == STALLS or level == LEVELS or not affordable(level):
                    break
                best = best._replace(run=run(level), level=level)
        except ProblemError as refusal:
            if refusal.field not in ("window", "method"):
                raise
    return best
