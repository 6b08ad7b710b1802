"""One axis of a problem in several dimensions: its own motion, on a mesh of spectral elements."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._levels import features
from solver._levels.domain import Domain
from solver._levels.pencil import Pencil
from solver._model.coefficient import Coefficient
from solver._numerics.elements import Basis

ABOUT_A_WELL = np.array([-8.0, -4, -2, 0, 2, 4, 8])  # edges, in widths of the well
SLIVER = 1e-3  # of an element: no cut is made so near to its edge


@dataclass(frozen=True, eq=False)
class Axis:
    """
    Attributes:
        domain: That of its σ, drift and ends, without V.
        section: V along the line through the deepest well, up to a constant.
        centre: Where that line meets the well.
        width: The well's, along this axis.
    """

    domain: Domain
    section: Coefficient
    centre: float
    width: float
    edges: Array
    degree: int

    @cached_property
    def basis(self) -> Basis:
        return Basis(self.edges, self.degree, self.domain.operator.is_ring)

    @cached_property
    def pencil(self) -> Pencil:
        return Pencil(self.domain, self.basis, np.ones(len(self.edges) - 1, bool))

    @property
    def x(self) -> Array:
        return self.basis.x.ravel()

    @cached_property
    def roots(self) -> Array:
        """The square roots of the nodes' weights in the norm."""
        return np.sqrt((self.pencil.terms.mass * self.basis.weights).ravel())

    @property
    def cuts(self) -> tuple[bool, bool]:
        """Whether the mesh stops short of the axis's own end, on the left and on the right."""
        return self.edges[0] > self.domain.left.at, self.edges[-1] < self.domain.right.at

    def at_nodes(self, unknowns: Array) -> Array:
        """(nodes, functions) from (unknowns, functions). Their plain norm is the weighted one."""
        return self.roots[:, None] * self.basis.values(unknowns.T).reshape(-1, len(self.x)).T

    def modes(self, potential: Array) -> "AxisModes":
        """All the eigenfunctions of its motion in a potential, which is given at the nodes."""
        if self.pencil.gauge.circulation:
            raise ProblemError("The levels are not real, because the drift circulates.", "drift")
        basis, free = self.basis, self.pencil.free
        kinetic, mass = (basis.dense(blocks)[free][:, free] for blocks in self.pencil.blocks())
        added = basis.mass(self.pencil.terms.mass * potential.reshape(basis.x.shape))
        energies, vectors = linalg.eigh(kinetic + basis.dense(added)[free][:, free], mass)
        unknowns = np.zeros((basis.size, len(free)))
        unknowns[free] = vectors
        return AxisModes(energies, unknowns, self.at_nodes(unknowns), vectors.T @ kinetic @ vectors)

    def rows(self, x: Array) -> Array:
        """The matrix that takes the unknowns to ψ at some points. It is 0 beyond the mesh."""
        x = self.folded(x)
        is_inside = (self.edges[0] <= x) & (x <= self.edges[-1])
        factors = np.exp(-self.gauge(x)) * is_inside
        return factors[:, None] * self.basis.interpolation(x.clip(*self.edges[[0, -1]]))

    def rows_from(self, other: "Axis") -> Array:
        """The matrix that takes another mesh's unknowns to weighted values at its own nodes."""
        return (self.roots * np.exp(self.gauge(self.x)))[:, None] * other.rows(self.x)

    def weight(self, x: Array) -> Array:
        """That in which the states are orthogonal."""
        x = self.folded(x).clip(*self.edges[[0, -1]])
        return np.exp(
            self.pencil.interpolated(np.log(self.pencil.terms.mass), x) + 2 * self.gauge(x)
        )

    def gauge(self, x: Array) -> Array:
        """g, less its value at the well."""
        at_edges = self.pencil.gauge.at_edges
        return np.interp(x, self.edges, at_edges - np.interp(self.centre, self.edges, at_edges))

    def folded(self, x: Array) -> Array:
        first, last = self.edges[[0, -1]]
        return first + (x - first) % (last - first) if self.basis.periodic else x

    def roughness(self, orbitals: Array) -> Array:
        """On each element, the last Legendre terms' norm, for functions (unknowns, any)."""
        tails = np.linalg.norm(self.basis.series(orbitals.T)[..., -2:], axis=(0, 2))
        # On a small element a tail costs more kinetic energy.
        steepness = np.maximum(self.width / self.basis.radii[:, 0] / 4, 1)
        return tails * steepness * np.linalg.norm(self.roots.reshape(self.basis.x.shape), axis=1)

    def losses(self, orbitals: Array) -> Array:
        """By how much the left and the right cut may raise a state's energy.

        By Hadamard's formula, it falls at the rate k·ψ′² as a wall is moved out.
        """
        slopes = self.basis.slopes(orbitals.T)[:, [0, -1], [0, -1]]
        rates = (slopes**2).sum(axis=0) * self.pencil.terms.conductivity[[0, -1], [0, -1]]
        return rates * np.ptp(self.edges) / 4 * self.cuts

    def refined(self, rough: Array) -> "Axis":
        """With the rough elements cut at a break of V, or else in two."""
        low, high = self.edges[:-1][rough], self.edges[1:][rough]
        if not len(low):
            return self
        widths = high - low
        # Towards a pole or a cusp at the well, elements shrink faster.
        is_sharp = widths < self.width / 2
        shares = np.select(
            [is_sharp & (low == self.centre), is_sharp & (high == self.centre)], [0.25, 0.75], 0.5
        )
        breaks = features.breaks(self.section, low, high, SLIVER)
        cuts = np.where(np.isnan(breaks), low + shares * widths, breaks)
        return replace(self, edges=np.union1d(self.edges, cuts))

    def cut_at(self, places: Array) -> "Axis":
        inside = places[(self.edges[0] < places) & (places < self.edges[-1])]
        return replace(self, edges=np.union1d(self.edges, inside))

    def trimmed(self, orbitals: Array, negligible: float) -> "Axis":
        """Without the outer elements on which functions (unknowns, any) have next to no norm."""
        masses = (self.at_nodes(orbitals) ** 2).reshape(len(self.edges) - 1, -1).sum(axis=1)
        first, last = np.flatnonzero(masses > negligible)[[0, -1]]
        edges = self.edges[max(first - 1, 0) : last + 3]  # one more holds the tail
        return self if self.basis.periodic else replace(self, edges=edges)

    def holds(self, place: float) -> bool:
        return bool(self.edges[0] <= place <= self.edges[-1])

    def including(self, centre: float, width: float) -> "Axis":
        """With elements about another well, if the mesh does not reach it."""
        if self.holds(centre):
            return self
        added = (centre + width * ABOUT_A_WELL).clip(self.domain.left.at, self.domain.right.at)
        added = added[(added < self.edges[0] - width / 4) | (added > self.edges[-1] + width / 4)]
        return replace(self, edges=np.union1d(self.edges, added))

    def reaching(self, wanted: Window) -> "Axis":
        """With more elements, each three times as wide as the last, until it spans an interval."""
        edges = self.edges.tolist()
        for side, end, target in zip(
            (-1, 1), (self.domain.left, self.domain.right), wanted, strict=True
        ):
            outward = edges[::side]
            width = abs(outward[-1] - outward[-2])
            while side * (target - outward[-1]) > 0 and outward[-1] != end.at:
                width = min(width, abs(target - outward[-1]) + abs(outward[-1] - outward[-2]) / 2)
                width = max(width, abs(outward[-1] - self.centre) / 4)
                is_near = abs(end.at - outward[-1]) < 1.5 * width and math.isfinite(end.at)
                outward.append(end.at if is_near else outward[-1] + side * width)
                width *= 3
            edges = outward[::side]
        return self if len(edges) == len(self.edges) else replace(self, edges=np.array(edges))


@dataclass(frozen=True, eq=False)
class AxisModes:
    """An orthonormal basis of all the functions on an axis's mesh, as columns."""

    energies: Array
    unknowns: Array
    at_nodes: Array
    kinetic: Array  # the matrix of the axis's own motion
