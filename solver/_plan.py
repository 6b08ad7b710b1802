"""Choose a mesh by trying finer and finer ones with the reach method, until two agree."""

import math
from dataclasses import dataclass

from solver import _limits
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Window
from solver._curve import Curve, relative_gap
from solver._integrand import PATCHABLE
from solver._kernel import RESOLVED
from solver._progress import Monitor
from solver._reach import Reach, span

MIN_POINTS = 32  # fewer rows than this would cap the ranks that there are to see
REFINEMENT = 1.27
FINEST = 10.0  # points per deviation from which a mesh that stops improving has met rounding
ROUNDING = 1e-12  # a gap below this has too, on any mesh
PATIENCE = 3  # refinements in a row that may fail to halve the gap
EFFORT = 2e8  # steps × points × points per deviation: about a second
SHARE = 0.1  # of the progress bar


@dataclass(frozen=True)
class Plan:
    """A mesh that holds the tolerance, and the result of a finer one to check against."""

    reach: Reach
    points: int
    reference: Curve
    uncertainty: float  # the relative error of the reference


def fewest_points(action: Action, window: Window) -> int:
    """The smallest M that resolves the kernel."""
    points = RESOLVED * (window[1] - window[0]) / action.deviation()
    if points > _limits.MAX_POINTS:
        raise ProblemError(
            f"One step is so short that points would have to be {points:.3g}, past the limit of "
            f"{_limits.MAX_POINTS:,}. Narrow the window, lower n, or raise sigma or T.",
            "window",
        )
    return math.ceil(points)


def plan(action: Action, window: Window, tolerance: float, blocks: bool, monitor: Monitor) -> Plan:
    """With `blocks`, each mesh tried is one that the window's M points could really be."""
    width = window[1] - window[0]
    monitor.begin("mesh", 0.0)
    reach = Reach(action.problem, window, tolerance)
    # A loose tolerance is there to show the truncation, so the mesh stays out of its way.
    target = max(min(tolerance, 1e-6) / 2, EPSILON * (32 + action.n / 4))

    def attempt(spacing: float) -> tuple[float, Curve]:
        if blocks or spacing < width / MIN_POINTS:
            spacing = width / max(MIN_POINTS, 2 * math.ceil(width / spacing / 2))
        monitor.begin("mesh", (monitor.fraction + SHARE) / 2)
        return spacing, reach.integrate(action, spacing, monitor)[0]

    spacing = action.deviation() / RESOLVED
    if min(reach.terrain.potential_scale, reach.terrain.initial_scale) < spacing / 16:
        spacing = action.deviation() / PATCHABLE
    if reach.terrain.potential_is_broad:
        spacing = min(spacing, reach.terrain.potential_scale)  # or two meshes could both miss it
    spacing, coarse = attempt(spacing)
    best, best_gap, stalls = spacing, math.inf, 0
    while True:
        finer, fine = attempt(spacing / REFINEMENT)
        gap = relative_gap(coarse(reach.probes), fine(reach.probes))
        hopeful = gap > ROUNDING and spacing * FINEST > action.deviation()
        if gap < best_gap / 2 or gap <= target or hopeful:
            best, best_gap, stalls = spacing, gap, 0
        else:
            stalls += 1
        if (
            gap <= max(target, reach.terrain.unresolved)
            or stalls == PATIENCE
            or _is_last(action, reach, finer)
        ):
            points = max(MIN_POINTS, round(width / best))
            return Plan(reach, points, fine, gap + reach.terrain.unresolved)
        spacing, coarse = finer, fine


def _is_last(action: Action, reach: Reach, spacing: float) -> bool:
    """Whether one more refinement would pass the limits, or be both slow and a long shot."""
    count = span(reach.problem, reach.window, reach.distance, spacing)[1]
    points = (reach.window[1] - reach.window[0]) / spacing
    too_large = 2 * count > _limits.MAX_REACH_POINTS or points > _limits.MAX_POINTS
    density = action.deviation() / spacing
    return too_large or (density > FINEST and action.n * count * density > EFFORT)
