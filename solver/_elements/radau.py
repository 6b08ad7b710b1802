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
from solver._elements.operator import Operator
from solver._elements.quadrature import Quadrature
from solver._elements.weak_form import WeakForm
from solver._numerics.banded import Band, Factors

STAGES = 7
MIDDLE = 3  # the stage nearest to the middle of the step
NODES = np.append((1 + roots_jacobi(STAGES - 1, 1, 0)[0]) / 2, 1.0)
NO_LEVELS = np.zeros(STAGES)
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
        self._band = Band(form.basis, form.pinned)
        self._factors: dict[tuple[int, str], Factors] = {}
        self._frozen: Operator | None = None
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
        mass = self._band.stored(form.basis.mass(form.capacity(soon)[0]))
        load = form.initial_load(f, quadrature, soon)
        load[form.pinned] = form.held(soon)[0]
        return Factors(self._band, mass[None].astype(load.dtype)).solve(load[None])[0]

    def step(self, u: Array, t: float, dt: float) -> Array:
        """u at t + dt."""
        form, times = self._form, t + dt * NODES
        times[-1] -= min(INSTANT * times[-1], dt / 1024)  # a term may jump at the step's end
        operator, changes, levels = self._terms(u, times)
        factors = self._factorised(dt)
        if self._forcing is None or not form.is_forcing_steady:
            self._forcing = form.load(times), form.held(times)
        load, held = self._forcing

        residual = load - operator.applied(u)
        residual[:, form.pinned] = held - u[form.pinned]
        rises = self._solved(factors, residual)
        if changes or self._rounding(dt) > self._enough:
            rises = self._iterated(operator, factors, load, u, rises, dt)
        return (u + rises[-1]) * np.exp(-dt / self._turn * (INTEGRATION[-1] @ levels))

    def _iterated(
        self, operator: Operator, factors: Factors, load: Array, u: Array, rises: Array, dt: float
    ) -> Array:
        """The stages' rises over u, corrected until they meet the equation."""
        form, before = self._form, 0.0
        size = np.abs(u + rises).max()
        for _ in range(MAX_ITERATIONS):
            rates = self._turn / dt * (DIFFERENTIATION @ rises)
            residual = load - operator.applied(u + rises, rates)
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
        """The share that a solve may lose, on uneven elements or in a very long step."""
        return EPSILON * max(self._unevenness, dt * self._mixing)

    def _solved(self, factors: Factors, residual: Array) -> Array:
        stages = self._from_modes @ factors.solve(self._to_modes @ residual)
        return stages if self._form.equation.wave else np.ascontiguousarray(stages.real)

    def _terms(self, u: Array, times: Array) -> tuple[Operator, bool, Array]:
        """The operator at the stages, whether it differs from the frozen one, and V's levels."""
        form, frozen = self._form, self._frozen
        if form.is_steady:
            return frozen or self._freeze(form.operator(times[:1])), False, NO_LEVELS
        if form.only_potential_changes:
            return self._without_levels(u, times)
        operator = form.operator(times)
        if frozen and not operator.differs_from(frozen):
            return frozen, False, NO_LEVELS
        return operator, operator.differs_from(self._freeze(operator.at(MIDDLE))), NO_LEVELS

    def _without_levels(self, u: Array, times: Array) -> tuple[Operator, bool, Array]:
        """A part of V that is the same everywhere only scales an unforced u, so it is taken out.

        That level is read where u is largest. If nothing else in V changes, the factors are kept.
        """
        form, is_first = self._form, self._frozen is None
        frozen = self._frozen or form.operator(times[:1])
        potential, capacity = form.potential(times), frozen.capacity[0]
        peak, middle = np.abs(u[form.basis.index]).sum(axis=1).argmax(), capacity.shape[1] // 2
        share = 0.0 if form.is_forced else 1 / capacity[peak, middle]

        def levelled(frozen: Operator) -> tuple[Array, Array]:
            change = potential - frozen.potential
            levels = share * change[:, peak, middle]
            return levels, change - levels[:, None, None] * capacity

        levels, change = levelled(frozen)
        negligible = self._tolerance / form.equation.T * capacity
        changes = bool((np.abs(change) > negligible + 16 * EPSILON * np.abs(potential)).any())
        if changes or is_first:
            rates = (potential[MIDDLE] / capacity).real
            common = 0.0 if form.is_forced else min(max(0.0, rates.min()), rates.max())
            middle_potential = potential[MIDDLE] - common * capacity
            frozen = self._freeze(frozen._replace(potential=middle_potential[None]))
            levels, change = levelled(frozen)
        operator = frozen._replace(potential=frozen.potential + change) if changes else frozen
        return operator, changes, levels

    def _freeze(self, operator: Operator) -> Operator:
        mass, stiffness = operator.blocks()
        self._frozen, self._factors = operator, {}
        self._mass, self._stiffness = self._band.stored(mass), self._band.stored(stiffness)
        self._mixing = float(np.abs(stiffness[:, 0, 0]).sum() / mass[:, 0, 0].sum())
        return operator

    def _factorised(self, dt: float) -> Factors:
        """For the frozen operator. Steps that are equal but for rounding share their factors."""
        key = round(dt / (8 * EPSILON * self._form.equation.T)), f"{dt:.9e}"
        if key not in self._factors:
            if len(self._factors) >= KEPT:
                del self._factors[next(iter(self._factors))]
            if self._grows_faster(GROWTH / dt):
                raise GrowsTooFast
            matrices = (self._rates / dt)[:, None, None] * self._mass + self._stiffness
            self._factors[key] = Factors(self._band, matrices)
        return self._factors[key]

    def _grows_faster(self, rate: float) -> bool:
        frozen = self._frozen
        assert frozen is not None
        if self._form.equation.wave:
            return bool((frozen.potential.imag > rate * frozen.capacity).any())
        return frozen.grows_faster(rate, self._band)
