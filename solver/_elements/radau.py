"""Steps in time by the Radau IIA method with seven stages, which has order 13.

Over a step, u is the polynomial that starts at the last value and meets the equation at seven
times. Its differentiation matrix is diagonalised, so that the stages come from separate banded
solves. If the terms change within the step, they are frozen in its middle, and the solves are
repeated on what is left of the equation.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from solver._base.types import EPSILON, Array
from solver._elements.quadrature import Quadrature
from solver._elements.weak_form import Operator, WeakForm
from solver._numerics.banded import Band, Factors

STAGES = 7
MIDDLE = 3  # the stage nearest to the middle of the step
NODES = np.append((1 + roots_jacobi(STAGES - 1, 1, 0)[0]) / 2, 1.0)
MAX_ITERATIONS = 30
STALLED = 0.7  # an iteration that leaves this share of a tiny error has reached rounding
GROWTH = 4.0  # the most that log u may rise in a step: Radau's method damps what rises much faster
INSTANT = 128 * EPSILON  # relative to t: farther than a break can be misplaced by rounding
AT_ONCE = 1e-9  # of the first step: when the terms are read for the start, as t = 0 may be a pole
KEPT = 24  # factorisations of steady terms, one for each length of step


def _integration() -> Array:
    """The matrix from u′ at the nodes to u − u(0) there."""
    to_series = np.linalg.inv(legendre.legvander(2 * NODES - 1, STAGES - 1))
    return legendre.legval(2 * NODES - 1, legendre.legint(to_series, lbnd=-1, scl=0.5)).T


INTEGRATION = _integration()
DIFFERENTIATION = np.linalg.inv(INTEGRATION)
RATES, FROM_MODES = np.linalg.eig(DIFFERENTIATION)
TO_MODES = np.linalg.inv(FROM_MODES)


class StepTooLong(Exception):
    """The step must be halved."""


class GrowsTooFast(StepTooLong):
    """That is because of how fast u grows."""


class Radau:
    """Advances the unknowns of a weak form.

    Args:
        tolerance: At which an iteration ends, relative to u where it is wanted.
        smallness: The size of u there, over its largest.
    """

    def __init__(self, form: WeakForm, tolerance: float, smallness: float = 1.0) -> None:
        self._form, self._tolerance = form, max(tolerance * smallness, 30 * EPSILON)
        self.band = Band(form.basis, form.pinned)
        self._factors: dict[tuple[int, str], Factors] = {}
        self._operator: Operator | None = None
        self._forcing: tuple[Array, Array] | None = None

        # Real modes come in conjugate pairs, of which one is enough. A wave's M·u′ is divided by i.
        is_wave = form.equation.wave
        modes = np.ones(STAGES, bool) if is_wave else RATES.imag >= 0
        counts = 1 if is_wave else 1 + (RATES[modes].imag > 0)
        self._turn = -1j if is_wave else 1.0
        self._rates = self._turn * RATES[modes]
        self._to_modes, self._from_modes = TO_MODES[modes], counts * FROM_MODES[:, modes]

        self._enough = max(tolerance, 1e-13)
        self._unevenness = float(form.basis.radii.sum() / form.basis.radii.min())

    def start(self, f: Array, quadrature: Quadrature, dt: float) -> Array:
        """The unknowns whose moments are those of f, which is given at a quadrature's points."""
        form, soon = self._form, np.array([AT_ONCE * dt])
        mass = self.band.stored(form.basis.mass(form.capacity(soon)[0]))
        load = form.initial_load(f, quadrature, soon)
        load[form.pinned] = form.held(soon)[0]
        return Factors(self.band, mass[None].astype(load.dtype)).solve(load[None])[0]

    def step(self, u: Array, t: float, dt: float) -> Array:
        """u at t + dt."""
        form, times = self._form, t + dt * NODES
        times[-1] -= min(INSTANT * times[-1], dt / 1024)  # a term may jump at the step's end
        operator, changes, factor = self._terms(u, times, dt)
        factors = self._factorised(dt)
        if self._forcing is None or not form.is_forcing_steady:
            self._forcing = form.load(times), form.held(times)
        load, held = self._forcing

        residual = load - form.applied(operator, u)
        residual[:, form.pinned] = held - u[form.pinned]
        rises = self._solved(factors, residual)
        if changes or self._rounding(dt) > self._enough:
            rises = self._iterated(operator, factors, load, u, rises, dt)
        return factor * (u + rises[-1])

    def _iterated(
        self, operator: Operator, factors: Factors, load: Array, u: Array, rises: Array, dt: float
    ) -> Array:
        """The stages' rises over u, corrected until they meet the equation."""
        form, before = self._form, 0.0
        size = np.abs(u + rises).max()
        for _ in range(MAX_ITERATIONS):
            rates = self._turn / dt * (DIFFERENTIATION @ rises)
            residual = load - form.applied(operator, u + rises, rates)
            residual[:, form.pinned] = 0.0
            correction = self._solved(factors, residual)
            rises, change = rises + correction, np.abs(correction).max()
            contraction = change / before if before else 1.0
            if not change * min(2 * contraction, 1.0) > self._tolerance * size:
                return rises
            if (
                before
                and contraction > STALLED
                and change < np.clip(self._rounding(dt), 1e-11, 1e-6) * size
            ):
                return rises
            if contraction > 2:
                break
            before = change
        raise StepTooLong

    def _rounding(self, dt: float) -> float:
        """The share that a solve may lose, on uneven elements or in a step that outlasts them all."""
        return EPSILON * max(self._unevenness, dt * self._mixing)

    def _solved(self, factors: Factors, residual: Array) -> Array:
        stages = self._from_modes @ factors.solve(self._to_modes @ residual)
        return stages if self._form.equation.wave else np.ascontiguousarray(stages.real)

    def _terms(self, u: Array, times: Array, dt: float) -> tuple[Operator, bool, complex]:
        """The operator at the stages, whether it differs from the frozen one, and a factor for u."""
        form = self._form
        if not form.only_potential_changes:
            operator = form.operator(times)
            if not self._operator or operator.differs_from(self._operator, MIDDLE):
                self._freeze(operator)
                return operator, operator.differs_from(operator, MIDDLE), 1.0
            return operator, False, 1.0
        if form.is_steady:
            return self._operator or self._freeze(form.operator(times)), False, 1.0

        # A part of V that is the same everywhere only scales an unforced u, so it is taken out.
        operator = self._operator or form.operator(times)
        potential = form.potential(times) if self._operator else operator.potential
        capacity, peak = operator.capacity[0], np.abs(u[form.basis.index]).sum(axis=1).argmax()
        node = (peak, capacity.shape[1] // 2)

        def levelled(frozen: Array) -> tuple[Array, Array]:
            change = potential - frozen
            levels = change[:, *node] * (not form.is_forced) / capacity[node]
            return levels, change - levels[:, None, None] * capacity

        frozen = operator.potential[0]
        levels, change = levelled(frozen)
        noise = (
            16 * EPSILON * np.abs(potential[MIDDLE]) + self._tolerance / form.equation.T * capacity
        )
        changes = bool((np.abs(change) > noise).any())
        if changes or not self._operator:
            rates = (potential[MIDDLE] / capacity).real
            common = (not form.is_forced) * min(max(0.0, rates.min()), rates.max())
            frozen = potential[MIDDLE] - common * capacity
            self._freeze(operator._replace(potential=frozen[None]))
            levels, change = levelled(frozen)
        factor = np.exp(-dt / self._turn * (INTEGRATION[-1] @ levels))
        return operator._replace(potential=frozen + change if changes else frozen), changes, factor

    def _freeze(self, operator: Operator) -> Operator:
        self._operator = operator
        self._factors.clear()
        self._blocks = self._form.blocks(operator, MIDDLE)
        self._mass, self._stiffness = map(self.band.stored, self._blocks)
        mass, stiffness = self._blocks
        self._mixing = float(np.abs(stiffness[:, 0, 0]).sum() / mass[:, 0, 0].sum())
        return operator

    def _factorised(self, dt: float) -> Factors:
        key = (
            round(dt / (8 * EPSILON * self._form.equation.T)),
            f"{dt:.9e}",
        )  # equal but for rounding
        if key not in self._factors:
            if len(self._factors) >= KEPT:
                del self._factors[next(iter(self._factors))]
            if self._grows_faster(GROWTH / dt):
                raise GrowsTooFast
            matrices = (self._rates / dt)[:, None, None] * self._mass + self._stiffness
            self._factors[key] = Factors(self.band, matrices)
        return self._factors[key]

    def _grows_faster(self, rate: float) -> bool:
        """Whether some u grows faster than exp(rate·t), which shows as an indefinite K + rate·M."""
        operator, basis = self._operator, self._form.basis
        assert operator is not None
        capacity, conductivity, drift, V = (
            term[min(MIDDLE, len(term) - 1)] for term in operator[:4]
        )
        if self._form.equation.wave:
            return bool((V.imag > rate * capacity).any())
        has_wells = (V + rate * capacity).min() < 0
        if not has_wells and not (operator.points and operator.points.strengths.min() < 0):
            return False
        # With g = ∫b dx/2σ, the operator for exp(g)·u is symmetric. On a ring g must be periodic.
        mass, stiffness = self._blocks
        slope = drift / (2 * conductivity + 1e-300)
        mean = (basis.weights * slope).sum() / basis.weights.sum() if basis.periodic else 0.0
        symmetric = stiffness + basis.mass(conductivity * (slope - mean) ** 2)
        if mean:
            symmetric += basis.stiffness(0 * V, -2 * mean * conductivity, 0 * V)
        return not self.band.is_positive(symmetric + rate * mass)
