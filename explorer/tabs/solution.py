"""The first page: the solution, its ranks, and two independent checks of it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import param

from explorer.jobs.claims import Snapshot
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.ranks import plot_decay, plot_ranks, plot_singular_values
from explorer.plots.solution import plot_problem, plot_solution
from explorer.state.fields import Count
from explorer.tabs.base import Tab
from explorer.tabs.verdict import verify
from explorer.views import export, readout
from explorer.widgets import Box, Button, Chart, Prose, markup
from solver import Estimate, Solution, Step, monte_carlo

_NO_PATHS = "Monte Carlo does not apply to a point source: no path ends exactly on it."


class SolutionTab(Tab):
    key, title = "solution", "Solution"

    step = Count(16, bounds=(1, 8192), label="Step", doc="The step whose decay is plotted.")
    pinned = param.Parameter(None, doc="An earlier Solution, drawn beside the current one.")

    def build(self) -> Box:
        self._solution: Solution | None = None
        self._numbers, self._notes = Prose(markup.tiles(readout.blank_tiles())), Prose()
        self._pin = Button("Pin this run", self._toggle_pin, help="Keep it on the plots.")
        self._u = Chart("u", on_click=self.move_x0, csv=partial(self._csv, export.solution_csv))
        self._problem = Chart("problem")
        self._sampling = Chart("monte-carlo")
        self._ranks = Chart(
            "ranks", on_click=self._move_step, csv=partial(self._csv, export.ranks_csv)
        )
        self._values = Chart(
            "singular-values",
            on_click=self._move_step,
            csv=partial(self._csv, export.singular_values_csv),
        )
        self._decay = Chart("decay")
        charts = (self._u, self._problem, self._sampling, self._ranks, self._values, self._decay)
        self._draw_blank()
        tools = Box(self._pin, self._notes, self.control("step"), kind="toolbar")
        return Box(self._numbers, tools, Box(*charts, kind="grid"), kind="fill")

    def refresh(self) -> None:
        settings = self.settings
        self.limit("step", 1, settings.n)
        solving = self.solving()
        self._solution = solution = solving.result
        self._pin.param.update(
            label="Unpin" if self.pinned else "Pin this run", disabled=not (solution or self.pinned)
        )
        self._problem.draw(plot_problem(settings.problem, settings.window))
        if solution:
            self._draw_steps(solution.steps)
            self._draw_checked(solution)
        elif not solving.done and (steps := _latest_steps(solving)):
            self._draw_steps(steps)

    def load(self, texts: Mapping[str, str]) -> None:
        self.pinned = None  # a lesson starts with clean plots
        super().load(texts)

    def _draw_blank(self) -> None:
        """Empty axes, so that the page arrives with its plots in place."""
        settings = self.settings
        self._u.draw(plot_solution(settings.window, settings.x0, None))
        self._sampling.draw(plot_estimate(None, settings.paths))
        self._draw_steps([])

    def _draw_steps(self, steps: Sequence[Step]) -> None:
        n, tolerance = self.settings.n, self.settings.tolerance
        chosen = steps[self.step - 1] if self.step <= len(steps) else None
        self._ranks.draw(plot_ranks(steps, n, self.pinned))
        self._values.draw(plot_singular_values(steps, n, tolerance, self.step))
        self._decay.draw(plot_decay(chosen, self.step, tolerance, self.pinned))

    def _draw_checked(self, solution: Solution) -> None:
        """The checks start only now, so that they do not slow the solve or spoil its timing."""
        settings, x0 = self.settings, self.settings.x0
        window, exact = settings.window, settings.exact
        verdict = verify(self, solution)
        answer, split = verdict.answer, verdict.split
        figure = plot_solution(
            window, x0, solution, exact=exact, converged=answer, pinned=self.pinned
        )
        self._u.draw(figure, doubtful=verdict.doubtful)
        estimate, reason = self._sample(solution, exact)

        tiles = [
            readout.low_rank_tile(solution, x0),
            readout.monte_carlo_tile(estimate, solution(x0), reason),
            readout.rank_tile(solution),
            readout.error_tile(split, exact is not None, verdict.done),
        ]
        doubts = *verdict.warnings, *readout.doubts(solution, answer, estimate)
        self._numbers.draw(markup.tiles(tiles) + markup.warnings(doubts))
        notes = [readout.advice(split, settings)] if split else []
        notes += [
            *solution.notes,
            readout.describe_pin(self.pinned, solution) if self.pinned else "",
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
        pinned = self.pinned
        figure = plot_estimate(
            estimate,
            settings.paths,
            low_rank=solution(x0),
            exact=float(exact(x0)) if exact else None,
            pinned=pinned(x0) if pinned and pinned.window[0] <= x0 <= pinned.window[1] else None,
        )
        self._sampling.draw(figure, doubtful=bool(estimate.warnings))
        return estimate, ""

    def _toggle_pin(self) -> None:
        self.pinned = None if self.pinned else self._solution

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
