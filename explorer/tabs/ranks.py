"""Ranks: what they depend on, and how well they can be told in advance."""

from dataclasses import replace
from functools import partial
from typing import Any

from markupsafe import Markup

from explorer.plots.hermite import plot_bound, plot_coefficients, plot_spectra
from explorer.plots.rank_map import plot_rank_map, rank_map_csv
from explorer.plots.sweeps import (
    plot_error_by_tolerance,
    plot_rank_by_block,
    plot_rank_by_tolerance,
)
from explorer.state.settings import PARAMETER, Settings
from explorer.state.sliders import Slider, SliderName, sliders
from explorer.tabs.study import StudyTab
from explorer.views.studies import MOST_STEPS, fewer_steps, notes, so_far
from explorer.widgets import Box, Chart, Prose, markup
from solver import Solution
from solver.studies import (
    HermiteEstimate,
    Sweep,
    hermite_estimate,
    sweep,
    sweep_block,
    sweep_tolerance,
)

_NO_BLOCKS = "A tensor train has no blocks, so there is no length to vary."
_NO_ESTIMATE = "The paper's estimate of the rank in advance is for the blocks of a line."
_CLICK = "Each cell of the map is one run. Click it to go to its settings."


class RanksTab(StudyTab):
    key, title = "ranks", "Ranks"

    across = SliderName("sigma", options={}, label="Across")
    up = SliderName("T", options={}, label="Up")

    def build(self) -> Box:
        self._shown: tuple[Sweep, Slider, Slider] | None = None
        self._map = Chart("rank-map", "Map of the largest rank", on_click=self._go, csv=self._csv)
        self._by_tolerance = Chart("rank-by-tolerance", "Rank against tolerance")
        self._errors = Chart("error-by-tolerance", "Error against tolerance")
        self._by_block = Chart("rank-by-block", "Rank against block length")
        self._coefficients = Chart("hermite-coefficients", "Hermite coefficients of f")
        self._spectra = Chart("hermite-spectra", "Singular values of each φₗ")
        self._bound = Chart("hermite-bound", "Estimated and measured rank")
        self._verdict, self._notes = Prose(), Prose()

        axes = Box(self.control("across"), self.control("up"), kind="row")
        self._sweeps = Box(self._by_tolerance, self._errors, self._by_block, kind="grid", columns=1)
        upper = Box(self._map, self._sweeps, kind="beside")
        estimate = Box(self._coefficients, self._spectra, self._bound, kind="grid")
        self._lower = Box(self._verdict, estimate, kind="group", title="The rank in advance")
        self.body = axes, upper, self._notes, self._lower
        return Box(axes, self.headline, *self.body[1:], kind="fill spread")

    def assign(self, name: str, value: Any) -> None:
        """The map's two axes trade places rather than coincide."""
        other = "up" if name == "across" else "across"
        if value == self.get(other):
            setattr(self, other, self.get(name))
        super().assign(name, value)

    def draw(self) -> None:
        line = self.settings.dimension == 1
        self._lower.visible = self._by_block.visible = line
        axes = self._axes()
        key = self._draw_map(*axes) if self._map.wanted else Markup()
        swept = any(chart.wanted for chart in self._sweeps.find(Chart))
        remarks = self._draw_sweeps() if swept else Markup()
        whole = all(chart.wanted for chart in self.charts.values())
        self.headline.draw(key if whole else key + remarks)  # a projector shows no other words
        self._notes.draw(remarks)
        if not line:
            self._by_block.decline(_NO_BLOCKS)
            for chart in self._lower.find(Chart, hidden=True):
                chart.decline(_NO_ESTIMATE)
        elif any(chart.wanted for chart in self._lower.find(Chart)):
            self._expand()

    def _axes(self) -> tuple[Slider, Slider]:
        """The two chosen sliders. One that this problem lacks gives way to another."""
        offered = sliders(self.settings)
        for name, other in (("across", "up"), ("up", "across")):
            self.field(name).options = {key: each.label for key, each in offered.items()}
            if self.get(name) not in offered:
                setattr(self, name, next(key for key in offered if key != self.get(other)))
        return offered[self.across], offered[self.up]

    def _draw_map(self, across: Slider, up: Slider) -> Markup:
        """Returns the words that go with it."""
        arguments = _sweep_arguments(self.settings, across, up)
        mapping = self.study("Mapping the rank", sweep, **arguments)
        found = mapping.result or (mapping.reports[-1].partial if mapping.reports else None)
        if found is None or mapping.error:
            return Markup()
        self._shown = found, across, up
        message = found.notes[0] if found.failed.all() else ""
        self._map.draw(partial(plot_rank_map, found, across, up), message=message)
        fewer = "" if "n" in found.over else fewer_steps("the map", self.settings.n)
        return markup.paragraph(" ".join([_CLICK, *_key(found), fewer]), "note")

    def _go(self, *place: float) -> None:
        """Answer a click on the map."""
        if self._shown and not self._map.stale:
            for slider, along in zip(self._shown[1:], place, strict=True):
                text = self.settings.field(slider.name).write(slider.at(along))
                self.settings.enter(slider.name, text)

    def _csv(self, _: int | None) -> str | None:
        return rank_map_csv(*self._shown) if self._shown else None

    def _expand(self) -> None:
        settings = self.settings
        problem, tolerance, window = settings.problem, settings.tolerance, settings.window
        estimate = self.compute(
            "Expanding f", hermite_estimate, problem, tolerance=tolerance, window=window
        ).result
        solution = self.solving().result
        if estimate:
            self._draw_estimate(estimate, solution)

    def _draw_estimate(self, estimate: HermiteEstimate, solution: Solution | None) -> None:
        tolerance = self.settings.tolerance
        message = "" if len(estimate.coefficients) else "f has no Hermite expansion."
        self._coefficients.draw(partial(plot_coefficients, estimate, tolerance), message=message)
        self._spectra.draw(partial(plot_spectra, estimate, tolerance))
        self._bound.draw(partial(plot_bound, estimate, solution))
        self._verdict.draw(markup.paragraph(f"{estimate.verdict} {_measured(solution)}"))

    def _draw_sweeps(self) -> Markup:
        """Returns their notes."""
        settings = self.settings
        n, (left, right) = min(settings.n, MOST_STEPS), settings.box[0]
        shared = {
            "problem": settings.problem,
            "n": n,
            "window": settings.window,
            "rule": settings.rule,
        }
        tightening = self.study(
            "Varying the tolerance", sweep_tolerance, **shared, points=settings.points
        )
        if tolerances := so_far(tightening):
            self._by_tolerance.draw(partial(plot_rank_by_tolerance, tolerances, settings.tolerance))
            self._errors.draw(partial(plot_error_by_tolerance, tolerances, settings.tolerance))
        blocks = None
        if settings.dimension == 1:
            shared["tolerance"] = settings.tolerance
            if blocks := so_far(self.study("Varying the block", sweep_block, **shared)):
                self._by_block.draw(partial(plot_rank_by_block, blocks, right - left))
        return notes(tolerances, fewer_steps("these plots", settings.n), blocks=blocks)


def _sweep_arguments(settings: Settings, *axes: Slider) -> dict[str, Any]:
    """They leave out where the two sliders stand now, so that a click on the map keeps the map."""
    problem, options = settings.problem, settings.options | {"n": min(settings.n, MOST_STEPS)}
    for slider in axes:
        name, last = slider.name, slider.values[-1]
        if name in options:
            del options[name]
        elif name.startswith(PARAMETER):
            constant = {name.removeprefix(PARAMETER): last}
            problem = replace(problem, parameters={**problem.parameters, **constant})
        else:
            problem = replace(problem, **{name: last})
    return {"problem": problem, "over": tuple((s.name, s.values) for s in axes), **options}


def _key(found: Sweep) -> list[str]:
    """How to read the cells that hold more, or less, than a rank."""
    marks = {
        "A cell with no figure has the colour of the nearest run.": not found.done.all(),
        "A ? marks a run that warned against its own result.": bool(found.warnings),
        "A × marks a run that failed, or took too long.": bool(found.failures),
    }
    remarks = (note.replace("sigma", "σ") for note in found.notes)
    return [*(text for text, applies in marks.items() if applies), *remarks]


def _measured(solution: Solution | None) -> str:
    if solution is None:
        return ""
    return (
        f"The measured rank is {solution.ranks[0]} at step 1, and {solution.ranks.max()} at most."
    )
