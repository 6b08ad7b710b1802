"""The equation as M·u′ = −K·u + F, for the unknowns u of a basis.

The equation is multiplied by a weight and by each basis function φ, and integrated. For σ·u_xx the
weight is proportional to 1/σ, so that no derivative of σ is needed, and σ may jump.
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import EPSILON, Array, Indices
from solver._elements.operator import Operator, PointTerms
from solver._elements.quadrature import Quadrature
from solver._elements.sampling import HIGHEST, checked
from solver._elements.segment import Segment
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.elements import Basis

Reader = Callable[[Coefficient, Array], Array]  # a term's values at fixed places, as (times, x)


class WeakForm:
    """One equation on one basis. For a wave, K and F leave out their factor i.

    Args:
        fine_edges: Of the terms' pieces, some of which may be too narrow to be elements.

    Attributes:
        pinned: The unknowns that are given: at a wall that holds a value, and where V is infinite.
        is_forced: Whether F, or what a wall holds, is other than 0.
    """

    def __init__(
        self, equation: LineEquation, segment: Segment, basis: Basis, fine_edges: Array
    ) -> None:
        self.equation, self.basis, self._segment = equation, basis, segment
        self._ends = ends = (segment.left, segment.right)
        self._quadrature = Quadrature(basis, fine_edges)
        self._read = _reader(self._quadrature.x)
        self.dtype = complex if equation.wave else float
        self.pinned = self._pinned()

        V, losses = equation.potential, [end.per_u for end in ends]
        others = [equation.sigma, equation.capacity, equation.drift, *losses, V.has_deltas and V]
        forcing = [equation.source, equation.sigma, *(end.held for end in ends)]
        self.only_potential_changes = all(term.steady for term in others if term)
        self.is_steady = self.only_potential_changes and V.steady
        self.is_forced = bool(equation.source) or not all(end.is_homogeneous for end in ends)
        self.is_forcing_steady = all(term.steady for term in forcing if term)

    def operator(self, times: Array) -> Operator:
        equation, quadrature, (ramp, rise) = self.equation, self._quadrature, self._ramp
        weight, conductivity = self._weights(self._read, times)
        conductivity = quadrature.positive_at_nodes(conductivity)
        drift = quadrature.at_nodes(weight * self._read(equation.drift, times))
        losses = [end.per_u for end in self._ends]
        return Operator(
            basis=self.basis,
            capacity=self.capacity(times),
            conductivity=ramp * conductivity,
            drift=ramp * self._fade * drift - rise * conductivity,
            potential=self.potential(times),
            points=self._point_terms(equation.potential, losses, -1, times),
        )

    def capacity(self, times: Array) -> Array:
        """That part of the `operator` alone."""
        capacity = self._weights(self._read, times)[0] * self._read(self.equation.capacity, times)
        return self._ramp[0] * self._quadrature.positive_at_nodes(capacity)

    def potential(self, times: Array) -> Array:
        """That part of the `operator` alone."""
        equation, weight = self.equation, self._weights(self._read, times)[0]
        V, ceiling = self._read(equation.potential, times), HIGHEST / equation.T
        if V.real.max() > ceiling:
            is_pinned = (np.inf == V) & equation.potential.steady
            V = np.where(is_pinned, 0.0, np.where(V.real > ceiling, ceiling, V))
        V = self._ramp[0] * self._quadrature.at_nodes(weight * V)
        # Paths that the fading drift leaves at a cut must not gain there for ever.
        return V if equation.drift.is_zero else np.where(V.real < 0, self._fade * V, V)

    def load(self, times: Array) -> Array:
        """F, as (times, unknowns)."""
        load = np.zeros((len(times), self.basis.size), self.dtype)
        if source := self.equation.source:
            density = self._weights(self._read, times)[0] * self._read(source, times)
            load += self.basis.load(self._ramp[0] * self._quadrature.at_nodes(density))
        if points := self._point_terms(source, [end.held for end in self._ends], 1, times):
            load += points.spread(self.basis, points.strengths)
        return load

    def held(self, times: Array) -> Array:
        """The values of the `pinned` unknowns, as (times, pinned)."""
        values = np.zeros((len(times), len(self.pinned)), self.dtype)
        for end, column in zip(self._ends, (0, -1), strict=True):
            if end.kind == "value" and end.held and not end.is_homogeneous:
                values[:, column] = checked(end.held, np.array([end.at]), times)[:, 0]
        return values

    def initial_load(self, f: Array, quadrature: Quadrature, times: Array) -> Array:
        """M·u at the start, from f at a quadrature's points. The weights are those at one time."""
        equation, basis, read = self.equation, self.basis, _reader(quadrature.x)
        density = f * self._weights(read, times)[0] * read(equation.capacity, times)
        load = basis.load(self._ramp[0] * quadrature.at_nodes(density)).astype(self.dtype)
        if equation.initial.has_deltas:
            places, masses = self._deltas(equation.initial, np.zeros(1))
            weights = sum(
                self._weights(beside, times)[0] * beside(equation.capacity, times)
                for beside in self._beside(places)
            )
            points = PointTerms(*basis.shapes(places), masses * weights / 2)
            load += points.spread(basis, points.strengths * self._ramp_at(places))
        return load[0]

    def _weights(self, read: Reader, times: Array) -> tuple[Array, Array]:
        """The weight of the equation, and what then multiplies u_x·φ_x."""
        equation, sigma = self.equation, read(self.equation.sigma, times)
        if equation.divergence or not equation.sigma.axes:
            return np.ones((1, 1)), sigma
        typical = self._at_home(equation.sigma, times)
        weight = np.where(sigma == typical, 1.0, typical / sigma)
        if not (weight < np.inf).all() or not weight.all():
            raise ProblemError(
                "sigma is 0 on a part of the line that paths enter. Keep it above 0 there, or use "
                'form="divergence".',
                "sigma",
            )
        return weight, np.broadcast_to(typical, sigma.shape)

    @cached_property
    def _at_home(self) -> Reader:
        return _reader(np.array([self._segment.home]))

    # Terms at single points.

    def _point_terms(
        self, term: Coefficient | None, slopes: list[Coefficient | None], sign: int, times: Array
    ) -> PointTerms | None:
        """A term's deltas, and the flux σ·u_x that one part of each wall's slope makes."""
        places, strengths = [], []
        for end, slope, outward in zip(self._ends, slopes, (-1, 1), strict=True):
            if end.kind == "slope" and slope and not slope.is_zero:
                places.append(x := np.array([end.at]))
                conductivity = self._weights(self._beside(x)[0], times)[1]
                strengths.append(sign * outward * conductivity * checked(slope, x, times))
        if term and term.has_deltas:
            x, masses = self._deltas(term, times[: 1 if term.steady else None])
            weights = sum(self._weights(read, times)[0] for read in self._beside(x))
            places.append(x)
            strengths.append(masses * weights / 2 * self._ramp_at(x))
        if not sum(map(len, places)):
            return None
        rows = max(map(len, strengths))
        table = np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in strengths])
        return PointTerms(*self.basis.shapes(np.concatenate(places)), table)

    def _deltas(self, term: Coefficient, times: Array) -> tuple[Array, Array]:
        """Their places, and their masses as (times, places). A ring's seam counts once."""
        low, high = self.basis.edges[[0, -1]]
        found = [term.deltas(low, high, t) for t in times.tolist()]
        places = found[0][0]
        is_twice = self.basis.periodic & (places == high) & (low in places)
        return places[~is_twice], np.array([masses for _, masses in found])[:, ~is_twice]

    def _beside(self, x: Array) -> list[Reader]:
        """Just before and just after some points, within the ends."""
        low, high = self.basis.edges[[0, -1]]
        gap = 64 * EPSILON * (np.abs(x) + self.basis.radii.min())
        return [_reader((x + side * gap).clip(low + gap, high - gap)) for side in (-1, 1)]

    # The ends.

    def _pinned(self) -> Indices:
        basis, V, barriers = self.basis, self.equation.potential, self._segment.barriers
        is_held = [end.kind == "value" for end in self._ends]
        pinned = [np.array([0, basis.size - 1])[is_held]]
        if V.steady and V.constant is None:
            samples = self._read(V, np.zeros(1))[0, : basis.x.size].reshape(basis.x.shape)
            pinned.append(basis.index[(samples == np.inf).any(axis=1)].ravel())
        if len(barriers := barriers[(basis.edges[0] <= barriers) & (barriers <= basis.edges[-1])]):
            edges = np.abs(basis.edges - barriers[:, None]).argmin(axis=1)
            pinned.append(edges * basis.degree % basis.size)
        return np.unique(np.concatenate(pinned))

    @cached_property
    def _ramp(self) -> tuple[Array | float, Array | float]:
        """A further weight, and its slope. It falls to 0 at an end that takes no condition."""
        at_edges = self._zero_at("natural")
        if at_edges.all():
            return 1.0, 0.0
        return self._ramp_at(self.basis.x), np.diff(at_edges)[:, None] / (2 * self.basis.radii)

    def _ramp_at(self, x: Array) -> Array:
        return np.interp(x, self.basis.edges, self._zero_at("natural"))

    @cached_property
    def _fade(self) -> Array:
        """The drift stops at an open cut, so that nothing flows in from where u is unknown."""
        return np.interp(self.basis.x, self.basis.edges, self._zero_at("open"))

    def _zero_at(self, kind: str) -> Array:
        """1 at each edge, but 0 at an end of this kind."""
        values = np.ones(len(self.basis.edges))
        values[[0, -1]] = [end.kind != kind for end in self._ends]
        return values


def _reader(x: Array) -> Reader:
    """It reads a steady term only once."""
    steady = cache(lambda term: checked(term, x, np.zeros(1)))
    return lambda term, times: steady(term) if term.steady else checked(term, x, times)
