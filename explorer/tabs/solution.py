"""The first page: the solution, its ranks, and two independent checks of it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from explorer.jobs.claims import Snapshot
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.ranks import plot_decay, plot_ranks, plot_singular_values
from explorer.plots.solution import Film, plot_problem, plot_solution
from explorer.state.fields import Count, Moment
from explorer.state.settings import Run
from explorer.tabs.base import Tab
from explorer.verdict import convergence, sampling_doubts
from explorer.views import export, readout
from explorer.views.motion import film_of
from explorer.widgets import Box, Button, Chart, Clock, Prose, markup
from explorer.widgets.chart import Pen
from solver import Estimate, Solution, Step, converge, monte_carlo

_NO_PATHS = "Monte Carlo does not apply to a point source: no path ends exactly on it."


class SolutionTab(Tab):
    key, title = "solution", "Solution"

    step = Count(16, bounds=(1, 8192), label="Step", doc="Whose decay is plotted.")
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
        self._u = Chart(
            "u", "Solution", on_click=self.move_x0, csv=partial(self._csv, export.solution_csv)
        )
        pens = (
            Pen("Draw V", "y", partial(self.settings.sketch, "potential")),
            Pen("Draw f", "right", partial(self.settings.sketch, "initial")),
        )
        self._problem = Chart("problem", "V and f", pens=pens)
        self._sampling = Chart("monte-carlo", "Monte Carlo at x₀")
        self._ranks = Chart(
            "ranks",
            "Rank at each step",
            on_click=self._move_step,
            csv=partial(self._csv, export.ranks_csv),
        )
        self._values = Chart(
            "singular-values",
            "Singular values by step",
            on_click=self._move_step,
            csv=partial(self._csv, export.singular_values_csv),
        )
        self._decay = Chart("decay", "Decay at one step")
        charts = (self._u, self._problem, self._sampling, self._ranks, self._values, self._decay)
        tools = Box(self._clock, self._notes, self._pin, self.control("step"), kind="toolbar")
        return Box(self.headline, tools, Box(*charts, kind="grid"), kind="fill")

    def refresh(self) -> None:
        settings = self.settings
        self.limit("step", 1, settings.n)
        solving = self.solving()
        if self.time == 1 and solving.result is not self._solution:
            self.time = None  # a film that has ended is not made again for every change
        self._solution = solution = solving.result
        self._pinned = self.solving(self.pin).result if self.pin else None
        self._film = None
        if solution and self.time is not None:
            self._film = self.compute("Making frames", film_of, solution).result
        self._clock.wind(settings.T, self._film.t if self._film else ())
        self._pin.label = "Unpin" if self.pin else "Pin this run"
        self._pin.disabled = not (solution or self.pin)
        self._problem.draw(partial(plot_problem, settings.problem, settings.window))
        if not any(chart.figure for chart in (self._u, self._sampling, self._ranks)):
            self._draw_blank()
        if solution:
            self._draw_steps(solution.steps)
            self._draw_checked(solution)
        elif not solving.done and (steps := _latest_steps(solving)):
            self._draw_steps(steps)

    def _draw_blank(self) -> None:
        """Empty axes, so that the page arrives with its plots in place."""
        settings = self.settings
        self._u.draw(plot_solution(settings.window, settings.x0, None))
        self._sampling.draw(plot_estimate(None, settings.paths))
        self._draw_steps([])

    def _draw_steps(self, steps: Sequence[Step]) -> None:
        n, tolerance = self.settings.n, self.settings.tolerance
        chosen = steps[self.step - 1] if self.step <= len(steps) else None
        times = tuple(self._film.t) if self._film else ()
        self._ranks.draw(partial(plot_ranks, steps, n, self._pinned, times))
        self._values.draw(partial(plot_singular_values, steps, n, tolerance, self.step))
        self._decay.draw(partial(plot_decay, chosen, self.step, tolerance, self._pinned))

    def _draw_checked(self, solution: Solution) -> None:
        """The checks start only now, so that they do not slow the solve or spoil its timing."""
        settings, x0 = self.settings, self.settings.x0
        verdict = self.verify(solution)
        answer, exact, split = verdict.answer, verdict.exact, verdict.split
        if exact and self._u.wanted:  # a second method's curve, to lie under the exact one
            options = convergence(solution)
            answer = self.check("Converging in n", converge, solution.problem, **options).result
        curves: dict[str, Any] = {
            "exact": exact,
            "converged": answer,
            "pinned": self._pinned,
            "film": self._film,
        }
        figure = partial(plot_solution, settings.window, x0, solution, **curves)
        if self._film or self.time in (None, 1):  # else the curve for the clock's time is to come
            self._u.draw(figure, doubtful=verdict.doubtful)
        estimate, reason = self._sample(solution, exact)

        tiles = [
            readout.low_rank_tile(solution, x0),
            readout.monte_carlo_tile(estimate, solution(x0), reason),
            readout.rank_tile(solution),
            readout.error_tile(split, exact is not None, verdict.done),
        ]
        doubts = *verdict.warnings, *sampling_doubts(estimate)
        self.headline.draw(markup.tiles(tiles) + markup.warnings(doubts))
        notes = [readout.advice(split, settings)] if split else []
        notes += [
            *solution.notes,
            readout.describe_pin(self._pinned, solution) if self._pinned else "",
        ]
        self._notes.draw(" ".join(notes))

    def _sample(self, solution: Solution, exact: Any) -> tuple[Estimate | None, str]:
        """Draw Monte Carlo's estimate so far, and return it, or the reason why there is none."""
        settings, x0 = self.settings, self.settings.x0
        problem: Any = settings.problem
        if problem.initial.has_delta:
            self._sampling.draw(plot_estimate(None, settings.paths), message=_NO_PATHS)
            return None, "does not apply to a point source"
        # One core: the pool shares the others between visitors.
        sampling = self.check(
            "Sampling paths", monte_carlo, problem, **settings.sampling, workers=1
        )
        estimate = sampling.result or _latest_estimate(sampling)
        if estimate is None:
            return None, "failed" if sampling.done else "sampling…"
        pinned = self._pinned
        figure = partial(
            plot_estimate,
            estimate,
            settings.paths,
            low_rank=solution(x0),
            exact=float(exact(x0)) if exact else None,
            pinned=pinned(x0) if pinned and pinned.window[0] <= x0 <= pinned.window[1] else None,
        )
        self._sampling.draw(figure, doubtful=bool(estimate.warnings))
        return estimate, ""

    def _toggle_pin(self) -> None:
        self.enter("pin", "" if self.pin else self.field("pin").write(self.settings))

    def _move_step(self, x: float, _: float) -> None:
        self.enter("step", str(min(max(round(x), 1), self.settings.n)))

    def _csv(self, write: Callable[[Solution], str]) -> str | None:
        return write(self._solution) if self._solution else None


def _latest_steps(solving: Snapshot) -> list[Step]:
    """The steps so far of the current attempt: a run that overflows far out starts again."""
    steps = [report.step for report in solving.reports if report.step]
    return steps[-steps[-1].index :] if steps else []


def _latest_estimate(sampling: Snapshot) -> Estimate | None:
    if sampling.done:
        return None
    return next((r.estimate for r in reversed(sampling.reports) if r.estimate), None)
