"""A problem in several dimensions: an operator for each axis, and the terms that couple them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver._base import checks
from solver._base.types import Array, Window
from solver._integral.step.equation import free_motion
from solver._integral.step.propagator import Propagator
from solver._model.boundary import boundaries
from solver._model.coefficient import Coefficient, Constant, Scales
from solver._model.line import axis_sigmas
from solver._model.motion import as_matrix, principal_axes
from solver._model.per_axis import is_constant, is_matrix
from solver._model.points import Points
from solver._model.problem import Problem, axis_coefficients, coefficient, ends_of
from solver._model.walls import Ends
from solver._space.dependence import Combination, Trials, separated
from solver._space.operators import AxisOperator
from solver._space.scope import check_scope
from solver._space.transport import Transport
from solver._space.vanishing import natural_ends, typical_sigma


@dataclass(frozen=True, eq=False)
class Space:
    """What `Equation` is on the line. A user's point x is frame·y, and all here is in y.

    Attributes:
        potential: The part of V that is taken at the nodes in time, and not by the `operators`.
        whole_potential: All of V.
        free: For each axis, its motion over the whole time if that is free. Otherwise it is a free
            motion of about the same size, which only sets the scale.
        ends: For each axis, its ring or its walls. A place where its sigma vanishes counts as one.
        frame: None if the user's own axes will do.
        by_kernels: Whether the axes move by sums over Gaussian kernels, and not by their operators.
    """

    potential: Coefficient
    whole_potential: Coefficient
    initial: Coefficient
    source: Coefficient | None
    operators: Sequence[AxisOperator]
    transport: Transport
    free: tuple[Propagator, ...]
    ends: Sequence[Ends]
    frame: Array | None
    by_kernels: bool

    @classmethod
    def of(cls, problem: Problem, frame: Array | None = None, window: Any = None) -> "Space":
        """By default on sigma's principal axes. Any other frame must also make it diagonal."""
        check_scope(problem)
        d, ends = problem.dimension, ends_of(problem)
        if frame is None and is_matrix(problem.sigma):
            frame = principal_axes(as_matrix(problem.sigma, d))
        box = _around(checks.window(problem.window, d) if window is None else window, frame)
        unit = Scales(min(high - low for low, high in box) or 1.0, problem.T)
        sigmas = _sigmas(problem, frame, unit, box)
        ends = list(map(natural_ends, sigmas, ends, box))
        by_kernels = is_brownian(problem)
        shifts = _turned_numbers(problem.drift, frame, d) if by_kernels else [0.0] * d
        typical = map(typical_sigma, sigmas, box, ends)
        free = tuple(free_motion(problem, *each) for each in zip(typical, shifts, strict=True))

        scales = Scales(min(each.spread for each in free), problem.T)
        V, f, source = (_term(problem, name, scales, frame) for name in TERMS)
        own, coupled = _drifts(problem, frame, scales, Trials.around(box, ends))
        coupling, is_divergence = free[0].coupling, problem.form == "divergence"
        operators = [
            AxisOperator(
                None if sigma.is_zero else sigma, drift, None, pair, coupling, is_divergence
            )
            for sigma, drift, pair in zip(sigmas, own, boundaries(problem, scales), strict=True)
        ]
        transport = Transport(coupled, ends, coupling)
        return cls(V, V, f, source, operators, transport, free, ends, frame, by_kernels)

    def by_operators(self) -> "Space":
        """The same problem, with axes that move by their operators."""
        free = tuple(replace(each, drift=0.0) for each in self.free)
        return replace(self, free=free, by_kernels=False)

    def with_own_potentials(self) -> "Space":
        """With each steady term of V that reads only one axis in that axis's operator."""
        V, own, rest = self.whole_potential, defaultdict(list), []
        for term in V.terms:
            if len(term.axes) <= 1 and term.steady:
                own[span([term])[0]].append(term)
            else:
                rest.append(term)
        operators, origin = list(self.operators), np.zeros(self.dimension)
        for axis, terms in own.items():
            line = V.added(terms).along(axis, origin)
            operators[axis] = replace(operators[axis], potential=None if line.is_zero else line)
        nothing = Constant.of(V.field, V.scales, 0.0, self.dimension)
        split = V.added(rest) if rest else nothing
        return replace(self.by_operators(), potential=split, operators=operators)

    @property
    def dimension(self) -> int:
        return len(self.free)

    @property
    def T(self) -> float:
        return self.free[0].duration

    @property
    def bounds(self) -> list[Window]:
        return [ends.ring or ends.span for ends in self.ends]

    @property
    def is_diffusion(self) -> bool:
        return self.free[0].is_diffusion

    @property
    def is_exact(self) -> bool:
        """Whether the axes' operators are all there is, and are steady. Any step is then exact."""
        is_steady = not any(operator.changing for operator in self.operators)
        return is_steady and not self.is_split and not self.by_kernels

    @property
    def is_split(self) -> bool:
        """Whether any term lies outside the axes' operators, so that the time step matters."""
        return bool(self.potential.terms or self.source or self.transport)

    @property
    def spreads(self) -> Array:
        """As a column, against points (axes, count)."""
        return np.array([[each.spread] for each in self.free])

    @cached_property
    def spans(self) -> list[tuple[int, int, Coefficient]]:
        """V in parts, each with the first and last axis that it reads.

        A call costs more than its sums, so a term on one axis joins any that begins there.
        """
        groups, lasts = defaultdict(list), dict[int, int]()
        for term in sorted(self.potential.terms, key=lambda term: -len(term.axes)):
            first, last = span([term])
            nearest = lasts.setdefault(first, last)
            groups[first, last if last > first else nearest].append(term)
        return [(*ends, self.potential.added(terms)) for ends, terms in groups.items()]

    def inward(self, x: Array) -> Array:
        return x if self.frame is None else np.linalg.solve(self.frame, x)

    def outward(self, y: Array) -> Array:
        return y if self.frame is None else self.frame @ y

    def folded(self, y: Points) -> Points:
        """Where the terms are read for some points: on the rings, and no further than the walls."""
        if not any(map(any, self.ends)):
            return y
        folded = [ends.folded(each) for ends, each in zip(self.ends, y, strict=True)]
        return np.array(folded) if isinstance(y, np.ndarray) else folded

    def at_start(self, x: Array) -> Array:
        """f at a user's points (axes, count), without its deltas."""
        return self.initial.table(self.folded(self.inward(x)), np.zeros(1))[0]

    def around(self, window: Any) -> list[Window]:
        """The smallest box that holds a user's window, and no more than each ring."""
        pairs = zip(self.ends, _around(window, self.frame), strict=True)
        return [ends.ring or each for ends, each in pairs]


TERMS = ("potential", "initial", "source")


def is_brownian(problem: Problem) -> bool:
    """Whether it is Brownian motion with a constant drift in all of space, without a source."""
    if problem.equation != "diffusion" or problem.source is not None:
        return False
    if any(map(any, ends_of(problem))) or not is_constant((problem.sigma, problem.drift)):
        return False
    return bool(as_matrix(problem.sigma, problem.dimension).diagonal().all())


def span(terms: Sequence[Coefficient]) -> tuple[int, int]:
    """The first and last axis that any of them reads."""
    axes = [axis for term in terms for axis in term.axes] or [0]
    return min(axes), max(axes)


def _around(window: Any, frame: Array | None) -> list[Window]:
    if frame is None:
        return list(window)
    ends = np.linalg.inv(frame)[:, :, None] * np.array(window)
    lows, highs = ends.min(axis=2).sum(axis=1), ends.max(axis=2).sum(axis=1)
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def _term(problem: Problem, field: str, scales: Scales, frame: Array | None) -> Any:
    if getattr(problem, field) is None:
        return None
    term = coefficient(problem, field, scales)
    return term if frame is None else term.turned(frame)


def _sigmas(
    problem: Problem, frame: Array | None, scales: Scales, box: Sequence[Window]
) -> list[Coefficient]:
    if not is_constant(problem.sigma):
        return axis_sigmas(problem, scales, box)
    sigma = as_matrix(problem.sigma, problem.dimension)
    if frame is not None:
        inverse = np.linalg.inv(frame)
        sigma = inverse @ sigma @ inverse.T
    return [Constant.of("sigma", scales, each) for each in sigma.diagonal().tolist()]


def _turned_numbers(drift: Any, frame: Array | None, dimension: int) -> list[float]:
    numbers = np.broadcast_to(drift, dimension)
    return (numbers if frame is None else np.linalg.inv(frame) @ numbers).tolist()


def _drifts(
    problem: Problem, frame: Array | None, scales: Scales, trials: Trials
) -> tuple[list[Coefficient | None], dict[int, Coefficient]]:
    """The part of each axis's drift that is its own, and the rest for the axes that have any."""
    if is_constant(problem.drift):
        numbers = _turned_numbers(problem.drift, frame, problem.dimension)
        return [Constant.of("drift", scales, each) if each else None for each in numbers], {}
    drifts = axis_coefficients(problem, "drift", scales)
    if frame is not None:
        turned = [drift.turned(frame) for drift in drifts]
        drifts = [
            Combination.of(
                [(w, b, b.axes) for w, b in zip(row, turned, strict=True)], trials.middle
            )
            for row in np.linalg.inv(frame).tolist()
        ]
    own, rest = zip(*(separated(b, axis, trials) for axis, b in enumerate(drifts)), strict=True)
    return list(own), {axis: drift for axis, drift in enumerate(rest) if drift}
