"""Run one of the three methods on a plan, and measure its result against the plan's reference."""

from dataclasses import dataclass, replace

import numpy as np

from solver import _verdict
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._curve import Curve, finite, relative_gap
from solver._direct import direct
from solver._integrand import Integrand
from solver._kernel import Kernel, padded
from solver._lowrank import LowRank
from solver._mesh import FarTrouble, Mesh
from solver._plan import Plan
from solver._progress import Monitor
from solver._reach import span
from solver._solution import Outcome, Step

LOOSE = 1e-6  # above this a tolerance is an experiment, whose damage is shown and not repaired
TIGHTEST = 1e-14
AFFORDABLE = 1e11  # multiplications for a rescue by plain sums: some seconds


@dataclass(frozen=True)
class Result:
    curve: Curve
    u: Array
    error: float
    steps: tuple[Step, ...] = ()
    lowrank: LowRank | None = None
    notes: tuple[str, ...] = ()


def by_reach(plan: Plan, x: Array, tolerance: float, monitor: Monitor) -> Result:
    curve = plan.reference
    if len(x) == plan.points:
        return Result(curve, curve(x), plan.uncertainty)
    monitor.begin("steps")
    curve = plan.reach.integrate(curve.action, _spacing(plan, x), monitor)[0]
    return _measured(plan, curve, x, curve(x))


def by_direct(plan: Plan, x: Array, tolerance: float, monitor: Monitor) -> Result:
    monitor.begin("steps")
    return _attempt(plan, _shrinking_mesh(plan, x), x, None, monitor)


def by_lowrank(plan: Plan, x: Array, tolerance: float, monitor: Monitor) -> Result:
    """The paper's algorithm. If it misses its promise, it is run again with more care."""
    mesh, allowed = _shrinking_mesh(plan, x), _verdict.PROMISE * tolerance
    monitor.begin("steps", 0.95)
    result = _attempt(plan, mesh, x, tolerance, monitor)
    curable = tolerance <= LOOSE and len(x) >= plan.points and plan.uncertainty < allowed / 2
    if not curable or result.error <= allowed / 2:
        return result

    missed = f"At the tolerance given, u came out {result.error:.1e} off"
    if (tighter := tolerance**2 / result.error) > TIGHTEST:
        monitor.begin("steps", 0.98)
        result = _attempt(plan, mesh, x, tighter, monitor)
        note = f"{missed}, so the cross was run again at {tighter:.0e}. These are its ranks."
        result = replace(result, notes=(*result.notes, note))
    if result.error > allowed / 2 and mesh.n * len(mesh.near) * len(mesh.kernel) < AFFORDABLE:
        monitor.begin("steps")
        result = _attempt(plan, replace(mesh, kept=mesh.near, plain=True), x, tolerance, monitor)
        note = (
            f"{missed}: u spans too many orders of magnitude within a block for a low-rank basis "
            "or an FFT. So every step was taken directly, on the blocks that paths reach."
        )
        result = replace(result, notes=(note,))
    return result


def _attempt(plan: Plan, mesh: Mesh, x: Array, tolerance: float | None, monitor: Monitor) -> Result:
    """Run on the whole mesh or, if that overflows, on less and less of its far part.

    Without a tolerance, the method is the direct one.
    """
    stride = max(1, mesh.points // plan.points)
    lowrank = None if tolerance is None else LowRank(mesh, tolerance, stride)
    try:
        outcome = lowrank.run(monitor) if lowrank else direct(mesh, monitor)
    except FarTrouble:
        if mesh.kept == mesh.near:
            raise ProblemError(
                "Φ overflows where paths go. Lower T, or scale initial down.",
                "T",
            ) from None
        return _attempt(plan, mesh.narrowed(), x, tolerance, monitor)
    notes = _verdict.notes(mesh, outcome.steps)
    result = _measured(plan, *_last_step(plan, mesh, outcome, x))
    return replace(result, steps=outcome.steps, lowrank=lowrank, notes=notes)


def _last_step(plan: Plan, mesh: Mesh, outcome: Outcome, x: Array) -> tuple[Curve, Array, Array]:
    action, kernel, (start, phi, _) = mesh.integrand.action, mesh.kernel, outcome
    curve = Curve(action, plan.reach.window, mesh.integrand.spacing, plan.reference.cut, start, phi)
    terms = padded(phi, kernel.first - start, mesh.points + kernel.last - start)
    return curve, x, finite(mesh.convolve(terms) * action.factor(action.n, x), x)


def _measured(plan: Plan, curve: Curve, x: Array, u: Array) -> Result:
    probes, sample = plan.reach.probes, slice(None, None, 1 + len(x) // 256)
    reference = plan.reference(np.append(probes, x[sample]))
    return Result(curve, u, relative_gap(np.append(curve(probes), u[sample]), reference))


def _shrinking_mesh(plan: Plan, x: Array) -> Mesh:
    action, reach, spacing = plan.reference.action, plan.reach, _spacing(plan, x)
    start, count = span(action.problem, reach.window, reach.distance, spacing)
    kernel = Kernel(action, 0, spacing, plan.reference.cut)
    integrand = Integrand(action, reach.terrain, spacing)
    return Mesh(integrand, kernel, len(x), range(start, start + count))


def _spacing(plan: Plan, x: Array) -> float:
    left, right = plan.reach.window
    return (right - left) / len(x)
