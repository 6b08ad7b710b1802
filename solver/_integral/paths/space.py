"""The Feynman–Kac weights of paths in several dimensions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.threads import numerics
from solver._base.types import Array
from solver._integral.changes.images import Mirrors, Ring
from solver._integral.paths.sampling import Watcher
from solver._integral.paths.weights import check_defined, check_weights
from solver._integral.step.action import rule_weights
from solver._model.coefficient import Coefficient, Scales
from solver._model.motion import as_matrix
from solver._model.per_axis import is_constant
from solver._model.problem import Problem, axis_coefficients, coefficient, ends_of

RUNAWAY = 1e30  # a speed that only an unstable step reaches, and whose powers are still floats


@dataclass(frozen=True)
class SpaceWalk:
    """The paths from one point at the time T, back to the time 0.

    Paths pass freely through walls and around rings. The terms are read at the place of which a
    path's position is the image, and a path changes its sign behind a wall that holds the value.

    Attributes:
        start: A column (axes, 1). So is `shift`, which a constant drift adds in each step.
        noise: What multiplies moves of unit variance: a column, or a matrix if they are correlated.
        exponent: −w·V·δt for a node and the paths' places.
        durations: w·δt for each node.
        drifts: Those that vary, by their axis.
        mirrors: The walls or the ring, for each axis that has any.
    """

    start: Array
    noise: Array
    shift: Array
    times: Array
    durations: Array
    exponent: Callable[[int, Array], Any]
    potential: Coefficient
    initial: Coefficient
    source: Coefficient | None
    drifts: dict[int, Coefficient]
    mirrors: dict[int, Mirrors]

    @classmethod
    def of(cls, problem: Problem, x0: Sequence[float], n: int, rule: str) -> "SpaceWalk":
        sigma, mirrors = as_matrix(problem.sigma, problem.dimension), _mirrors(problem)
        if rule == "gradient":
            raise ProblemError(
                "In several dimensions, Monte Carlo does not offer rule='gradient' with a source, "
                "a wall, a ring, a drift that varies, or an axis without diffusion.",
                "rule",
            )
        dt, times = problem.T / n, np.linspace(0, problem.T, n + 1)
        durations = dt * rule_weights(rule, n)
        scales = Scales(float(np.sqrt(2 * sigma.max() * problem.T)), problem.T)
        potential = coefficient(problem, "potential", scales)
        drifts = axis_coefficients(problem, "drift", scales)
        return cls(
            start=np.array(x0)[:, None],
            noise=_root(2 * dt * sigma),
            shift=dt * np.array([[drift.constant or 0.0] for drift in drifts]),
            times=times,
            durations=durations,
            exponent=partial(_exponent, potential, times, durations),
            potential=potential,
            initial=coefficient(problem, "initial", scales),
            source=None if problem.source is None else coefficient(problem, "source", scales),
            drifts={axis: drift for axis, drift in enumerate(drifts) if drift.constant is None},
            mirrors=mirrors,
        )

    @property
    def n(self) -> int:
        return len(self.times) - 1

    @property
    def axes(self) -> tuple[int, ...]:
        return (len(self.start),)

    def weigh(self, count: int, moves: Iterable[Array], watch: Watcher) -> Array:
        x = self.start + np.zeros(count)
        with numerics():  # its settings may belong to each thread
            places, signs = self._folded(x)
            exponent = self._exponent(self.n, places) + np.zeros(count)
            fed = self._fed(self.n, places, signs, 0.0)
            for node, move in zip(range(self.n - 1, -1, -1), moves, strict=True):
                self._step(node, x, move)
                places, signs = self._folded(x)
                own = self._exponent(node, places)
                if self.source:  # it enters in the middle of a node's own factor
                    fed += self._fed(node, places, signs, exponent + (own / 2 if node else own))
                exponent += own
                watch(node, x)
            initial = check_defined(self.initial, self.initial.values(places), places, 0.0)
            return check_weights(signs * initial * np.exp(exponent) + fed)

    def _step(self, node: int, x: Array, move: Array) -> None:
        """Move x back to a node. A drift that varies takes Heun's rule, which has the order 2."""
        if self.noise.shape[1] == 1:
            move *= self.noise
        else:
            move = self.noise @ move
        if self.shift.any():
            move += self.shift
        if not self.drifts:
            x += move
            return
        axes, dt = list(self.drifts), self.times[1]
        before = self._velocities(node + 1, x)
        x += move
        x[axes] += dt * before
        x[axes] += dt / 2 * (self._velocities(node, x) - before)

    def _velocities(self, node: int, x: Array) -> Array:
        places, t = self._folded(x)[0], float(self.times[node])
        velocities = np.empty((len(self.drifts), x.shape[1]))
        for row, drift in zip(velocities, self.drifts.values(), strict=True):
            row[:] = check_defined(drift, drift.values(places, t), places, t)
        if not np.abs(velocities).max() < RUNAWAY:
            raise ProblemError(
                f"The drift carries a path off to infinity: it is too steep for {self.n} steps, or "
                "leads there in truth. Raise n, or lower T.",
                "drift",
            )
        return velocities

    def _folded(self, x: Array) -> tuple[Array, Any]:
        """The places at which the terms are read, and the sign of each path."""
        places, signs = x.copy() if self.mirrors else x, np.ones(1)
        for axis, mirrors in self.mirrors.items():
            places[axis], reflections = mirrors.fold(x[axis])
            signs = signs * mirrors.signs(reflections)
        return places, signs

    def _exponent(self, node: int, places: Array) -> Array:
        t = float(self.times[node])
        return check_defined(self.potential, self.exponent(node, places), places, t)

    def _fed(self, node: int, places: Array, signs: Array, exponent: Any) -> Any:
        """What the source adds at a node."""
        if self.source is None:
            return 0.0
        t = float(self.times[node])
        rate = check_defined(self.source, self.source.values(places, t), places, t)
        return self.durations[node] * rate * signs * np.exp(exponent) + np.zeros(places.shape[1])


def is_brownian(problem: Problem) -> bool:
    """Whether its paths diffuse freely along every axis, and are weighed only by V and f."""
    diffuses = as_matrix(problem.sigma, problem.dimension).diagonal().all()
    is_free = is_constant(problem.drift) and not _mirrors(problem)
    return bool(diffuses and is_free and problem.source is None)


def _exponent(potential: Coefficient, times: Array, durations: Array, node: int, x: Array) -> Array:
    return -durations[node] * potential.values(x, float(times[node]))


def _root(covariance: Array) -> Array:
    if np.count_nonzero(covariance) > np.count_nonzero(covariance.diagonal()):
        return np.linalg.cholesky(covariance)
    return np.sqrt(covariance.diagonal())[:, None]


def _mirrors(problem: Problem) -> dict[int, Mirrors]:
    return {
        axis: Ring(*ring) if ring else Mirrors.of(left, right)
        for axis, (left, right, ring) in enumerate(ends_of(problem))
        if left or right or ring
    }
