"""Convergence: error and time against n for the current problem, and the paper's own tables."""

from functools import partial
from typing import Any

import param

from explorer.plots.convergence import plot_errors, plot_rungs, plot_times
from explorer.state.fields import Choice, Count
from explorer.state.settings import Settings
from explorer.tabs.study import StudyTab
from explorer.views.studies import notes, so_far
from explorer.views.tables import ladder_table, paper_table
from explorer.widgets import Box, Button, Chart, Prose, markup
from solver import presets
from solver.studies import ladder, reproduce, time_methods

TABLES = {"table1": "Table 1", "table2": "Table 2", "table3": "Table 3", "hermite": "Hermite table"}

_AUTO_MESH = "For the paper's timings, set M to 8000 under Advanced."
_NO_ERRORS = "No true solution was found, and an estimate of the error takes two values of n."


class ConvergenceTab(StudyTab):
    key, title = "convergence", "Convergence"

    view = Choice("ladder", options={"ladder": "Ladder"} | TABLES, label="View")
    top = Count(1024, bounds=(32, 8192), stops=tuple(2**k for k in range(5, 14)), label="Up to n")
    # Not a field, so that no link can start hours of work.
    heavy = param.String("", doc="The table that was asked for at the paper's full scale.")

    def build(self) -> Box:
        self._rungs = Chart("ladder-solutions", "Solutions as n doubles")
        self._errors = Chart("ladder-errors", "Error against n")
        self._times = Chart("ladder-times", "Measured time against n")
        self._orders, self._table, self._omitted = Prose(), Prose(), Prose()
        self._top = self.control("top")
        self._back = Button("← Back to your problem", partial(self._show, "ladder"))
        self._more = Button("Run the heavy rows", self._toggle_heavy)

        cells = self._rungs, self._errors, Box(self._orders, kind="card"), self._times
        self.body = (Box(*cells, kind="grid", columns=2),)
        self._ladder = Box(self.headline, *self.body, kind="fill")
        self._offer = Box(self._more, self._omitted, kind="toolbar")
        self._paper = Box(self._offer, Box(self._table, kind="card"))
        buttons = (Button(name, partial(self._show, key)) for key, name in TABLES.items())
        own, gap = Box(self._top, self._back, kind="row"), Prose()
        tools = Box(own, gap, Prose("Reproduce the paper:"), *buttons, kind="toolbar")
        return Box(tools, self._paper, self._ladder, kind="fill")

    def draw(self) -> None:
        own = self.view == "ladder"
        self._ladder.visible = self._top.visible = own
        self._paper.visible = self._back.visible = not own
        if own:
            self._draw_ladder()
        else:
            self._draw_paper()

    def _draw_ladder(self) -> None:
        settings = self.settings
        climbing = self.study(
            "Doubling n", ladder, settings.problem, self.top, **_ladder_options(settings)
        )
        if not (rungs := so_far(climbing)):
            return
        if settings.dimension == 1:
            self._rungs.draw(plot_rungs(rungs, settings.rule))
        else:
            self._rungs.decline("Only on a line can the solutions be drawn over each other.")
        unknown = rungs.uncertainty >= 1 and not any(rung.estimate for rung in rungs.rows)
        message = _NO_ERRORS if unknown else ""
        self._errors.draw(plot_errors(rungs, settings.rule, settings.n), message=message)
        self._orders.draw(ladder_table(rungs, settings.rule))
        timings = None
        if climbing.done and self._times.wanted:  # only now, so that the two do not compete
            options = settings.options | {"n": self.top, "start": _start(settings)}
            timings = so_far(self.study("Timing", time_methods, settings.problem, **options))
        if timings:
            self._times.draw(plot_times(timings))
        automatic = timings and settings.dimension == 1 and not settings.points
        self.headline.draw(notes(rungs, _AUTO_MESH if automatic else "", timing=timings))

    def _draw_paper(self) -> None:
        heavy = self.heavy == self.view
        run = self.compute(f"Recomputing {TABLES[self.view]}", reproduce, self.view, heavy=heavy)
        table = run.result or (run.reports[-1].partial if run.reports else None)
        if table:
            self._table.draw(paper_table(table))
            self._offer.visible = heavy or bool(table.omitted)
            self._more.label = "Back to the light rows" if heavy else "Run the heavy rows"
            self._omitted.draw(markup.paragraph(table.omitted, "note"))

    def _show(self, view: str) -> None:
        self.param.update(view=view, heavy="")

    def _toggle_heavy(self) -> None:
        self.heavy = "" if self.heavy == self.view else self.view


def _ladder_options(settings: Settings) -> dict[str, Any]:
    """Diffusion on the line is cheap at any tolerance. A wave or a train is not."""
    options = {"window": settings.window, "start": _start(settings)}
    cheap = settings.dimension == 1 and not settings.wave
    return options if cheap else options | {"tolerance": settings.tolerance}


def _start(settings: Settings) -> int:
    """An n that is known to work. The preset's, so that moving n starts no new study."""
    return presets[settings.preset].n
