"""Mesh values that keep the trapezoid rule exact across jumps, kinks, spikes and deltas.

A step integrates g·K, where K is smooth. Writing K as the interpolant Σ K(xᵢ)·Lᵢ(x) turns the
integral into the usual sum h·Σ K(xᵢ)·gᵢ, with gᵢ = ∫ g·Lᵢ / h. Where g is smooth that is g(xᵢ), so
only the nodes near its rough places need a patch. All positions here are in units of the mesh.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfromroots

from solver._base.types import Array, Function, Indices

HALF = 12  # Lᵢ is the Lagrange polynomial through this many nodes on each side
STENCIL = np.arange(1 - HALF, HALF + 1)
# Column i holds the powers of Lᵢ, in a variable that runs from −1 to 1 across the middle cell.
LAGRANGE = np.column_stack(
    [
        polyfromroots(2.0 * others - 1) / np.prod(2.0 * (node - others))
        for node, others in ((node, STENCIL[node != STENCIL]) for node in STENCIL)
    ]
)
GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(12)


class Patch(NamedTuple):
    """Values that replace the samples at some nodes of a mesh."""

    nodes: Indices  # ascending
    values: Array

    def apply(self, nodes: Indices, samples: Array, signs: Array) -> None:
        """Overwrite those of the samples, taken at `nodes`, that the patch covers."""
        place = np.searchsorted(self.nodes, nodes).clip(max=len(self.nodes) - 1)
        covered = self.nodes[place] == nodes
        samples[covered] = (self.values[place] * signs)[covered]


def patch(
    function: Function, edges: Array, narrow: float, sources: Array, masses: Array
) -> Patch | None:
    """The patch for a function plus some deltas, or None if plain samples will do.

    Args:
        edges: The ends of panels on which the function is smooth. It counts as 0 outside them.
        narrow: The width below which a panel is too narrow for plain samples.
    """
    rough = edges[1:] - edges[:-1] < narrow
    if not (rough.any() or len(sources)):
        return None
    nodes, points, weights = _quadrature(edges.tobytes(), rough.tobytes(), sources.tobytes())
    values = np.append(weights * function(points), masses)
    return Patch(nodes, _spread(np.append(points, sources), values, nodes))


@lru_cache(maxsize=4)  # a term that changes in time mostly keeps its breaks in place
def _quadrature(edge_bytes: bytes, rough: bytes, sources: bytes) -> tuple[Indices, Array, Array]:
    """The nodes near the rough panels and the sources, and Gauss's rule on all that they read."""
    edges = np.frombuffer(edge_bytes)
    marked = np.append(edges[:-1][np.frombuffer(rough, bool)], np.frombuffer(sources))
    nodes = _around(np.floor(marked).astype(np.intp), HALF + 3)
    cells = _around(nodes, HALF)
    cuts = np.union1d(cells, edges).clip(edges[0], edges[-1])
    left, width = cuts[:-1], np.diff(cuts)
    inside = np.isin(np.floor(left + width / 2).astype(np.intp), cells)
    needed = (width > 0) & (width <= 1) & inside
    left, width = left[needed, None], width[needed, None]
    return (
        nodes,
        (left + width * (1 + GAUSS_NODES) / 2).ravel(),
        (width * GAUSS_WEIGHTS / 2).ravel(),
    )


def _around(nodes: Indices, distance: int) -> Indices:
    return np.unique(np.unique(nodes)[:, None] + np.arange(-distance, distance + 1))


def _spread(points: Array, masses: Array, nodes: Indices) -> Array:
    """Σ mass·Lᵢ(point) for each of the nodes, by way of the masses' moments in each cell."""
    order = np.argsort(points, kind="stable")
    points, floors = points[order], np.floor(points[order])
    cells, starts = np.unique(floors, return_index=True)
    terms, places = masses[order], 2 * (points - floors) - 1
    moments = np.empty((len(cells), len(STENCIL)), terms.dtype)
    for power in range(len(STENCIL)):
        moments[:, power] = np.add.reduceat(terms, starts)
        terms *= places
    targets = cells.astype(np.intp)[:, None] + STENCIL
    place = np.searchsorted(nodes, targets).clip(max=len(nodes) - 1)
    total, hit = np.zeros(len(nodes), terms.dtype), nodes[place] == targets
    np.add.at(total, place[hit], (moments @ LAGRANGE)[hit])
    return total
