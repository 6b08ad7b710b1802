"""The lowest levels of a problem, and their states."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from solver._api.progress import Observer, monitored
from solver._api.states import Eigenstate, Eigenstates
from solver._base import checks
from solver._base.errors import Unsupported
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._base.types import Box
from solver._levels.in_space import levels_in_space
from solver._levels.levels import Levels
from solver._levels.line import LineSearch
from solver._levels.on_line import levels_on_line
from solver._model.boundary import boundaries
from solver._model.coefficient import Scales
from solver._model.line import LineEquation
from solver._model.problem import Problem, checked_problem, checked_window, coefficient
from solver._model.walls import WINDOW

MAX_COUNT = 500
UNSURE_STATE = 1e-3  # a state with a larger error gets a warning, even if its energy is right


def eigenstates(
    problem: Problem,
    count: int = 6,
    *,
    accuracy: float = 1e-8,
    window: ArrayLike = WINDOW,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Eigenstates:
    """The lowest E for which exp(−E·t)·ψ solves the diffusion problem, or exp(−iE·t)·ψ the wave.

    Only bound states count, so there may be fewer than `count`. f and T play no part.

    Args:
        count: How many levels. Above three dimensions it must be 1.
        accuracy: The goal for the energies' error, as a share of the largest |E|.
        window: Where the states are wanted. It is no boundary. Left out, it fits the states.

    The other arguments are those of `converge`.

    >>> levels = eigenstates(Problem("x^2/2", "1", sigma=0.5, T=1), 3)
    >>> levels.energies.round(8), round(levels[0](0.0), 7)
    (array([0.5, 1.5, 2.5]), 0.7511255)
    """
    began = time.perf_counter()
    box = _as_box(problem, checked_window(checked_problem(problem), window))
    count = checks.whole("count", count, 1, MAX_COUNT)
    accuracy = checks.relative_error("accuracy", accuracy)
    budget = checks.positive("budget", budget)
    if problem.order != 2:
        raise Unsupported(f"eigenstates is not offered with order={problem.order}.", "order")
    monitor = monitored(progress, cancel)
    monitor.begin("levels")
    scales = Scales(box[0][1] - box[0][0], problem.T)
    with numerics():
        monitor.budget = budget
        found = _levels(problem, scales, count, accuracy, box, window is not WINDOW, monitor)
        monitor.budget = math.inf
    monitor.finish()

    shown = found.box if problem.dimension > 1 else found.box[0]
    states = zip(found.energies.tolist(), found.state_errors, found.states, strict=True)
    return Eigenstates(
        problem=problem,
        window=shown,
        energies=found.energies,
        error=found.error if found.error < 1 else math.inf,
        converged=found.error <= accuracy,
        warnings=_warnings(found, count, accuracy),
        notes=_notes(problem, scales),
        continuum=found.continuum,
        ranks=found.ranks,
        seconds=time.perf_counter() - began,
        _states=tuple(
            Eigenstate(problem, shown, index, energy, found.x, error, _curve=curve)
            for index, (energy, error, curve) in enumerate(states)
        ),
        _overlaps=found.overlaps,
    )


def _as_box(problem: Problem, window: tuple) -> Box:
    return window if problem.dimension > 1 else (window,)


def _levels(
    problem: Problem,
    scales: Scales,
    count: int,
    accuracy: float,
    box: Box,
    is_given: bool,
    monitor: Monitor,
) -> Levels:
    if problem.dimension > 1:
        return levels_in_space(problem, count, accuracy, box, is_given, monitor)
    search = LineSearch(count, accuracy, box[0] if is_given else None, monitor)
    return levels_on_line(LineEquation.of(problem, scales), search, box[0])


def _warnings(found: Levels, count: int, accuracy: float) -> tuple[str, ...]:
    warnings, bound = [], len(found.energies)
    if found.error >= 1:
        warnings += [
            "No digit of the levels is certain: the limits on time and memory allowed too few "
            "meshes to compare.",
            *found.doubts,
        ]
    elif found.error > accuracy:
        short = f"The error is about {found.error:.1e}, short of the {accuracy:g} asked for."
        warnings += [short, *found.doubts]
    elif unsure := np.flatnonzero(np.array(found.state_errors) > UNSURE_STATE).tolist():
        warnings.append(
            f"The energies are right, but state {unsure[0]} is not certain across the whole "
            "window. Use a window that lies closer to it."
        )
    if bound < count and found.error < 1:
        states = {0: "is no bound state", 1: "is only 1 bound state"}
        unsought = f" One within {found.unsought:.0e} of that would be missed." * bool(
            found.unsought
        )
        warnings.append(
            f"There {states.get(bound, f'are only {bound} bound states')}: the continuum begins "
            f"at E = {found.continuum + 0.0:.7g}.{unsought}"
        )
    return tuple(warnings)


def _notes(problem: Problem, scales: Scales) -> tuple[str, ...]:
    has_source = problem.source is not None and not coefficient(problem, "source", scales).is_zero
    ends = [end for pair in boundaries(problem, scales) for end in pair]
    if has_source or not all(end.is_homogeneous for end in ends):
        return (
            "The source, and what the walls hold, are taken as 0. They set the steady state, and "
            "the levels are the rates at which u approaches it.",
        )
    return ()
