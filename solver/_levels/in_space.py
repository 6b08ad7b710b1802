"""The levels of a problem in several dimensions, from its terms to its states."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from solver._base.errors import Unsupported
from solver._base.monitor import Monitor
from solver._base.types import Array, Box, Window
from solver._levels.by_train import TrainSolver
from solver._levels.domain import Domain
from solver._levels.expansions import Expansion, Solved
from solver._levels.levels import OUTSIDE, Levels, fitted_window
from solver._levels.on_grid import GridSolver
from solver._levels.on_meshes import MeshSolver
from solver._levels.refusals import check_steady
from solver._levels.space import SpaceSearch
from solver._levels.sturm_liouville import SturmLiouville
from solver._levels.wells import Terrain
from solver._model.boundary import boundaries
from solver._model.coefficient import Coefficient, Constant, Scales
from solver._model.line import LineEquation, axis_sigmas
from solver._model.motion import as_matrix
from solver._model.per_axis import is_constant
from solver._model.problem import Problem, axis_coefficients, coefficient, ends_of
from solver._space.dependence import Trials, separated
from solver._space.scope import check_scope
from solver._train.targets import coordinates

MAX_GRID_DIMENSION = 3
MAX_GRID_COUNT = 60
POINTS = 256  # at which the states are shown
# With a drift ψ may grow where its weight is small, and is less exact there.
OUTSIDE_WITH_DRIFT = 1e-3
SLOW = (
    "In several dimensions the levels converge slowly if V has a pole, or a jump or a kink across "
    "the axes, or if it couples them strongly."
)


def levels_in_space(
    problem: Problem, count: int, accuracy: float, box: Box, is_given: bool, monitor: Monitor
) -> Levels:
    """The search begins in a box. Unless that `is_given` by the user, the result has its own."""
    _check_count(problem.dimension, count)
    check_scope(replace(problem, initial=np.ones_like, source=None))
    scales, trials = Scales(box[0][1] - box[0][0], problem.T), Trials.around(box, ends_of(problem))
    V, f = (coefficient(problem, field, scales) for field in ("potential", "initial"))
    terms = [
        V,
        *axis_coefficients(problem, "sigma", scales),
        *axis_coefficients(problem, "drift", scales),
    ]
    check_steady([*terms, problem.source and coefficient(problem, "source", scales)], trials.points)
    _check_real(terms, trials)
    frame, sigmas, drifts = _motions(problem, scales, box, trials)
    if frame is not None:
        V, f = V.turned(frame), f.turned(frame)
    domains = _domains(problem, scales, sigmas, drifts, box)
    terrain = Terrain(V, domains, np.array(box), monitor.check)
    search = SpaceSearch(terrain, _solver(V, terrain, monitor), count, accuracy, monitor)
    solved, error, continuum, tolerance, unsought = search.levels()

    levels = Levels(
        np.empty(0),
        error,
        box,
        trials.middle[:, None],
        continuum=continuum,
        unsought=unsought,
        doubts=(SLOW,),
    )
    if solved is None:
        return levels
    has_drift = any(domain.operator.has_drift for domain in domains)
    own_box = _fitting_box(solved, OUTSIDE_WITH_DRIFT if has_drift else OUTSIDE)
    box = box if is_given else own_box if frame is None else _around(own_box, frame)
    is_plain = not has_drift and (problem.form == "divergence" or is_constant(problem.sigma))
    whole = [(axis.edges[0], axis.edges[-1]) for axis in solved.axes]
    states = [Expansion(solved.axes, train, frame) for train in solved.states]
    x = _points(solved, frame, box)
    norm_box = whole if is_plain else box if frame is None else own_box
    states = [_normalised(state, norm_box, x) for state in states]
    magnified = _magnification(solved, box) if has_drift and frame is None else 1.0
    return replace(
        levels,
        energies=solved.energies,
        box=box,
        x=x,
        states=states,
        state_errors=[magnified * max(tolerance, error)] * len(states),
        overlaps=partial(_overlaps, states, f),
        ranks=solved.ranks,
    )


def _solver(V: Coefficient, terrain: Terrain, monitor: Monitor) -> MeshSolver:
    if V.dimension <= MAX_GRID_DIMENSION:
        return GridSolver(V, terrain, monitor.check)
    return TrainSolver(V, terrain, monitor.check)


def _check_count(dimension: int, count: int) -> None:
    if dimension > MAX_GRID_DIMENSION and count > 1:
        raise Unsupported(
            f"Above {MAX_GRID_DIMENSION} dimensions only the ground state is offered: count must "
            f"be 1, not {count}.",
            "count",
        )
    if count > MAX_GRID_COUNT:
        raise Unsupported(
            f"In several dimensions count may be at most {MAX_GRID_COUNT}, not {count}.", "count"
        )


def _check_real(terms: Sequence[Coefficient], trials: Trials) -> None:
    for term in terms:
        if np.iscomplexobj(term.values(trials.points)):
            raise Unsupported(
                f"The {term.field} is complex, so the levels may not be real. In several "
                "dimensions that is not offered.",
                term.field,
            )


def _motions(
    problem: Problem, scales: Scales, box: Box, trials: Trials
) -> tuple[Array | None, list[Coefficient], list[Coefficient]]:
    """Any rotation that is needed to make the axes independent, and their σ and drift."""
    nothing, frame = Constant.of("drift", scales, 0.0), None
    drifts = [
        separated(b, k, trials) for k, b in enumerate(axis_coefficients(problem, "drift", scales))
    ]
    if not is_constant(problem.sigma):
        sigmas = axis_sigmas(problem, scales, box)
    else:
        matrix = as_matrix(problem.sigma, problem.dimension)
        own = matrix.diagonal()
        if np.count_nonzero(matrix - np.diag(own)):
            own, frame = np.linalg.eigh(matrix)
        sigmas = [Constant.of("sigma", scales, each) for each in own.tolist()]
    if any(sigma.is_zero for sigma in sigmas):
        raise Unsupported("Levels need a positive sigma along every axis.", "sigma")
    if any(rest or (own and frame is not None) for own, rest in drifts):
        raise Unsupported(
            "Levels are not offered for a drift that couples the axes, or that comes with a sigma "
            "which does: they need not be real. A drift −∇U has the levels of the potential "
            "V + |∇U|²/4σ − ΔU/2.",
            "drift",
        )
    return frame, sigmas, [own or nothing for own, _ in drifts]


def _domains(
    problem: Problem,
    scales: Scales,
    sigmas: Sequence[Coefficient],
    drifts: Sequence[Coefficient],
    box: Box,
) -> list[Domain]:
    """Each axis's own motion, without V."""
    zero, one = Constant.of("potential", scales, 0.0), Constant.of("capacity", scales, 1.0)
    found, is_divergence = [], problem.form == "divergence"
    for sigma, drift, (left, right), window in zip(
        sigmas, drifts, boundaries(problem, scales), box, strict=True
    ):
        equation = LineEquation(
            sigma=sigma,
            capacity=one,
            drift=drift,
            potential=zero,
            initial=one,
            source=None,
            left=left,
            right=right,
            divergence=is_divergence,
            wave=False,
            T=problem.T,
        )
        found.append(Domain.of(SturmLiouville(equation), window))
    return found


def _fitting_box(solved: Solved, outside: float) -> Box:
    def along(k: int) -> Window:
        axis = solved.axes[k]
        masses = [(axis.at_nodes(each[k]) ** 2).sum(axis=1) for each in solved.orbitals]
        ends = axis.domain.left.at, axis.domain.right.at
        return fitted_window(axis.x, np.max(masses, axis=0), ends, outside)

    return tuple(map(along, range(len(solved.axes))))


def _around(box: Box, frame: Array) -> Box:
    """A box on the user's axes that holds the ellipsoid within a box on the turned ones."""
    middles, radii = (
        frame @ np.mean(box, axis=1),
        np.linalg.norm(frame * np.ptp(box, axis=1) / 2, axis=1),
    )
    return tuple(zip((middles - radii).tolist(), (middles + radii).tolist(), strict=True))


def _points(solved: Solved, frame: Array | None, box: Box) -> Array:
    """Drawn from where the states are large, and moved into the box."""
    random, lines = np.random.default_rng(0), [axis.x for axis in solved.axes]
    values = [axis.at_nodes(np.eye(axis.basis.size)) for axis in solved.axes]
    each = math.ceil(POINTS / len(solved.states))
    nodes = np.hstack([state.mapped(values).sample(each, random) for state in solved.states])
    y = coordinates(lines, nodes)
    return (y if frame is None else frame @ y).clip(*np.array(box).T[:, :, None])


def _normalised(state: Expansion, box: Sequence[Window], x: Array) -> Expansion:
    """It is positive where it is largest among some points."""
    values = state(x)
    return state.scaled(math.copysign(1, values[np.abs(values).argmax()]) / state.norm(box))


def _magnification(solved: Solved, box: Box) -> float:
    """By how much the gauge may enlarge a state's error along one axis of a box."""
    found = 1.0
    for axis, (low, high) in zip(solved.axes, box, strict=True):
        if axis.domain.operator.has_drift and not axis.basis.periodic:
            is_inside = axis.holds(low) and axis.holds(high)
            gauge = axis.gauge(np.linspace(low, high, 33))
            found = max(found, math.exp(min(np.ptp(gauge), 700)) if is_inside else math.inf)
    return found


def _overlaps(states: Sequence[Expansion], initial: Coefficient) -> Array:
    return np.array([state.coefficient_of(initial) for state in states])
