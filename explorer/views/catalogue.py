"""Which of the page's figures each kind of result has, by their names in a link."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, singledispatch
from typing import Any, NamedTuple

import numpy as np

from explorer.plots import convergence, dimensions, hermite, maps, paths, ranks, step, sweeps, waves
from explorer.plots.any_sweep import plot_sweep
from explorer.plots.figure import Axis, Figure, Line
from explorer.plots.levels import map_state, plot_levels, plot_state
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.overlay import Family
from explorer.plots.series import Film, Result, height, line_window
from explorer.plots.solution import plot_problem, plot_solution
from explorer.state.axes import per_axis
from explorer.views.motion import converged_film, film_of
from solver import Answer, Eigenstate, Eigenstates, Estimate, Evolution, Problem, Slice, Solution
from solver.studies import Anatomy, HermiteEstimate, Ladder, Paths, Replay, SpaceTime, Study, Sweep

Figures = dict[str, Callable[[], Figure | Family]]

_PLACES = 400  # across the window, in each frame of an evolution
_TOLERANCE = 1e-10  # sets the axis of a plot whose result does not know its own
_NO_SETTING = math.nan  # for a line that marks "your setting", which is then not drawn


class View(NamedTuple):
    """What the page's own controls would choose: see ``explorer.plot``."""

    step: int | None
    bond: int
    axes: tuple[int, int]
    through: Sequence[float] | None

    def plane(self, problem: Problem, window: Any) -> maps.Plane:
        box = per_axis(window, problem.dimension)
        problem.slice(self.axes, self.through, window=box, points=2)  # it refuses a bad choice
        middle = [sum(ends) / 2 for ends in box]
        point = middle if self.through is None else np.broadcast_to(self.through, len(box))
        return maps.Plane(box, (self.axes[0], self.axes[1]), tuple(map(float, point)), marked=False)


@singledispatch
def figures_of(result: object, view: View) -> Figures:
    """Each is made only when it is called. The first is the result's main one."""
    raise TypeError(
        f"plot takes a Problem or a result of the solver, not a {type(result).__name__}."
    )


@figures_of.register
def _problem(problem: Problem, view: View) -> Figures:
    return _terms(problem, problem.window, view)


@figures_of.register
def _answer(answer: Answer, view: View) -> Figures:
    return {"u": partial(_u, answer, view), **_terms(answer.problem, answer.window, view)}


@figures_of.register
def _solution(solution: Solution, view: View) -> Figures:
    problem, window = solution.problem, solution.window
    figures: Figures = {"u": partial(_u, solution, view), **_terms(problem, window, view)}
    if solution.steps:
        figures |= _steps(solution, view)
    if solution.steps and problem.dimension == 1:
        figures["history"] = lambda: waves.plot_run(
            problem, line_window(solution), film_of(solution)
        )
    if solution.spectrum is not None:
        figures["spectrum"] = partial(waves.plot_spectrum, solution)
    return figures


@figures_of.register
def _evolution(run: Evolution, view: View) -> Figures:
    problem = run.problem
    window: Any = run.window
    times, indices = np.unique(run.t, return_index=True)
    answers = [run[index] for index in indices]

    def film() -> Film:
        if problem.dimension > 1:
            cuts = list(map(view.plane(problem, window).cut, answers))
            return Film(cuts[0], times, [cut.u for cut in cuts])
        x = np.linspace(window[0], window[1], _PLACES + 1)
        return Film(x, times, np.array([answer(x) for answer in answers]))

    def history() -> Figure:
        """On even rows, each of which shows the time that is nearest to it."""
        x = np.linspace(window[0], window[1], 2 * _PLACES + 1)[1::2]
        is_even = np.allclose(np.diff(times), times[1] - times[0], atol=0)
        rows = times if is_even else np.linspace(times[0], times[-1], _PLACES)
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, rows)
        u = np.array([answer(x) for answer in answers])
        return waves.plot_run(problem, window, Film(x, rows, u[nearest]))

    figures: Figures = {"u": lambda: _u(answers[-1], view, film())}
    if problem.dimension == 1 and len(times) > 1:
        figures["history"] = history
    return figures | _terms(problem, window, view)


@figures_of.register
def _space_time(matrix: SpaceTime, view: View) -> Figures:
    run: Any = matrix.run
    floor = min(max(matrix.error, _TOLERANCE), 0.1)
    return figures_of(run, view) | {
        "history": partial(waves.plot_run, run.problem, run.window, converged_film(matrix)),
        "singular-values": partial(ranks.plot_shapes, matrix.singular_values, floor),
    }


@figures_of.register
def _replay(run: Replay, view: View) -> Figures:
    solution, film = run.solution, Film(run.x, run.t, run.u)
    is_whole = len(run.t) and math.isclose(run.t[-1], solution.problem.T)
    moving: Figures = {"u": partial(_u, solution, view, film)} if is_whole else {}
    return figures_of(solution, view) | moving


@figures_of.register
def _levels(levels: Eigenstates, view: View) -> Figures:
    figures: Figures = {"levels": partial(plot_levels, levels)}
    if levels.problem.dimension > 1:
        figures = {f"level-map-{state.index + 1}": partial(_map, state, view) for state in levels}
    return figures | _terms(levels.problem, levels.window, view)


@figures_of.register
def _state(state: Eigenstate, view: View) -> Figures:
    is_line = state.problem.dimension == 1
    drawn = partial(plot_state, state) if is_line else partial(_map, state, view)
    return {"u": drawn, **_terms(state.problem, state.window, view)}


def _map(state: Eigenstate, view: View) -> Figure:
    plane = view.plane(state.problem, state.window)
    return map_state(state, plane.axes, None if view.through is None else plane.x0)


@figures_of.register
def _estimate(estimate: Estimate, view: View) -> Figures:
    return {"monte-carlo": partial(plot_estimate, estimate, estimate.paths)}


@figures_of.register
def _slice(cut: Slice, view: View) -> Figures:
    name = "|u|²" if np.iscomplexobj(cut.u) else "u"
    if cut.y is None:
        line = Line(name, cut.x, height(cut.u))
        return {"u": partial(Figure, f"{name} along x", Axis("x"), Axis(name, reach=(0,)), [line])}
    heat = maps.heat_of(name, cut, height(cut.u))
    return {"u": partial(Figure, f"{name} on a plane", Axis("x"), Axis("y"), [heat])}


@figures_of.register
def _sweep(sweep: Sweep, view: View) -> Figures:
    return {"rank-map": partial(plot_sweep, sweep)}


@figures_of.register
def _ladder(ladder: Ladder, view: View) -> Figures:
    rule = _first_row(ladder).rule
    figures: Figures = {
        "ladder-errors": lambda: _without("your n", convergence.plot_errors(ladder, rule, 1))
    }
    if ladder.x.ndim == 1:
        figures["ladder-solutions"] = partial(convergence.plot_rungs, ladder, rule)
    return figures


@figures_of.register
def _study(study: Study, view: View) -> Figures:
    """A study is known by the fields of its rows."""
    fields = set(_first_row(study)._fields)
    if {"tolerance", "truncation"} <= fields:
        return {
            "rank-by-tolerance": partial(sweeps.plot_rank_by_tolerance, study, _NO_SETTING),
            "error-by-tolerance": partial(sweeps.plot_error_by_tolerance, study, _NO_SETTING),
        }
    if "length" in fields:
        middle = study.column("length").max() / 2
        figure = _without("your setting", sweeps.plot_rank_by_block(study, middle))
        return {"rank-by-block": lambda: figure}
    if "dimension" in fields:
        top = int(study.column("dimension").max())
        return {
            "time-by-dimension": partial(dimensions.plot_time_by_dimension, study, top),
            "size-by-dimension": partial(dimensions.plot_size_by_dimension, study, top),
        }
    if "paths" in fields:
        return {"race": partial(paths.plot_race, study)}
    if "seconds" in fields:
        return {"ladder-times": partial(convergence.plot_times, study)}
    raise TypeError(f"A {type(study).__name__} is a table, and has no plot. Print it instead.")


@figures_of.register
def _paths(sample: Paths, view: View) -> Figures:
    return {"paths": partial(paths.plot_paths, sample, None)}


@figures_of.register
def _anatomy(inside: Anatomy, view: View) -> Figures:
    rank = inside.step.rank
    return {
        "step-phi": partial(step.plot_phi, inside),
        "step-basis": partial(step.plot_basis, inside, rank),
        "step-spectrum": lambda: _without(
            "tolerance", step.plot_spectrum(inside, rank, _TOLERANCE)
        ),
        "step-error": partial(step.plot_error, inside, rank, _TOLERANCE),
    }


@figures_of.register
def _hermite(estimate: HermiteEstimate, view: View) -> Figures:
    def unmarked(plot: Callable[[HermiteEstimate, float], Figure]) -> Figure:
        return _without("tolerance", plot(estimate, _TOLERANCE))

    return {
        "hermite-coefficients": partial(unmarked, hermite.plot_coefficients),
        "hermite-spectra": partial(unmarked, hermite.plot_spectra),
        "hermite-bound": partial(hermite.plot_bound, estimate, None),
    }


def _u(result: Result, view: View, film: Film | None = None) -> Figure:
    problem, window = result.problem, result.window
    if problem.dimension > 1:
        return maps.map_solution(view.plane(problem, window), result, film)
    if problem.equation == "schrodinger":
        return waves.plot_wave(None, result, film=film)
    return plot_solution(line_window(result), None, result, film=film)


def _terms(problem: Problem, window: Any, view: View) -> Figures:
    if problem.dimension == 1:
        return {"problem": partial(plot_problem, problem, tuple(window))}
    return {
        "problem": lambda: maps.map_potential(problem, view.plane(problem, window)),
        "initial": lambda: maps.map_initial(problem, view.plane(problem, window)),
    }


def _steps(solution: Solution, view: View) -> Figures:
    steps, n, tolerance = solution.steps, solution.n, solution.tolerance
    bonds = max(solution.problem.dimension - 1, 1)
    index, bond = min(ranks.USUAL_STEP, n) if view.step is None else view.step, view.bond
    for name, chosen, most in (("step", index, n), ("bond", bond, bonds)):
        if not isinstance(chosen, int | np.integer) or not 1 <= chosen <= most:
            raise ValueError(f"{name} must be a whole number from 1 to {most}, not {chosen!r}.")

    def overview() -> Figure:
        if bonds == 1:
            return ranks.plot_ranks(steps, n)
        return _without("chosen", maps.map_ranks(steps, n, bonds, (index, bond)))

    return {
        "ranks": overview,
        "singular-values": partial(
            ranks.plot_singular_values, steps, n, tolerance, view.step, bond
        ),
        "decay": partial(ranks.plot_decay, steps[index - 1], index, tolerance, None, bond),
    }


def _first_row(study: Study[Any]) -> Any:
    if not study.rows:
        raise ValueError("This study has no rows to plot.")
    return study.rows[0]


def _without(label: str, figure: Figure) -> Figure:
    """A figure without the mark of a setting that only the page has."""
    return replace(figure, layers=[layer for layer in figure.layers if layer.label != label])
