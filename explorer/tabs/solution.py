"""The first page: the solution, its ranks, and two independent checks of it."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from explorer.jobs.claims import Snapshot
from explorer.plots import maps, waves
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.ranks import (
    USUAL_STEP,
    plot_decay,
    plot_ranks,
    plot_shapes,
    plot_singular_values,
)
from explorer.plots.series import Film, Result, line_window
from explorer.plots.solution import plot_problem, plot_solution
from explorer.state.fields import Count, Moment, Pick
from explorer.state.settings import Run, Settings
from explorer.tabs.base import Tab
from explorer.verdict import (
    Verdict,
    convergence,
    judge_alone,
    needs_converge,
    only_convergence,
    sampling_doubts,
)
from explorer.views import export, readout, values
from explorer.views.help import introduction
from explorer.views.motion import converged_film, evolution_of, film_of, slices_of
from explorer.widgets import Box, Button, Chart, Clock, Prose, markup
from explorer.widgets.chart import Pen
from solver import Answer, Estimate, Solution, Step, converge, monte_carlo
from solver.studies import Readings, SpaceTime, readings, space_time

_MAX_AXIS = 100
_ROOM = {"line": 6, "map": 5}  # the most plots that a page has room for


class SolutionTab(Tab):
    """Where ``solve`` refuses a problem, an ``Answer`` from ``converge`` stands in for its run."""

    key, title = "solution", "Solution"

    step = Pick(None, bounds=(1, 8192), label="Step", doc="Whose singular values are plotted.")
    bond = Count(1, bounds=(1, _MAX_AXIS), label="Bond", doc="Between this axis and the next.")
    across = Count(1, bounds=(1, _MAX_AXIS), label="Map across", doc="The maps' horizontal axis.")
    up = Count(2, bounds=(1, _MAX_AXIS), label="Map up", doc="The maps' vertical axis.")
    time = Moment(None, bounds=(0, 1), label="Time")
    pin = Run(None, doc="An earlier run, drawn beside the current one.")

    def build(self) -> Box:
        self.refusal = ""  # why there is no path integral for these settings
        self._result: Result | None = None
        self._pinned: Result | None = None
        self._film: Film | None = None
        self._earlier_tiles = lru_cache(maxsize=1)(readout.earlier_tiles)
        self.headline = Prose(markup.tiles(readout.blank_tiles()))
        self._intro, self._notes = Prose(), Prose()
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
            "Singular values",
            on_click=self._move_step,
            csv=partial(self._csv, export.singular_values_csv),
        )
        self._decay = Chart("decay", "Decay at one step")
        # In the order in which a projector's list offers them.
        self._grid = Box(self._u, self._problem, self._sampling, self._ranks, kind="grid lead")
        self._spare = Box(self._values, self._decay, self._initial, self._history, self._spectrum)
        self._spare.visible = False
        tools = Box(self._clock, self._pin, self.control("step"), self._notes, kind="toolbar")
        self._axes = Box(*map(self.control, ("across", "up", "bond")), kind="row compact")
        parts = self._intro, self.headline, tools, self._axes, self._grid, self._spare
        return Box(*parts, kind="fill")

    @property
    def plots(self) -> tuple[str, ...]:
        """Only those that apply. The first is the largest."""
        settings = self.settings
        on_line, sampled = settings.dimension == 1, not settings.why_no_paths
        if self.refusal and on_line:
            return "u", "problem", "history", "singular-values"
        if self.refusal:
            return "u", "problem", "monte-carlo" if sampled else "initial"
        if not on_line:
            keys = ["u", "problem", "monte-carlo" if sampled else "initial", "ranks"]
        elif settings.wave:
            keys = ["u", "history", "problem", "spectrum", "ranks"]
        else:
            check = "monte-carlo" if sampled else "spectrum" if settings.signed else "history"
            keys = ["u", "problem", check, "ranks"]
        spectra = ["singular-values", "decay"] if self.step else ["singular-values"]
        return *keys, *spectra[len(keys) - _ROOM["line" if on_line else "map"] :]

    def assign(self, name: str, value: Any) -> None:
        """The maps' two axes trade places rather than coincide."""
        other = {"across": "up", "up": "across"}.get(name)
        if other and value == self.get(other):
            setattr(self, other, self.get(name))
        super().assign(name, value)

    def refresh(self) -> None:
        settings = self.settings
        solving, self.refusal = self._run(settings)
        self._arrange()
        if self.time == 1 and solving.result is not self._result:
            self.time = None  # a film that has ended is not made again for every change
        self._result = result = solving.result
        self._pinned = self._run(self.pin)[0].result if self.pin else None
        self._film = self._frames(result) if result and self.time is not None else None
        self._clock.wind(settings.T, self._film.t if self._film else ())
        self._pin.label = "Unpin" if self.pin else "Pin this run"
        self._pin.disabled = not (result or self.pin)
        self._intro.draw(introduction(settings))
        self._draw_problem()
        if not any(chart.figure for chart in (self._u, self._sampling, self._ranks)):
            self._draw_blank()
        if isinstance(result, Solution):
            self._draw_solution(result)
        elif isinstance(result, Answer):
            self._draw_answer(result)
        elif solving.error and needs_converge(solving.error):  # converge itself has refused
            raise solving.error
        elif not (solving.done or self.refusal) and (steps := _latest_steps(solving)):
            self._draw_steps(steps)

    def _run(self, settings: Settings) -> tuple[Snapshot, str]:
        """The low-rank run; or else the converged one, and the reason."""
        if not (refusal := settings.why_no_solve):
            solving = self.solving(settings)
            if not needs_converge(solving.error):
                return solving, ""
            refusal = str(solving.error)
        options = only_convergence(settings.problem, settings.window)
        return self.compute("Converging", converge, settings.problem, **options), refusal

    def _arrange(self) -> None:
        """Show the charts and the controls that suit this kind of problem."""
        dimension = self.settings.dimension
        self._grid.items = [self.charts[key] for key in self.plots]
        self._grid.kind = "grid lead" if dimension == 1 else "grid lead tall"
        self._spare.items = [each for each in self.charts.values() if each not in self._grid.items]
        self._axes.visible, self._problem.drawable = dimension > 2, dimension == 1
        for name in ("step", "bond"):
            self.controls[name].visible = not self.refusal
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
    def _comparable(self) -> Result | None:
        """The pinned run, if it can share a plot of u with the current one."""
        alike = self._pinned and self._pinned.problem.dimension == self.settings.dimension
        return self._pinned if alike else None

    def _evolving(self, result: Result) -> Any:
        """u itself at many times: a ``SpaceTime`` on the line, and else an ``Evolution``."""
        problem, label = result.problem, "Making frames"
        if problem.dimension > 1:
            return self.compute(label, evolution_of, problem, result.window).result
        budget = only_convergence(problem, result.window)["budget"]
        return self.compute(label, space_time, problem, window=result.window, budget=budget).result

    def _frames(self, result: Result) -> Film | None:
        label, on_line = "Making frames", self.settings.dimension == 1
        if on_line and isinstance(result, Solution):
            return self.compute(label, film_of, result).result
        if (run := self._evolving(result)) is None:
            return None
        if on_line:
            return converged_film(run)
        return self.compute(label, slices_of, run, self._plane.centred).result

    def _readings(self, result: Result) -> Readings | None:
        """For the tiles, once there is a film."""
        run: Any = result
        if isinstance(result, Answer) or self.settings.dimension > 1:
            run = self._evolving(result)
            run = run.run if isinstance(run, SpaceTime) else run
        return self.compute("Making frames", readings, run, self.settings.point).result

    def _draw_problem(self) -> None:
        settings = self.settings
        if settings.dimension == 1:
            self._problem.draw(partial(plot_problem, settings.problem, settings.window))
            self._initial.decline("On a line, f is drawn with V.")
        else:
            plots = {self._problem: maps.map_potential, self._initial: maps.map_initial}
            is_flat = "x" not in getattr(settings.problem.potential, "names", "x")
            if is_flat and not self._initial.wanted:
                plots[self._problem] = maps.map_initial  # a flat V has no picture
            for chart, plot in plots.items():
                if chart.wanted and (figure := self.derive(plot, settings.problem, self._plane)):
                    chart.draw(figure)

    def _draw_blank(self) -> None:
        """Empty axes, so that the page arrives with its plots in place."""
        settings = self.settings
        if settings.dimension == 1:
            self._u.draw(plot_solution(settings.window, settings.x0, None))
        else:
            self._u.draw(maps.map_solution(self._plane, None))
        self._sampling.draw(plot_estimate(None, settings.paths))
        if not self.refusal:
            self._draw_steps([])

    def _draw_steps(self, steps: Sequence[Step]) -> None:
        n, tolerance, bonds = self.settings.n, self.settings.tolerance, self.settings.dimension - 1
        index = self.step or min(USUAL_STEP, n)
        chosen = steps[index - 1] if index <= len(steps) else None
        times = tuple(self._film.t) if self._film else ()
        pinned = self._pinned if isinstance(self._pinned, Solution) else None
        if bonds > 1:
            self._ranks.draw(partial(maps.map_ranks, steps, n, bonds, (index, self.bond), times))
        else:
            self._ranks.draw(partial(plot_ranks, steps, n, pinned, times))
        self._values.draw(partial(plot_singular_values, steps, n, tolerance, self.step, self.bond))
        self._decay.draw(partial(plot_decay, chosen, index, tolerance, pinned, self.bond))

    def _draw_solution(self, solution: Solution) -> None:
        """The checks start only now, so that they do not slow the solve or spoil its timing."""
        settings = self.settings
        self._draw_steps(solution.steps)
        if solution.spectrum is None:
            self._spectrum.decline("This run has no spectrum to show.")
        else:
            self._spectrum.draw(partial(waves.plot_spectrum, solution))
        verdict = self.verify(solution)
        converged, split = verdict.answer, verdict.split
        if verdict.exact and self._u.wanted and settings.dimension == 1:  # to lie under the exact
            options = convergence(solution)
            converged = self.extra("Converging in n", converge, solution.problem, **options).result
        self._draw_u(solution, verdict, converged)
        size = readout.rank_tile if settings.dimension == 1 else readout.storage_tile
        error = readout.error_tile(split, verdict.exact is not None, verdict.done)
        self._draw_headline(solution, verdict, [size(solution), error])
        self._draw_notes(*([readout.advice(split, settings)] if split else []), *solution.notes)

    def _draw_answer(self, answer: Answer) -> None:
        reason = readout.no_path_integral(self.refusal)
        verdict = judge_alone(answer)
        self._draw_u(answer, verdict)
        for chart in (self._ranks, self._decay, self._spectrum):
            chart.decline(reason)
        tiles = [readout.accuracy_tile(answer)]
        if self.settings.dimension > 1:
            self._values.decline(reason)
        else:
            run = self._evolving(answer)
            floor = max(self.settings.tolerance, min(run.error, 0.1) if run else 0.0)
            tiles.insert(0, readout.shapes_tile(run, floor))
            if run:
                self._values.draw(partial(plot_shapes, tuple(run.singular_values), floor))
        self._draw_headline(answer, verdict, tiles, markup.paragraph(reason, "note"))
        self._draw_notes()

    def _draw_u(self, result: Result, verdict: Verdict, converged: Answer | None = None) -> None:
        """At the clock's time, and at all times at once."""
        settings, doubtful = self.settings, verdict.doubtful
        if settings.dimension > 1:
            figure = self._u.wanted and self.derive(
                maps.map_solution, self._plane, result, self._film
            )
            self._history.decline("A map of space and time needs one dimension. Press ▶ instead.")
        else:
            plot: Any = (
                waves.plot_wave if settings.wave else partial(plot_solution, settings.window)
            )
            others = {"exact": verdict.exact, "converged": converged, "pinned": self._comparable}
            figure = partial(plot, settings.x0, result, film=self._film, **others)
            if self._history.wanted and (film := self._frames(result)):
                window = line_window(result)
                run = partial(waves.plot_run, result.problem, window, film, bool(self._film))
                self._history.draw(run, doubtful=doubtful)
        # Without a film, the picture for the clock's time is still to come.
        if figure and (self._film or self.time in (None, 1)):
            self._u.draw(figure, doubtful=doubtful)

    def _draw_headline(
        self, result: Result, verdict: Verdict, last: list[readout.Tile], remark: str = ""
    ) -> None:
        """u at x₀, then its check or the wave's probabilities, and then the ``last`` tiles."""
        settings, x0, film = self.settings, self.settings.point, self._film
        if (value := self.derive(operator.call, result, *x0)) is None:
            return
        estimate, reason = self._sample(result, value, verdict.exact)
        tiles = [readout.value_tile(result, x0, value)]
        if settings.wave:
            sides = self.compute(
                "Integrating", values.probabilities, result, x0[0], settings.box[0]
            )
            tiles += readout.probability_tiles(sides.result)
        elif not settings.why_no_paths:
            tiles.append(readout.monte_carlo_tile(estimate, value, reason))
        tiles += last
        frames: Any = ()
        if self.time is not None:
            times, found = (tuple(film.t), self._readings(result)) if film else ((), None)
            frames = self._earlier_tiles(result, x0, times, found, tuple(tiles))
        doubts = *verdict.warnings, *sampling_doubts(estimate), *(film.warnings if film else ())
        self.headline.draw(markup.tiles(tiles) + remark + markup.warnings(doubts), frames)

    def _draw_notes(self, *notes: str) -> None:
        pinned = [readout.describe_pin(self.pin, self.settings)] if self._pinned else []
        self._notes.draw(" ".join([*notes, *pinned]))

    def _sample(self, result: Result, value: float, exact: Any) -> tuple[Estimate | None, str]:
        """Draw Monte Carlo's estimate so far, and return it, or the reason why there is none."""
        settings, x0 = self.settings, self.settings.point
        if reason := settings.why_no_paths:
            self._sampling.decline(readout.no_paths(reason))
            return None, reason
        # One core: the pool shares the others between visitors.
        sampling = self.check(
            "Sampling paths", monte_carlo, settings.problem, **settings.sampling, workers=1
        )
        if needs_converge(sampling.error):
            self._sampling.decline(readout.first_sentence(str(sampling.error)) + ".")
            return None, "does not apply"
        estimate = sampling.result or _latest_estimate(sampling)
        if estimate is None:
            return None, "failed" if sampling.done else "sampling…"
        is_stepped, pinned = isinstance(result, Solution), self._comparable
        figure = partial(
            plot_estimate,
            estimate,
            settings.paths,
            **{"low_rank" if is_stepped else "converged": value},
            exact=float(exact(*x0)) if exact else None,
            pinned=self.derive(values.real_value, pinned, x0) if pinned else None,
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
        if not self.refusal:
            self.enter("step", str(min(max(round(x), 1), self.settings.n)))

    def _u_csv(self, frame: int | None) -> str | None:
        if self.settings.dimension > 1:  # the map's own points serve
            return None
        if frame is not None:
            return export.curve_csv(self._film.x, self._film.u[frame]) if self._film else None
        return export.solution_csv(self._result) if self._result else None

    def _csv(self, write: Callable[[Solution], str | None], _: int | None) -> str | None:
        return write(self._result) if isinstance(self._result, Solution) else None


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
