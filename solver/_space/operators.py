"""All that concerns one axis alone, as a matrix; and the exponential of that matrix."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, eigh, expm

from solver._base.types import Array
from solver._model.boundary import Boundary
from solver._model.coefficient import Coefficient
from solver._space.bases import AxisBasis, Fourier
from solver._space.nodes import Matrix, Nodes

OFFSET = 1e-4  # of the nodes' least spacing: where to take differences for the slope of sigma
VANISHING = 1e-9  # of its largest value: a sigma that falls this low is not divided by


class WeakForm(NamedTuple):
    """mass·du/dt = −coupling·stiffness·u, for the unknowns that no wall holds at 0."""

    mass: Array
    stiffness: Array
    free: slice  # those unknowns, among all of the basis
    is_divided: bool  # whether the equation was divided by sigma
    lowest: float  # the least real part of V


@dataclass(frozen=True, eq=False)
class AxisOperator:
    """u_t = coupling·(sigma·u_xx + drift·u_x − potential·u) between two boundaries.

    Attributes:
        coupling: 1 for diffusion, and i for waves.
        is_divergence: Whether the first term is (sigma·u_x)_x.
    """

    sigma: Coefficient | None
    drift: Coefficient | None
    potential: Coefficient | None
    boundaries: tuple[Boundary, Boundary]
    coupling: complex
    is_divergence: bool = False

    @property
    def terms(self) -> list[Coefficient]:
        return [term for term in (self.sigma, self.drift, self.potential) if term]

    @property
    def changing(self) -> list[Coefficient]:
        """The terms that depend on time, those of the walls included."""
        factors = [end.per_u for end in self.boundaries if end.per_u]
        return [term for term in (*self.terms, *factors) if not term.steady]

    @property
    def is_uniform(self) -> bool:
        """Whether each of its terms is one number."""
        return all(term.constant is not None for term in self.terms)

    @property
    def is_ring(self) -> bool:
        return self.boundaries[0].kind == "periodic"

    @property
    def has_even_sigma(self) -> bool:
        """Whether sigma is one number."""
        return not self.sigma or self.sigma.constant is not None

    @property
    def is_free(self) -> bool:
        """Whether its sigma and its drift are each one number."""
        return all(term.constant is not None for term in (self.sigma, self.drift) if term)

    def symbol(self, k: Array) -> Array:
        """What a uniform one multiplies exp(ikx) by."""
        sigma, drift, potential = (
            term.constant if term else 0.0 for term in (self.sigma, self.drift, self.potential)
        )
        return self.coupling * (-sigma * k**2 + 1j * drift * k - potential)

    def weak_form(self, basis: AxisBasis, t: float) -> WeakForm:
        """sigma·u_xx is divided by sigma, which may then jump, unless sigma comes down to 0."""
        x = basis.points
        sigma, drift, potential = (
            _checked(term, x, t) for term in (self.sigma, self.drift, self.potential)
        )
        lowest, is_divided, capacity = float(np.min(potential.real)), False, np.ones(x.shape)
        if self.sigma and self.sigma.constant is None and not self.is_divergence:
            everywhere = np.append(sigma, self.sigma.values(_inner_ends(basis), t))
            is_divided = bool(everywhere.min() > VANISHING * everywhere.max())
            if is_divided:
                capacity = 1 / sigma
            else:
                drift = drift - self.sigma.slope(x, t, OFFSET * np.diff(x.ravel()).min())
        stiffness = basis.stiffness(capacity * sigma, capacity * drift, capacity * potential)
        if not isinstance(basis, Fourier):
            stiffness = stiffness + np.diag(self._at_ends(basis, t, is_divided, len(stiffness)))
        elif self.drift and self.drift.constant is None and not basis.is_ring:
            slope = self.drift.slope(x, t, OFFSET * basis.spacing)
            stiffness = stiffness + basis.seam(drift, slope)
        left, right = (int(end.kind == "value") for end in self.boundaries)
        free = slice(left, len(stiffness) - right)
        mass = basis.mass(capacity)[free, free]
        return WeakForm(mass, stiffness[free, free], free, is_divided, lowest)

    def _at_ends(self, basis: AxisBasis, t: float, is_divided: bool, size: int) -> Array:
        """What the ends add to the diagonal: −sigma·u_x/u, along the outward normal.

        Where the drift takes paths out through an open end, no flux comes in there. Elsewhere an
        open end has no slope. Neither makes a layer that the mesh would have to resolve.
        """
        added: list[Any] = [0.0] * size
        ends = zip(self.boundaries, _inner_ends(basis), (0, -1), (-1, 1), strict=True)
        for end, place, unknown, outward in ends:
            x = np.array([place])
            sigma, drift = (_checked(term, x, t)[0] for term in (self.sigma, self.drift))
            scale = 1 / sigma if is_divided else 1.0
            if end.per_u:
                added[unknown] = -outward * scale * sigma * _checked(end.per_u, x, t)[0]
            elif end.kind == "open" and self.coupling == 1:
                added[unknown] = scale * max(outward * drift, 0.0)
        return np.array(added)


class Exponential:
    """The exact flow of an operator in a basis, as matrices on the values at its nodes.

    Terms that depend on time are taken at the middle of each step.
    """

    def __init__(self, operator: AxisOperator, basis: AxisBasis) -> None:
        self.operator, self.basis, self.nodes = operator, basis, basis.nodes
        self._is_steady = not operator.changing
        self._latest: tuple[Any, Matrix] = None, np.empty(0)

    def step(self, source: Nodes, t: float, duration: float) -> Matrix:
        """From the values at any rule's nodes to those at its own, for a step with the middle t."""
        key = id(source), 0.0 if self._is_steady else t, duration
        if source is not self.nodes:
            return self._step(source, t, duration)
        if key != self._latest[0]:
            self._latest = key, self._step(source, t, duration)
        return self._latest[1]

    def _step(self, source: Nodes, t: float, duration: float) -> Matrix:
        operator, basis = self.operator, self.basis
        if isinstance(basis, Fourier) and operator.is_uniform and source is self.nodes:
            symbol = np.exp(duration * operator.symbol(basis.frequencies))
            return basis.multiplier(symbol, is_real=operator.coupling == 1)
        flow = self._steady_flow if self._is_steady else _Flow(operator, basis, t)
        return flow.step(source, duration)

    @cached_property
    def _steady_flow(self) -> "_Flow":
        return _Flow(self.operator, self.basis, 0.0)


class _Flow:
    """The flow of an operator that is held at one time: by its modes, if it is self-adjoint."""

    def __init__(self, operator: AxisOperator, basis: AxisBasis, t: float) -> None:
        self._operator, self._basis, self._t = operator, basis, t
        self._form = form = operator.weak_form(basis, t)
        self._values = self._functions(basis.nodes.x)
        self._rates: Array | None = None
        if not operator.changing and _is_hermitian(form.stiffness):
            with suppress(LinAlgError):  # a wall that feeds u may put a level below the shift
                self._rates, self._modes = self._levels()
                self._values = self._values @ self._modes
        if self._rates is None:
            self._generator = np.linalg.solve(form.mass, form.stiffness)
        self._own_projection = self._projection(basis.nodes)

    def step(self, source: Nodes, duration: float) -> Array:
        is_own = source is self._basis.nodes
        projection = self._own_projection if is_own else self._projection(source)
        factor = -self._operator.coupling * duration
        if self._rates is None:
            return self._values @ expm(factor * self._generator) @ projection
        return (self._values * np.exp(factor * self._rates)) @ projection

    def _levels(self) -> tuple[Array, Array]:
        """From the inverse, whose rounding spares the slow modes however small an element is."""
        mass, stiffness = self._form.mass, self._form.stiffness
        ratios = np.abs(stiffness.diagonal() / mass.diagonal())
        shift = float(ratios.min()) + abs(self._form.lowest) * (self._form.lowest < 0)
        shift = shift or float(ratios.max()) or 1.0
        inverses, modes = eigh(mass, stiffness + shift * mass, check_finite=False)
        inverses = np.maximum(inverses, 1e-17 * inverses.max())
        return 1 / inverses - shift, modes / np.sqrt(inverses)

    def _projection(self, source: Nodes) -> Array:
        """Galerkin's, from the values at some nodes to the unknowns, or to the modes."""
        weights = source.weights
        if self._form.is_divided:
            weights = weights / _checked(self._operator.sigma, source.x, self._t)
        loads = self._functions(source.x).T * weights
        if self._rates is None:
            return np.linalg.solve(self._form.mass, loads)
        return self._modes.conj().T @ loads

    def _functions(self, x: Array) -> Array:
        return self._basis.functions(x)[:, self._form.free]


def _inner_ends(basis: AxisBasis) -> Array:
    """Just inside the ends, where a term with a pole or a jump at a wall has its inner value."""
    low, high = basis.ends
    return np.array([low, high]) + 1e-13 * (high - low) * np.array([1, -1])


def _checked(term: Coefficient | None, x: Array, t: float) -> Array:
    if term is None:
        return np.zeros(x.shape)
    values = term.values(x, t)
    if not np.isfinite(values).all():
        raise term.undefined(float(x[~np.isfinite(values)][0]), t)
    return values


def _is_hermitian(matrix: Array) -> bool:
    sizes = np.sqrt(np.abs(matrix.diagonal()))
    return bool((np.abs(matrix - matrix.conj().T) <= 1e-12 * np.outer(sizes, sizes)).all())
