"""The inside of one low-rank step, cut down to a size that can be drawn."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._base import checks
from solver._base.frozen import Frozen
from solver._base.types import Array, Indices, Window
from solver._integral.paper.lowrank import Advance
from solver._integral.paper.phi import Phi
from solver._integral.step.records import Step
from solver._numerics.cross import ALL

ENTRIES = 2**21  # of Φ formed for the full SVD, unless the cross itself read more
PICTURE = (128, 256)  # the most rows and columns kept
POINTS = 240  # the most kept along a curve
NEIGHBOURS = 2  # blocks on each side of the window in the close-up


class Curves(NamedTuple):
    """Some curves, one in each row of `y`. `x` has one row for each, or one for all."""

    x: Array
    y: Array


@dataclass(frozen=True, eq=False)
class Anatomy(Frozen):
    """One step. Φ has a row for each point of a block, and a column for each block held.

    Attributes:
        extent: The ends of the step's whole mesh, and `length` that of one block.
        shape: Of Φ. Blocks on which the function is 0 are not held, so it may have fewer columns
            than `step.columns`.
        phi: Φ as the cross saw it, at `rows` × `columns`: all of it up to 128 × 256. Beyond that,
            evenly spaced rows, and the largest column from each of 256 equal groups.
        scales: What each of those columns was divided by, so as not to use up the tolerance.
        function: The function along the mesh, unscaled, on the same rows and columns.
        close_up: The function on the five or six blocks around the window.
        cross_rows: With `cross_columns`, what the cross was built from. Empty in a direct step.
        basis: The r orthonormal vectors, against the distance from the start of a block.
        convolved: The same vectors after the convolution, which spreads them past the block.
        singular_values: From a full SVD of `svd_rows` evenly spaced rows of Φ, in all columns,
            scaled to stand for all M. The cross's own are `step.singular_values`.
        losses: On those rows, the relative Frobenius error with 0, 1, … r of the vectors.
    """

    step: Step
    extent: Window
    length: float
    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    phi: Array
    scales: Array
    function: Curves
    close_up: Curves
    cross_rows: Indices
    cross_columns: Indices
    basis: Curves
    convolved: Curves
    svd_rows: int
    singular_values: Array
    losses: Array
    _factors: tuple[Array, Array] = field(repr=False)

    def error(self, rank: int | None = None) -> Array:
        """|Φ − its approximation| / max|Φ| at `rows` × `columns`, with this rank or the step's."""
        most = self.step.rank
        rank = most if rank is None else checks.whole("rank", rank, 0, most)
        basis, coefficients = self._factors
        error = np.abs(self.phi - basis[:, :rank] @ coefficients[:rank])
        return error / (np.abs(self.phi).max() or 1.0)


def dissect(made: Advance) -> Anatomy:
    phi, mesh, skeleton = made.phi, made.phi.mesh, made.skeleton
    (M, width), spacing = phi.shape, mesh.spacing
    basis, coefficients = _oriented(*_factorise(made))

    formed_rows = _evenly(M, max(ENTRIES // width, 2 * made.step.rank, 1))
    formed = phi.entries(formed_rows, ALL)
    columns = _largest_of_groups(np.abs(coefficients).max(axis=0, initial=0.0), PICTURE[1])
    rows, along = _evenly(M, PICTURE[0]), _evenly(M, POINTS)
    convolved = mesh.kernel.of_rows(basis.T) if made.step.rank else np.empty((0, M))
    after = _evenly(convolved.shape[1], POINTS)
    near = np.flatnonzero(np.abs(phi.starts) < (NEIGHBOURS + 1) * M)
    return Anatomy(
        step=made.step,
        extent=mesh.extent(phi.node),
        length=M * spacing,
        shape=phi.shape,
        rows=rows,
        columns=columns,
        phi=phi.entries(rows, columns),
        scales=phi.scales[columns],
        function=_along_mesh(phi, rows, columns),
        close_up=_along_mesh(phi, along, near),
        cross_rows=np.sort(skeleton.rows) if skeleton else np.empty(0, np.intp),
        cross_columns=np.sort(skeleton.columns) if skeleton else np.empty(0, np.intp),
        basis=Curves(along.astype(float) * spacing, basis[along].T),
        convolved=Curves((after - mesh.kernel.last) * spacing, convolved[:, after]),
        svd_rows=len(formed_rows),
        singular_values=np.linalg.svd(formed, compute_uv=False) * np.sqrt(M / len(formed_rows)),
        losses=_losses(formed, basis[formed_rows], coefficients),
        _factors=(basis[rows], coefficients[:, columns]),
    )


def _factorise(made: Advance) -> tuple[Array, Array]:
    """The cross's factors. A direct step has none, so those that an SVD would have given it."""
    if made.skeleton:
        return made.skeleton.basis, made.skeleton.coefficients
    matrix = made.phi.entries(ALL, ALL)
    basis = np.linalg.svd(matrix, full_matrices=False)[0][:, : made.step.rank]
    return basis, basis.conj().T @ matrix


def _oriented(basis: Array, coefficients: Array) -> tuple[Array, Array]:
    """With each vector positive near a block's start, as an SVD's signs flip from step to step."""
    starts = np.geomspace(1, 1e-6, len(basis)) @ basis
    signs = np.sign(starts + (starts == 0))  # for complex numbers, their phases
    return basis / signs, coefficients * signs[:, None]


def _losses(matrix: Array, basis: Array, coefficients: Array) -> Array:
    size = np.abs(matrix).max() or 1.0  # the squares of the entries themselves could overflow
    rest = matrix / size
    norms = [np.linalg.norm(rest)]
    for vector, weights in zip(basis.T, coefficients / size, strict=True):
        rest -= np.outer(vector, weights)
        norms.append(np.linalg.norm(rest))
    return np.array(norms) / (norms[0] or 1.0)


def _along_mesh(phi: Phi, rows: Indices, columns: Indices) -> Curves:
    return Curves(phi.mesh.x(phi.starts[columns, None] + rows), phi.unscaled(rows, columns).T)


def _evenly(size: int, most: int) -> Indices:
    """The middles of up to `most` equal groups of the indices below `size`."""
    count = min(size, most)
    return ((np.arange(count) + 0.5) * size / count).astype(np.intp)


def _largest_of_groups(sizes: Array, most: int) -> Indices:
    groups = np.linspace(0, len(sizes), min(len(sizes), most) + 1).astype(int)
    return np.array([low + sizes[low:high].argmax() for low, high in pairwise(groups)])
