"""The method of images, laid open: u continued behind its walls, and where it comes from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver import Formula, Problem, ProblemError, Solution, Unsupported, solve
from solver._api.inside import Mirrors, Observer, ends_of, on_the_line
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._base.windows import as_interval

POINTS = 801
IMAGES = 2  # of the space between two walls, shown on each side
TOLERANCE = 1e-6  # of the run without images: far below a pixel


@dataclass(frozen=True, eq=False)
class MirrorImages(Frozen):
    """The solution on the whole line that a problem with walls is solved by.

    Attributes:
        x: Across the window and its nearest images.
        inside: Whether each x lies between the walls.
        u: The solution at T. Behind a wall it is the mirror image, negative if the wall holds the
            value. It is NaN at the images of places outside the window.
        own: The part of u that comes from f itself. The rest comes from f's images.
        sources: The place and the mass of each delta in f, as rows.
        images: The same for their images.
    """

    x: Array
    inside: NDArray[np.bool_]
    u: Array
    own: Array
    sources: Array
    images: Array


def mirror_images(
    solution: Solution, *, progress: Observer | None = None, cancel: Signal | None = None
) -> MirrorImages:
    """Continue a solution behind its walls. They must hold 0, with no drift and no source.

    >>> from solver import Wall
    >>> cold = Problem("0", "delta(x - 1)", sigma=0.25, T=1, left=Wall(0))
    >>> mirror_images(solve(cold, n=4)).images
    array([[-1., -1.]])
    """
    if not isinstance(solution, Solution):
        raise ProblemError("solution must come from solve.", "solution")
    problem = on_the_line(solution.problem, "mirror_images", "It unfolds a line.")
    low, high = window = as_interval(solution.window)
    left, right, _ = ends_of(problem)[0]
    _check_reflects(problem)
    mirrors = Mirrors.of(left, right)
    x = np.linspace(*_extent(mirrors, low, high), POINTS)
    with numerics():
        originals, reflections = mirrors.fold(x)
        known = np.abs(originals - originals.clip(low, high)) <= 1e-12 * (high - low)
        u = np.where(
            known, mirrors.signs(reflections) * solution(originals.clip(low, high)), np.nan
        )

    sources = np.reshape(problem.profile(window).sources, (-1, 2)).real
    own, images = u, np.empty((0, 2))
    if left or right:
        options: Any = {"tolerance": TOLERANCE, "rule": solution.rule, "method": "reach"}
        options |= {"window": (x[0], x[-1]), "progress": progress, "cancel": cancel}
        own = solve(_without_images(problem, mirrors), solution.n, **options)(x)
        places, counts = mirrors.images(sources[:, 0], x[0], x[-1])
        shown = (counts != 0) & (x[0] <= places) & (places <= x[-1])
        images = np.column_stack([places[shown], (mirrors.signs(counts) * sources[:, 1])[shown]])
    return MirrorImages(x, mirrors.contains(x), u, own, sources, images)


def _check_reflects(problem: Problem) -> None:
    """Refuse a problem whose u is not its own mirror image behind the walls."""
    left, right, ring = ends_of(problem)[0]
    held = [wall.held for wall in (left, right) if wall]
    if problem.drift or problem.source or ring or any(each != 0 for each in held):
        raise Unsupported(
            "u is its own mirror image only in walls that hold 0 or a slope of 0, with no drift, "
            "source or ring. For other problems the solver first changes the variable.",
            "solution",
        )


def _extent(mirrors: Mirrors, low: float, high: float) -> tuple[float, float]:
    if np.isfinite(mirrors.width):
        return mirrors.left - IMAGES * mirrors.width, mirrors.right + IMAGES * mirrors.width
    if np.isfinite(mirrors.wall):
        return min(low, 2 * mirrors.wall - high), max(high, 2 * mirrors.wall - low)
    return low, high


def _without_images(problem: Problem, mirrors: Mirrors) -> Problem:
    """The problem on the whole line, in which V is mirrored but f is 0 behind the walls."""

    def potential(x: Array, t: float) -> Array:
        return problem.potential(mirrors.fold(x)[0], t)

    def cut(x: Array) -> Array:
        return problem.initial(mirrors.fold(x)[0]) * mirrors.contains(x)

    initial: Any = cut
    if isinstance(problem.initial, Formula) and problem.initial.has_delta:  # no function holds one
        left, right = np.clip(mirrors.ends, -1e300, 1e300).tolist()
        initial = f"({problem.initial.text}) * (x >= {left!r}) * (x <= {right!r})"
    return replace(problem, potential=potential, initial=initial, left=None, right=None)
