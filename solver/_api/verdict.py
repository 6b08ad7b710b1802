"""Say in words what a user should know about a finished run."""

from collections.abc import Sequence

import numpy as np

from solver._base.types import SMALLEST, Array
from solver._integral.mesh.spacing import MeshPlan
from solver._integral.paper.block_mesh import BlockMesh
from solver._integral.step.records import Step

PROMISE = 100  # a result without warnings is within this many tolerances of the n-step integral
HIGH_RANK = 40


def vanishing(u: Array, has_data: bool | None) -> tuple[str, ...]:
    """A warning if u is too small to have any digits, unless f is known to be 0 as well."""
    if has_data is None:
        return (
            "initial was 0 at every point tried. A function is searched only down to about "
            "1/16,000 of the paths' range, or 1/1,000 of the window: give a narrower feature as a "
            "formula.",
        )
    if has_data and abs(u).max() < SMALLEST:
        return ("u underflows: it is too small for a float everywhere in the window.",)
    return ()


def warnings(
    plan: MeshPlan, error: float, tolerance: float, points: int, steps: Sequence[Step]
) -> tuple[str, ...]:
    allowed = PROMISE * tolerance
    if error + plan.uncertainty <= allowed:
        return ()
    if plan.uncertainty > min(allowed, error / 10):
        return (
            f"u is certain only to {max(plan.uncertainty, error):.1e} of its size, as finer meshes "
            "do not agree better. Either V or f is too rough to resolve, or u is so small beside "
            "f that rounding shows.",
        )
    found_error = (
        f"u is off by {error:.1e} of its size, more than the tolerance promises, when checked "
        "against plain convolution."
    )
    if points < plan.points:
        return (f"{found_error} The mesh does not resolve V or f: use points={plan.points}.",)
    if steps and error < 10 * len(steps) * tolerance:
        return (f"{found_error} The errors of {len(steps)} steps add up: lower the tolerance.",)
    return (
        f"{found_error} Its values span too many orders of magnitude within a block, and errors "
        "are relative to the largest. Lower the tolerance, or narrow the window.",
    )


def notes(mesh: BlockMesh, steps: Sequence[Step]) -> tuple[str, ...]:
    found, points = [], mesh.points
    if (block := points * mesh.spacing) > 2 * (mesh.window[1] - mesh.window[0]):
        found.append(
            f"The window is far narrower than one step, so the blocks are {block:.3g} long."
        )
    if mesh.kept:
        low, high = mesh.x(np.array([mesh.kept[0], mesh.kept[-1]]))
        found.append(
            f"Blocks outside [{low:.3g}, {high:.3g}] were dropped: Φ overflows or is undefined "
            "farther out, where no path that matters goes. The cut edges add to the rank."
        )
    rank = max((step.rank for step in steps), default=0)
    if rank >= min(HIGH_RANK, 0.75 * points):
        found.append(
            f"The rank is not low: it reaches {rank}, with {points} rows. This costs time, but not "
            f"accuracy. {sum(step.direct for step in steps)} of the {len(steps)} steps were direct."
        )
    return tuple(found)
