"""Continuous piecewise polynomials on a mesh, and the matrices of a weak form in them.

Each element has the two hat functions of its edges, and between them the integrals of Legendre's
polynomials, which vanish at both edges. Their slopes are orthogonal, so that a high degree or a
small element costs few digits.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from solver._base.types import Array, Indices
from solver._numerics.panels import NODES, Interpolant


class Reference(NamedTuple):
    """The shape functions on [−1, 1], and Gauss's rule for their products."""

    nodes: Array
    weights: Array
    series: Array  # (shapes, Legendre terms)
    values: Array  # (shapes, nodes)
    slopes: Array  # (shapes, nodes)
    at_chebyshev: Array  # (shapes, the nodes of an `Interpolant`)
    products: Array  # (3, nodes, shapes²): of φ·u, φ·u′ and φ′·u′, times the weights


@cache
def reference(degree: int) -> Reference:
    nodes, weights = legendre.leggauss(degree + 2)
    series = np.zeros((degree + 1, degree + 1))
    series[0, :2], series[-1, :2] = (0.5, -0.5), (0.5, 0.5)
    for order in range(2, degree + 1):
        series[order - 1, [order - 2, order]] = np.array([-1, 1]) / np.sqrt(4 * order - 2)
    values = legendre.legval(nodes, series.T)
    slopes = legendre.legval(nodes, legendre.legder(series.T))
    pairs = [(values, values), (values, slopes), (slopes, slopes)]
    products = [np.einsum("q,iq,jq->qij", weights, test, trial) for test, trial in pairs]
    return Reference(
        nodes=nodes,
        weights=weights,
        series=series,
        values=values,
        slopes=slopes,
        at_chebyshev=legendre.legval(2 * NODES - 1, series.T),
        products=np.reshape(products, (3, len(nodes), -1)),
    )


def legendre_table(z: Array, degree: int) -> Array:
    """Legendre's polynomials up to a degree at points in [−1, 1], along a new last axis."""
    angles = np.arccos(z.clip(-1, 1))[..., None] * np.arange(degree + 1)
    return np.cos(angles) @ _chebyshev_to_legendre(degree)


@cache
def _chebyshev_to_legendre(degree: int) -> Array:
    angles = np.linspace(0, np.pi, degree + 1)
    chebyshev = np.cos(np.outer(angles, np.arange(degree + 1)))
    return np.linalg.solve(chebyshev, legendre.legvander(np.cos(angles), degree))


@dataclass(frozen=True, eq=False)
class Basis:
    """The functions that are polynomials of one degree between some edges, and continuous.

    A function is a vector of `size` unknowns. Unknown k·degree is its value at edge k. Terms of an
    equation are given by their values at `x`, which never touch an edge.

    Attributes:
        periodic: Whether the last edge is the first one again.
    """

    edges: Array
    degree: int
    periodic: bool = False

    @cached_property
    def reference(self) -> Reference:
        return reference(self.degree)

    @cached_property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.degree + (not self.periodic)

    @cached_property
    def radii(self) -> Array:
        """Half of each element's width, as a column."""
        return (self.edges[1:] - self.edges[:-1])[:, None] / 2

    @cached_property
    def x(self) -> Array:
        """Gauss's nodes, as (elements, nodes)."""
        return self.edges[:-1, None] + self.radii * (1 + self.reference.nodes)

    @cached_property
    def weights(self) -> Array:
        """Gauss's weights, in the shape of `x`."""
        return self.radii * self.reference.weights

    @cached_property
    def index(self) -> Indices:
        """The unknown of each shape function, as (elements, shapes)."""
        first = self.degree * np.arange(len(self.edges) - 1)
        return (first[:, None] + np.arange(self.degree + 1)) % self.size

    # From unknowns to values.

    def values(self, u: Array) -> Array:
        """At `x`. Here and below, the unknowns lie along the last axis."""
        return u[..., self.index] @ self.reference.values

    def slopes(self, u: Array) -> Array:
        return u[..., self.index] @ self.reference.slopes / self.radii

    def series(self, u: Array) -> Array:
        """The Legendre coefficients on each element."""
        return u[..., self.index] @ self.reference.series

    def curve(self, u: Array) -> Interpolant:
        """One function, to be called, differentiated or integrated. The degree is at most 16."""
        return Interpolant.through(u[self.index] @ self.reference.at_chebyshev, self.edges)

    def locate(self, points: Array) -> tuple[Indices, Array]:
        """Each point's element, and its place there from −1 to 1."""
        elements = np.searchsorted(self.edges[1:-1], points, "right")
        return elements, (points - self.edges[elements]) / self.radii[elements, 0] - 1

    def shapes(self, points: Array) -> tuple[Indices, Array]:
        """Each point's element, and the values there of that element's shape functions."""
        elements, places = self.locate(points)
        return elements, legendre_table(places, self.degree) @ self.reference.series.T

    def interpolation(self, points: Array) -> Array:
        """The matrix that takes the unknowns to the values at some points."""
        elements, shapes = self.shapes(points)
        matrix = np.zeros((len(points), self.size))
        np.add.at(matrix, (np.arange(len(points))[:, None], self.index[elements]), shapes)
        return matrix

    def lobatto(self) -> tuple[Array, Array]:
        """The nodes and weights of Lobatto's rule, which has one node for each unknown."""
        nodes = np.concatenate([[-1], roots_jacobi(self.degree - 1, 1, 1)[0], [1]])
        heights = legendre_table(nodes, self.degree)[:, -1]
        weights = 2 / (self.degree * (self.degree + 1) * heights**2)
        x = self.edges[:-1, None] + self.radii * (1 + nodes[:-1])
        return np.append(x, self.edges[-1])[: self.size], self.added(self.radii * weights)

    # From values to integrals against each basis function φ.

    def added(self, local: Array) -> Array:
        """Sums for each unknown, from (..., elements, shapes)."""
        total = np.zeros((*local.shape[:-2], local.shape[-2] * self.degree + 1), local.dtype)
        total[..., :-1] = local[..., :-1].reshape(*local.shape[:-2], -1)
        total[..., self.degree :: self.degree] += local[..., -1]
        if self.periodic:
            total[..., 0] += total[..., -1]
        return total[..., : self.size]

    def load(self, density: Array, flux: Array | None = None) -> Array:
        """∫(density·φ + flux·φ′) dx."""
        local = (density * self.weights) @ self.reference.values.T
        if flux is not None:
            local = local + (flux * self.reference.weights) @ self.reference.slopes.T
        return self.added(local)

    def mass(self, capacity: Array) -> Array:
        """∫capacity·u·φ dx on each element, as (elements, shapes of φ, shapes of u)."""
        return self._blocks(capacity * self.radii, 0)

    def stiffness(self, conductivity: Array, drift: Array, potential: Array) -> Array:
        """∫(conductivity·u′·φ′ − drift·u′·φ + potential·u·φ) dx, in the same way."""
        diffusion = self._blocks(conductivity / self.radii, 2)
        return diffusion - self._blocks(drift, 1) + self.mass(potential)

    def dense(self, blocks: Array) -> Array:
        """The whole matrix, from those of the elements."""
        matrix = np.zeros((self.size, self.size), blocks.dtype)
        np.add.at(matrix, (self.index[:, :, None], self.index[:, None, :]), blocks)
        return matrix

    def _blocks(self, term: Array, product: int) -> Array:
        flat = np.broadcast_to(term, self.x.shape) @ self.reference.products[product]
        return flat.reshape(-1, self.degree + 1, self.degree + 1)
