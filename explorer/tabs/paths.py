"""Paths: the Feynman–Kac formula as a picture, and what it costs to sample it."""

from functools import partial
from typing import Any

from explorer.plots.paths import plot_paths, plot_race, plot_weights
from explorer.state.fields import Count
from explorer.state.settings import SEED
from explorer.tabs.study import StudyTab
from explorer.views import readout
from explorer.views.studies import MOST_STEPS, fewer_steps, notes, so_far
from explorer.widgets import Box, Button, Chart, Prose, markup
from solver import Solution
from solver.studies import Paths, Study, race, sample_paths

RACE = {"paths": 2**20, "seed": SEED}

_FEW = 10  # paths that count, below which a standard error means little
_NO_PICTURE = (
    "Paths are drawn as x against t, which needs one dimension. The race needs no picture."
)
_UNRELIABLE = "Warning: with up to {:,} paths, the standard error is not to be trusted."
_MIRRORS = "A wall is a mirror: behind it, a path meets the images of V and f."
_MARKS = "Marks: errors made. Lines: standard errors."


class PathsTab(StudyTab):
    key, title = "paths", "Paths"

    count = Count(
        50,
        bounds=(2, 500),
        stops=(2, 5, 10, 20, 50, 100, 200, 500),
        label="Show",
        doc="Paths to draw. Click the plot to move x₀.",
    )
    seed = Count(SEED, bounds=(0, 10**9), label="Seed")

    def build(self) -> Box:
        self._notes = Prose()
        self._paths = Chart("paths", "Paths from x₀, shaded by weight", on_click=self.move_x0)
        self._weights = Chart("path-weights", "Weights")
        self._race = Chart("race", "Error at x₀ against time")
        again = Button("Draw other paths", self._reseed)
        self._side = Box(self._weights, self._race, kind="grid", columns=1)
        self._charts = Box(self._paths, self._side, kind="grid", columns=2)
        self._tools = Box(self.control("count"), again, kind="row")
        self.controls["seed"] = again
        self.body = self._tools, self._notes, self._charts
        return Box(self.headline, *self.body, kind="fill")

    def draw(self) -> None:
        reason, line = self.settings.why_no_paths, self.settings.dimension == 1
        self._tools.visible = line
        if reason:
            return self.withdraw(readout.no_paths(reason))
        self._charts.items = [self._paths, self._side] if line else [self._race]
        self._charts.columns = len(self._charts.items)
        if line:
            self._draw_sample()
        else:
            self.decline(_NO_PICTURE, self._paths, self._weights)
        if self._race.wanted:
            self._draw_race()

    def _draw_sample(self) -> None:
        settings = self.settings
        start = settings.problem, settings.x0, settings.n
        options = {"paths": self.count, "seed": self.seed, "rule": settings.rule}
        paths = self.compute("Drawing paths", sample_paths, *start, **options).result
        solving = self.solving()
        if paths and not solving.error:  # a divergent integral still has paths, and a finite mean
            solution = solving.result
            value = solution(settings.x0) if solution else None
            self._paths.draw(partial(plot_paths, paths, settings.problem))
            self._weights.draw(partial(plot_weights, paths, settings.problem, value))
            doubts = self.verify(solution).warnings if solution else ()
            self.headline.draw(markup.tiles(_tiles(paths, solution)) + markup.warnings(doubts))

    def _draw_race(self) -> None:
        settings = self.settings
        options = {name: settings.get(name) for name in ("x0", "window", "points", "rule")}
        options["n"] = min(settings.n, MOST_STEPS)
        laps = so_far(self.study("Racing", race, settings.problem, **options, **RACE))
        if laps:
            self._race.draw(plot_race(laps))
            mirrors = _MIRRORS if settings.left or settings.right else ""
            key = f"{_MARKS} {fewer_steps('the race', settings.n)} {mirrors}"
            self._notes.draw(notes(laps, last=key) + _doubts(laps))

    def _reseed(self) -> None:
        self.seed = self.seed % 10**9 + 1


def _doubts(laps: Study[Any]) -> str:
    counts = [lap.paths for lap in laps.where(reliable=False).rows if lap.paths]
    return markup.paragraph(_UNRELIABLE.format(max(counts)), "warning") if counts else ""


def _tiles(paths: Paths, solution: Solution | None) -> list[readout.Tile]:
    count, x0 = len(paths.weights), float(paths.x[0, -1])
    return [
        (
            f"Mean weight of these {count} paths",
            readout.plus_minus(paths.value, paths.error),
            "with its standard error"
            if paths.effective >= _FEW
            else "too few paths count to trust this",
        ),
        readout.value_tile(solution, (x0,), solution(x0)) if solution else readout.blank_tiles()[0],
        (
            "Paths that count",
            f"{paths.effective:.3g} of {count}",
            "equal weights that would do as well",
        ),
    ]
