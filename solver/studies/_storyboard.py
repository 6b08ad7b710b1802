"""What it takes to show one step in motion."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver._api.inside import ALL, Advance, Anatomy, Curves, dissect
from solver._base.frozen import Frozen
from solver._base.types import Array

POINTS = 400  # the most kept along a curve
MOST_RANKS = 7  # at which Φ is rebuilt


@dataclass(frozen=True, eq=False)
class Storyboard(Frozen):
    """One step, from its convolution to the meshes of the whole run.

    Attributes:
        kernel: Its weights, against the distance from the point whose mean they take.
        convolved: The function after this step's convolution, across the window.
        rebuilt: `inside.phi` from the first few basis vectors, by their number, up to the rank.
        extents: (n, 2): the ends of the mesh at each step.
    """

    inside: Anatomy
    kernel: Curves
    convolved: Curves
    rebuilt: Mapping[int, Array]
    extents: Array


def storyboard_of(made: Advance) -> Storyboard:
    inside, mesh = dissect(made), made.phi.mesh
    distances = mesh.spacing * np.arange(mesh.kernel.first, mesh.kernel.last + 1)
    basis, coefficients = inside._factors
    ranks = np.geomspace(1, made.step.rank, MOST_RANKS).round() if made.step.rank else ()
    return Storyboard(
        inside=inside,
        kernel=_thinned(distances, mesh.kernel.weights),
        convolved=_thinned(mesh.x(mesh.offsets), _convolved(made)),
        rebuilt={rank: basis[:, :rank] @ coefficients[:rank] for rank in map(int, ranks)},
        extents=np.array([mesh.extent(node) for node in range(mesh.n)]),
    )


def _convolved(made: Advance) -> Array:
    """On the window's own points, from the blocks that the kernel reaches."""
    phi, kernel, points = made.phi, made.phi.mesh.kernel, made.phi.mesh.points
    reached = (phi.starts + points > kernel.first) & (phi.starts < points + kernel.last)
    function = phi.unscaled(ALL, np.flatnonzero(reached)).T.reshape(1, -1)
    first = kernel.last - int(phi.starts[reached][0])
    return kernel.of_rows(function)[0, first : first + points]


def _thinned(x: Array, y: Array) -> Curves:
    stride = 1 + len(x) // POINTS
    return Curves(x[::stride], y[::stride])
