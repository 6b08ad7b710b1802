"""Read a term at Gauss's nodes, even if it has features that are finer than the elements."""

import numpy as np
from numpy.polynomial import legendre

from solver._base.types import Array
from solver._numerics.elements import Basis, legendre_table

FINE_NODES, FINE_WEIGHTS = legendre.leggauss(17)  # exact for a piece's polynomial times a shape


class Quadrature:
    """The points at which to sample a term, and the way from those samples to the basis's nodes.

    An element that holds several of the term's pieces gets the polynomial with the same moments.

    Args:
        edges: Of the pieces on which the term is smooth.
    """

    def __init__(self, basis: Basis, edges: Array) -> None:
        self._shape, self.x = basis.x.shape, basis.x.ravel()
        cuts = np.union1d(basis.edges, edges.clip(basis.edges[0], basis.edges[-1]))
        self._divided = np.empty(0, np.intp)
        if len(cuts) == len(basis.edges):
            return
        owners = np.searchsorted(basis.edges, cuts[:-1], "right") - 1
        parts = np.flatnonzero(np.bincount(owners)[owners] > 1)
        owners, radii = owners[parts], (cuts[parts + 1] - cuts[parts])[:, None] / 2
        self._divided, self._firsts = np.unique(owners, return_index=True)
        x = cuts[parts, None] + radii * (1 + FINE_NODES)
        self.x = np.concatenate([self.x, x.ravel()])

        nodes = basis.reference.nodes
        places = (x - basis.edges[owners, None]) / basis.radii[owners] - 1
        weights = radii * FINE_WEIGHTS / basis.radii[owners]
        self._to_moments = weights[..., None] * legendre_table(places, len(nodes) - 1)
        self._to_nodes = (legendre_table(nodes, len(nodes) - 1) * (np.arange(len(nodes)) + 0.5)).T

    def at_nodes(self, samples: Array) -> Array:
        """From (times, x) to (times, elements, nodes)."""
        count = self._shape[0] * self._shape[1]
        values = samples[:, :count].reshape(-1, *self._shape)
        if len(self._divided):
            fine = samples[:, count:].reshape(len(samples), -1, len(FINE_NODES))
            moments = np.einsum("tpf,pfk->tpk", fine, self._to_moments)
            values = values.copy()
            values[:, self._divided] = np.add.reduceat(moments, self._firsts, 1) @ self._to_nodes
        return values

    def positive_at_nodes(self, samples: Array) -> Array:
        """The same for σ or c, which keep their plain samples where it would take them near 0."""
        values = self.at_nodes(samples)
        if not len(self._divided):
            return values
        plain = samples[:, : values[0].size].reshape(values.shape)
        return np.where((values < plain / 2).any(axis=2, keepdims=True), plain, values)
