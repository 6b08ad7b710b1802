"""Choose a mesh: foretell one from the roughness, and refine it until two meshes agree."""

import math
from dataclasses import dataclass

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Window
from solver._integral.mesh.box import BoxDomain
from solver._integral.mesh.diffusion import PATCHABLE, DiffusionDomain
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.drift import DriftDomain
from solver._integral.mesh.waves import Integrate, WaveDomain
from solver._integral.step.action import Action
from solver._integral.step.curve import Curve
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import RESOLVED
from solver._integral.step.spectral import Fresnel
from solver._integral.survey.roughness import Roughness
from solver._numerics.extrapolation import relative_gap
from solver._numerics.panels import SAMPLED

MIN_POINTS = 32  # fewer rows than this would cap the ranks that there are to see
CROWDED = 48  # blocks under one step's kernel, past which a longer block saves much time
REFINEMENT = 1.27
TILTED = 1.15  # a drift that spreads paths apart makes the kernel narrower than a free step's
FINEST = 10.0  # points per spread from which a mesh that stops improving has met rounding
ROUNDING = 1e-12  # a gap below this has too, on any mesh
MAX_STALLS = 3  # refinements in a row that may fail to halve the gap
EFFORT = 2e8  # steps × points × points per spread: about a second


@dataclass(frozen=True)
class MeshPlan:
    """A mesh that holds the tolerance, and the result on the next finer one to check against."""

    points: int  # in a block, or else in the window
    reference: Curve
    uncertainty: float  # the relative error of the reference


def spacing_for(
    action: Action, roughness: Roughness, tolerance: float, per_panel: float = SAMPLED
) -> float:
    """A mesh that resolves a step times V and f, or else one fine enough for patches."""
    step = action.shortest
    patched = max(1.01 * PATCHABLE, -math.log10(tolerance) / 2) / step.spread

    def sampled(scale: float) -> float:
        return (
            math.hypot(step.density(tolerance / action.n), per_panel / scale) if scale else math.inf
        )

    for_potential = sampled(roughness.potential_scale)
    if not roughness.potential_is_broad:
        for_potential = min(for_potential, patched)
    for_data = sampled(min(roughness.initial_scale, roughness.source_scale))
    return 1 / (max(for_potential, min(for_data, patched)) * (TILTED if action.tilt else 1))


def domain_for(equation: Equation, window: Window, tolerance: float) -> Domain:
    if isinstance(equation.free, Fresnel):
        return wave_domain(equation, window, min(tolerance, 1e-6))
    return diffusion_domain(equation, window, tolerance)


def wave_domain(equation: Equation, window: Window, tolerance: float) -> WaveDomain:
    is_boxed = equation.mirrors is not None and equation.mirrors.width < math.inf
    return (BoxDomain if is_boxed else WaveDomain)(equation, window, tolerance)


def diffusion_domain(equation: Equation, window: Window, tolerance: float) -> DiffusionDomain:
    return (DriftDomain if equation.drift else DiffusionDomain)(equation, window, tolerance)


def block_length(action: Action, window: Window) -> float:
    """The window's own, unless one step would then span a great many blocks."""
    width, step = window[1] - window[0], action.shortest
    span = 2 * float(step.extent(step.cut))
    return span if span > CROWDED * width else width


def fewest_points(action: Action, window: Window) -> int:
    """The smallest M that resolves a step."""
    points = (window[1] - window[0]) * action.shortest.density()
    if points > checks.MAX_POINTS:
        raise ProblemError(
            f"One step is so short that points would have to be {points:.3g}, past the limit of "
            f"{checks.MAX_POINTS:,}. Narrow the window, lower n, or raise sigma or T.",
            "window",
        )
    return math.ceil(points)


def plan(
    action: Action,
    domain: Domain,
    tolerance: float,
    integrate: Integrate,
    *,
    block: float | None,
) -> MeshPlan:
    """Try finer and finer meshes with `integrate(spacing)`, which gives u at the probes too.

    Given the length of a `block`, each mesh tried is one that its M points could really be.
    """
    width, step = block or domain.window[1] - domain.window[0], action.shortest
    # A loose tolerance is there to show the truncation, so the mesh stays out of its way.
    target = max(min(tolerance, 1e-6) / 2, EPSILON * (32 + action.n / 4))

    def fitted(spacing: float) -> float:
        if block:
            return width / max(MIN_POINTS, 2 * math.ceil(width / spacing / 2))
        return spacing

    spacing = fitted(_first_spacing(action, domain, integrate))
    coarse = integrate(spacing)[1]
    best, best_gap, stalls = spacing, math.inf, 0
    while True:
        reference, fine = integrate(finer := fitted(spacing / REFINEMENT))
        gap, unresolved = relative_gap(coarse, fine), domain.roughness.unresolved + domain.lost
        hopeful = gap > ROUNDING and spacing * FINEST * step.density() > RESOLVED
        if gap < best_gap / 2 or gap <= target or hopeful:
            best, best_gap, stalls = spacing, gap, 0
        else:
            stalls += 1
        if (
            gap <= max(target, unresolved)
            or stalls == MAX_STALLS
            or _is_last(action, domain, finer)
        ):
            return MeshPlan(max(MIN_POINTS, round(width / best)), reference, gap + unresolved)
        spacing, coarse = finer, fine


def _first_spacing(action: Action, domain: Domain, integrate: Integrate) -> float:
    """A first mesh, on which no feature is so small that two meshes could both miss it."""
    if isinstance(domain, WaveDomain):
        return min(domain.settle(action, integrate)[0].spacing, domain.spacing())
    return min(spacing_for(action, domain.roughness, 1e-4, 1), 1 / action.shortest.density())


def _is_last(action: Action, domain: Domain, spacing: float) -> bool:
    """Whether one more refinement would pass the limits, or be both slow and a long shot."""
    count, points = len(domain.indices(spacing)), (domain.window[1] - domain.window[0]) / spacing
    too_large = 2 * count > checks.MAX_GRID_POINTS or points > checks.MAX_POINTS
    density = action.shortest.spread / spacing
    if isinstance(domain, WaveDomain):
        return too_large or action.n * count * FINEST > EFFORT
    return too_large or (density > FINEST and action.n * count * density > EFFORT)
