"""Dimensions: the curse, and how the tensor train lifts it."""

from dataclasses import replace
from functools import partial
from typing import Any

from explorer.plots.dimensions import METHODS, plot_size_by_dimension, plot_time_by_dimension
from explorer.state.fields import Count
from explorer.state.settings import SEED
from explorer.tabs.study import StudyTab
from explorer.views.studies import notes, so_far
from explorer.widgets import Box, Chart
from solver import Problem, ProblemError, why_not
from solver.studies import Study, time_dimensions

_CHAIN = "The problem is the chain of oscillators, as the sidebar's is not for every dimension."
_MARKS = "Marks are runs, and lines beyond them are forecasts."


class DimensionsTab(StudyTab):
    key, title = "dimensions", "Dimensions"

    top = Count(50, bounds=(3, 100), stops=(3, 5, 10, 20, 30, 50, 100), label="Up to d")

    def build(self) -> Box:
        self._times = Chart("time-by-dimension", "Time against dimension")
        self._sizes = Chart("size-by-dimension", "Memory against dimension")
        self.body = (Box(self._times, self._sizes, kind="grid", columns=2),)
        return Box(Box(self.control("top"), kind="row"), self.headline, *self.body, kind="fill")

    def draw(self) -> None:
        own = self._own_problem()
        window = {"window": self.settings.box[0]} if own else {}
        options = {"dimension": self.top, "seed": SEED, **window}
        timing = self.study("Adding dimensions", time_dimensions, own, **options)
        if study := so_far(timing):
            self._times.draw(partial(plot_time_by_dimension, study, self.top))
            self._sizes.draw(partial(plot_size_by_dimension, study, self.top))
            self.headline.draw(
                notes(study, last=" ".join([_MARKS, *_doubts(study), "" if own else _CHAIN]))
            )

    def _own_problem(self) -> Problem | None:
        """The sidebar's, if it reads in every dimension of the study."""
        problem = self.settings.problem
        if problem.dimension == 1 or len(set(self.settings.box)) > 1:
            return None
        try:
            plane = replace(replace(problem, dimension=self.top), dimension=2)
        except ProblemError:
            return None
        return None if why_not(plane) or why_not(plane, "monte_carlo") else plane


def _doubts(study: Study[Any]) -> list[str]:
    firsts = {row.method: row.dimension for row in reversed(study.where(reliable=False).rows)}
    return [
        f"The curve “{METHODS[method][0]}” is in doubt from d = {d}, where its run warned."
        for method, d in firsts.items()
    ]
