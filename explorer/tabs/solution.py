"""The first page: the solution, its ranks, and two independent checks of it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from explorer.jobs.claims import Snapshot
from explorer.plots import maps, waves
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.ranks import plot_decay, plot_ranks, plot_singular_values
from explorer.plots.series import Film
from explorer.plots.solution import plot_problem, plot_solution
from explorer.state.fields import Count, Moment
from explorer.state.settings import Run
from explorer.tabs.base import Tab
from explorer.verdict import Verdict, convergence, sampling_doubts
from explorer.views import export, readout
from explorer.views.motion import evolution_of, film_of, slices_of
from explorer.widgets import Box, Button, Chart, Clock, Prose, markup
from explorer.widgets.chart import Pen
from solver import Estimate, ProblemError, Solution, Step, converge, monte_carlo

_MAX_AXIS = 100


class SolutionTab(Tab):
    key, title = "solution", "Solution"

    step = Count(16, bounds=(1, 8192), label="Step", doc="Whose decay is plotted.")
    bond = Count(1, bounds=(1, _MAX_AXIS), label="Bond", doc="Between this axis and the next.")
    across = Count(1, bounds=(1, _MAX_AXIS), label="Map across", doc="The maps' horizontal axis.")
    up = Count(2, bounds=(1, _MAX_AXIS), label="Map up", doc="The maps' vertical axis.")
    time = Moment(None, bounds=(0, 1), label="Time")
    pin = Run(None, doc="An earlier run, drawn beside the current one.")

    def build(self) -> Box:
        self._solution: Solution | None = None
        self._pinned: Solution | None = None
        self._film: Film | None = None
        self.headline, self._notes = Prose(markup.tiles(readout.blank_tiles())), Prose()
        self._clock = Clock(self, "time")
        self._pin = Button("Pin this run", self._toggle_pin, help="Keep it on the plots.")
        self.controls |= {"time": self._clock, "pin": self._pin}
        self._u = Chart("u", "Solution", on_click=self._click, csv=self._u_csv)
        pens = (
            Pen("Draw V", "y", partial(self.settings.sketch, "potential")),
            Pen("Draw f", "right", partial(self.settings.sketch, "initial")),
        )
        self._problem = Chart("problem", "V and f", on_click=self._click_map, pens=pens)
        self._initial = Chart("initial", "Map of f", on_click=self._click_map)
        self._history = Chart("history", "u in space and time")
        self._spectrum = Chart("spectrum", "Spectrum")
        self._sampling = Chart("monte-carlo", "Monte Carlo at x₀")
        self._ranks = Chart(
            "ranks",
            "Rank at each step",
            on_click=self._move_on_ranks,
            csv=partial(self._csv, export.ranks_csv),
        )
        self._values = Chart(
            "singular-values",
            "Singular values by step",
            on_click=self._move_step,
            csv=partial(self._csv, export.singular_values_csv),
        )
        self._decay = Chart("decay", "Decay at one step")
        # In the order in which a projector's list offers them.
        self._grid = Box(self._u, self._problem, self._sampling, self._ranks, kind="grid")
        self._spare = Box(self._values, self._decay, self._initial, self._history, self._spectrum)
        self._spare.visible = False
        tools = Box(self._clock, self._pin, self.control("step"), self._notes, kind="toolbar")
        self._axes = Box(*map(self.control, ("across", "up", "bond")), kind="row compact")
        return Box(self.headline, tools, self._axes, self._grid, self._spare, kind="fill")

    @property
    def plots(self) -> tuple[str, ...]:
        settings = self.settings
        check = "spectrum" if settings.signed else "monte-carlo"
        if settings.dimension > 1:
            last = "singular-values" if settings.wave else check
            return "u", "problem", "initial", "ranks", "decay", last
        if settings.wave:
            return "u", "history", check, "problem", "ranks", "decay"
        return "u", "problem", check, "ranks", "singular-values", "decay"

    def assign(self, name: str, value: Any) -> None:
        """The maps' two axes trade places rather than coincide."""
        other = {"across": "up", "up": "across"}.get(name)
        if other and value == self.get(other):
            setattr(self, other, self.get(name))
        super().assign(name, value)

    def refresh(self) -> None:
        settings = self.settings
        self._arrange()
        solving = self.solving()
        if self.time == 1 and solving.result is not self._solution:
            self.time = None  # a film that has ended is not made again for every change
        self._solution = solution = solving.result
        self._pinned = self.solving(self.pin).result if self.pin else None
        self._film = self._frames(solution) if solution and self.time is not None else None
        self._clock.wind(settings.T, self._film.t if self._film else ())
        self._pin.label = "Unpin" if self.pin else "Pin this run"
        self._pin.disabled = not (solution or self.pin)
        self._draw_problem()
        if not any(chart.figure for chart in (self._u, self._sampling, self._ranks)):
            self._draw_blank()
        if solution:
            self._draw_steps(solution.steps)
            self._draw_checked(solution)
        elif not solving.done and (steps := _latest_steps(solving)):
            self._draw_steps(steps)

    def _arrange(self) -> None:
        """Show the charts and the controls that suit this kind of problem."""
        dimension = self.settings.dimension
        self._grid.items = [self.charts[key] for key in self.plots]
        self._spare.items = [each for each in self.charts.values() if each not in self._grid.items]
        self._axes.visible, self._problem.drawable = dimension > 2, dimension == 1
        self.limit("step", 1, self.settings.n)
        self.limit("bond", 1, max(dimension - 1, 1))
        for name in ("across", "up"):
            self.limit(name, 1, max(dimension, 2))
        if self.across == self.up or dimension <= 2:
            self.across, self.up = 1, 2

    @property
    def _plane(self) -> maps.Plane:
        return maps.Plane(self.settings.box, (self.across - 1, self.up - 1), self.settings.point)

    @property
    def _comparable(self) -> Solution | None:
        """The pinned run, if it can share a plot of u with the current one."""
        alike = self._pinned and self._pinned.problem.dimension == self.settings.dimension
        return self._pinned if alike else None

    def _frames(self, solution: Solution) -> Film | None:
        label = "Making frames"
        if self.settings.dimension == 1:
            return self.compute(label, film_of, solution).result
        run = self.compute(label, evolution_of, solution.problem, solution.window).result
        return run and self.compute(label, slices_of, run, self._plane.centred).result

    def _draw_problem(self) -> None:
        settings = self.settings
        if settings.dimension == 1:
            self._problem.draw(partial(plot_problem, settings.problem, settings.window))
            self._initial.decline("On a line, f is drawn with V.")
        else:
            self._problem.draw(partial(maps.map_potential, settings.problem, self._plane))
            self._initial.draw(partial(maps.map_initial, settings.problem, self._plane))

    def _draw_blank(self) -> None:
        """Empty axes, so that the page arrives with its plots in place."""
        settings = self.settings
        if settings.dimension == 1:
            self._u.draw(plot_solution(settings.window, settings.x0, None))
        else:
            self._u.draw(maps.map_solution(self._plane, None))
        self._sampling.draw(plot_estimate(None, settings.paths))
        self._draw_steps([])

    def _draw_steps(self, steps: Sequence[Step]) -> None:
        n, tolerance, bonds = self.settings.n, self.settings.tolerance, self.settings.dimension - 1
        chosen = steps[self.step - 1] if self.step <= len(steps) else None
        times = tuple(self._film.t) if self._film else ()
        if bonds > 1:
            self._ranks.draw(
                partial(maps.map_ranks, steps, n, bonds, (self.step, self.bond), times)
            )
        else:
            self._ranks.draw(partial(plot_ranks, steps, n, self._pinned, times))
        self._values.draw(partial(plot_singular_values, steps, n, tolerance, self.step, self.bond))
        self._decay.draw(partial(plot_decay, chosen, self.step, tolerance, self._pinned, self.bond))

    def _draw_checked(self, solution: Solution) -> None:
        """The checks start only now, so that they do not slow the solve or spoil its timing."""
        settings = self.settings
        verdict = self.verify(solution)
        draw = self._draw_curve if settings.dimension == 1 else self._draw_map
        if self._film or self.time in (None, 1):  # else the picture for the clock's time is to come
            draw(solution, verdict)
        self._draw_run(solution, verdict)
        estimate, reason = self._sample(solution, verdict.exact)

        split = verdict.split
        tiles = [
            readout.low_rank_tile(solution, settings.point),
            readout.monte_carlo_tile(estimate, solution(*settings.point), reason),
            (readout.rank_tile if settings.dimension == 1 else readout.storage_tile)(solution),
            readout.error_tile(split, verdict.exact is not None, verdict.done),
        ]
        if settings.wave:
            sides = readout.probabilities, solution, settings.point[0], settings.box[0]
            tiles[1:2] = readout.probability_tiles(self.compute("Integrating", *sides).result)
        doubts = *verdict.warnings, *sampling_doubts(estimate), *getattr(self._film, "warnings", ())
        self.headline.draw(markup.tiles(tiles) + markup.warnings(doubts))
        notes = [readout.advice(split, settings)] if split else []
        notes += [
            *solution.notes,
            readout.describe_pin(self._pinned, solution) if self._pinned else "",
        ]
        self._notes.draw(" ".join(notes))

    def _draw_curve(self, solution: Solution, verdict: Verdict) -> None:
        settings, answer = self.settings, verdict.answer
        if verdict.exact and self._u.wanted:  # a second method's curve, to lie under the exact one
            options = convergence(solution)
            answer = self.check("Converging in n", converge, solution.problem, **options).result
        curves: dict[str, Any] = {
            "exact": verdict.exact,
            "converged": answer,
            "pinned": self._comparable,
            "film": self._film,
        }
        plot = (
            partial(waves.plot_wave) if settings.wave else partial(plot_solution, settings.window)
        )
        self._u.draw(partial(plot, settings.x0, solution, **curves), doubtful=verdict.doubtful)

    def _draw_map(self, solution: Solution, verdict: Verdict) -> None:
        figure = partial(maps.map_solution, self._plane, solution, self._film)
        self._u.draw(figure, doubtful=verdict.doubtful)

    def _draw_run(self, solution: Solution, verdict: Verdict) -> None:
        """The plots of all times at once."""
        if solution.spectrum is None:
            self._spectrum.decline("This run has no spectrum to show.")
        else:
            self._spectrum.draw(partial(waves.plot_spectrum, solution))
        if self.settings.dimension > 1:
            self._history.decline("A map of space and time needs one dimension. Press ▶ instead.")
        elif self._history.wanted and (film := self._frames(solution)):
            figure = partial(waves.plot_run, solution, film, bool(self._film))
            self._history.draw(figure, doubtful=verdict.doubtful)

    def _sample(self, solution: Solution, exact: Any) -> tuple[Estimate | None, str]:
        """Draw Monte Carlo's estimate so far, and return it, or the reason why there is none."""
        settings, x0 = self.settings, self.settings.point
        if reason := settings.why_no_paths:
            self._sampling.decline(readout.no_paths(reason))
            return None, f"does not apply to {reason.partition(':')[0]}"
        # One core: the pool shares the others between visitors.
        sampling = self.check(
            "Sampling paths", monte_carlo, settings.problem, **settings.sampling, workers=1
        )
        estimate = sampling.result or _latest_estimate(sampling)
        if estimate is None:
            return None, "failed" if sampling.done else "sampling…"
        figure = partial(
            plot_estimate,
            estimate,
            settings.paths,
            low_rank=solution(*x0),
            exact=float(exact(*x0)) if exact else None,
            pinned=_real_value(self._comparable, x0),
        )
        self._sampling.draw(figure, doubtful=bool(estimate.warnings))
        return estimate, ""

    def _click(self, x: float, y: float) -> None:
        self.move_x0(x, y, axes=self._plane.axes[: self.settings.dimension])

    def _click_map(self, x: float, y: float) -> None:
        if self.settings.dimension > 1:  # on a line, the plot is for drawing on
            self._click(x, y)

    def _toggle_pin(self) -> None:
        self.enter("pin", "" if self.pin else self.field("pin").write(self.settings))

    def _move_on_ranks(self, x: float, y: float) -> None:
        self._move_step(x, y)
        if (bonds := self.settings.dimension - 1) > 1:
            self.enter("bond", str(min(max(round(y), 1), bonds)))

    def _move_step(self, x: float, _: float) -> None:
        self.enter("step", str(min(max(round(x), 1), self.settings.n)))

    def _u_csv(self, frame: int | None) -> str | None:
        if self.settings.dimension > 1:  # the map's own points serve
            return None
        if frame is not None:
            return self._film and export.curve_csv(self._film.x, self._film.u[frame])
        return self._csv(export.solution_csv, frame)

    def _csv(self, write: Callable[[Solution], str | None], _: int | None) -> str | None:
        return write(self._solution) if self._solution else None


def _real_value(run: Solution | None, x0: tuple[float, ...]) -> float | None:
    try:
        value = run(*x0) if run else None
    except ProblemError:  # x₀ is outside its window
        return None
    return value if isinstance(value, float) else None


def _latest_steps(solving: Snapshot) -> list[Step]:
    """The steps of the current attempt, up to its last milestone.

    A run that overflows far out starts again. Each milestone is a quarter further than the one
    before, so all the plots of a run in progress add up to a few times its final ones.
    """
    steps = [report.step for report in solving.reports if report.step]
    if not steps:
        return []
    attempt = steps[-steps[-1].index :]
    milestone = 1
    while (following := math.ceil(1.25 * milestone)) <= len(attempt):
        milestone = following
    return attempt[:milestone]


def _latest_estimate(sampling: Snapshot) -> Estimate | None:
    if sampling.done:
        return None
    return next((r.estimate for r in reversed(sampling.reports) if r.estimate), None)
