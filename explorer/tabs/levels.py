"""Levels: the lowest states over V, u started in them, and how long paths find the lowest."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from explorer.plots.levels import (
    map_state,
    plot_approach,
    plot_decay_rate,
    plot_levels,
    plot_superposition,
)
from explorer.state.fields import Count, Moment, Pick
from explorer.tabs.base import Tab
from explorer.views.levels import level_table, level_tiles
from explorer.views.values import levels_of, rate_of
from explorer.widgets import Box, Button, Chart, Clock, Prose, markup
from explorer.widgets.chart import Pen
from solver import Eigenstates
from solver.studies import DecayRate, superposition

BUDGET = 12.0  # seconds of processor time for one job

_MOST_LEVELS = 30
_MAPS = 6
_MOST_AXES = 3  # above so many there is only the ground state
_EXAMPLES = {"double_well": "Open the double well", "hydrogen": "Open hydrogen"}
_STEADY = "With a source, or a wall that is not held at 0, u tends to a steady state instead."

_superposition = lru_cache(maxsize=64)(superposition)  # the same one, so that no plot is redrawn


class Partner(Pick):
    """A second level, or ``None``."""

    __slots__ = ()
    word = "none"


class LevelsTab(Tab):
    key, title = "levels", "Levels"

    count = Count(6, bounds=(1, _MOST_LEVELS), label="Levels")
    level = Count(0, bounds=(0, _MOST_LEVELS - 1), label="Start u in", doc="Or click a level.")
    mix = Partner(None, bounds=(0, _MOST_LEVELS - 1), label="Mix with", doc="A second level.")
    time = Moment(None, bounds=(0, 1), label="Time")

    def build(self) -> Box:
        self._levels: Eigenstates | None = None
        pen = Pen("Draw V", "y", partial(self.settings.sketch, "potential"))
        self._diagram = Chart("levels", "Levels over V", on_click=self._click, pens=[pen])
        self._maps = [
            Chart(
                f"level-map-{k + 1}",
                f"Map of a state ({k + 1})",
                on_click=partial(self._click_map, k),
            )
            for k in range(_MAPS)
        ]
        self._motion = Chart("level-motion", "u started in a level")
        self._rate = Chart("level-rate", "−d(log u)/dT")
        self._approach = Chart("level-approach", "Closing on the lowest level")
        self._table, self._notes = Prose(), Prose()
        self._card = Box(self._table, kind="card scrolling")
        self._clock = Clock(self, "time")
        self._mix = Button("Mix two", self._toggle_mix)
        self._beat = Button(
            "Watch them beat", self._make_wave, help="Sets the equation to Schrödinger's."
        )
        self._choices = Box(*map(self.control, ("count", "level", "mix")), kind="row compact")
        self.controls["time"] = self._clock
        examples = (
            Button(label, partial(self.settings.enter, "preset", name))
            for name, label in _EXAMPLES.items()
        )
        self._examples = Box(*examples, kind="row")
        self._tools = Box(self._clock, self._mix, self._beat, self._notes, kind="toolbar")
        self._grid = Box(
            self._diagram, self._card, self._motion, self._rate, self._approach, kind="grid lead"
        )
        self._spare = Box(*self._maps)
        self._spare.visible = self._examples.visible = False
        parts = self.headline, self._examples, self._choices, self._tools, self._spare, self._grid
        return Box(*parts, kind="fill")

    @property
    def start(self) -> Mapping[str, str]:
        return {"preset": "double_well"}

    @property
    def plots(self) -> tuple[str, ...]:
        if self.settings.dimension == 1:
            return "levels", "level-motion", "level-rate", "level-approach"
        maps = self._maps[: len(self._mapped)]
        return *(chart.key for chart in maps), "level-motion", "level-approach"

    def refresh(self) -> None:
        problem = self.settings.problem
        found = self.compute("Finding levels", levels_of, problem, self._count, BUDGET).result
        if found is not None:
            self._levels = None if isinstance(found, str) else found
        self._arrange(is_refused=isinstance(found, str))
        if isinstance(found, str):
            self.decline(found)
        elif found is not None and len(found):
            self._draw(found)
        elif found is not None:
            self.decline(" ".join(found.warnings))
            self._table.draw("")
            if problem.dimension == 1:  # so that a well can be drawn into it
                self._diagram.draw(partial(plot_levels, found, self.settings.window))

    @property
    def _count(self) -> int:
        return self.count if self.settings.dimension <= _MOST_AXES else 1

    @property
    def _chosen(self) -> tuple[int, ...]:
        """The fields keep their values while a slider leaves too few levels for them."""
        last = len(self._levels or [None]) - 1
        wanted = [self.level] if self.mix is None else [self.level, self.mix]
        return tuple(dict.fromkeys(min(k, last) for k in wanted))

    @property
    def _mapped(self) -> range:
        """The levels that have maps: the six among which the last chosen one lies."""
        first = self._chosen[-1] // _MAPS * _MAPS
        return range(first, min(first + _MAPS, len(self._levels or [None])))

    def _arrange(self, is_refused: bool) -> None:
        for name in ("level", "mix"):
            self.limit(name, 0, max(self.count - 1, 1))
        first, *others = charts = [self.charts[key] for key in self.plots]
        on_line, several = self.settings.dimension == 1, len(self._levels or ()) > 1
        self._grid.items = [first, self._card, *others] if on_line else [*charts, self._card]
        self._grid.kind = "grid lead" if on_line else "grid"
        self._spare.items = [each for each in self.charts.values() if each not in charts]
        self._grid.visible = self._tools.visible = not is_refused
        self._examples.visible = is_refused
        self._choices.visible = not is_refused and self.settings.dimension <= _MOST_AXES
        self._mix.visible, self._mix.label = several, "Mix two" if self.mix is None else "Unmix"
        self._beat.visible = several and self.mix is not None and not self.settings.wave

    def _draw(self, levels: Eigenstates) -> None:
        settings, chosen = self.settings, self._chosen
        doubtful, mix = not levels.converged, _superposition(levels, chosen)
        window = settings.window if settings.dimension == 1 else None
        if window:
            self._diagram.draw(partial(plot_levels, levels, window, chosen), doubtful=doubtful)
        else:
            self._diagram.decline("In several dimensions the states are drawn as maps.")
        for k, chart in enumerate(self._maps):
            if window or k >= len(self._mapped):
                chart.decline(
                    "On a line the states are drawn over V."
                    if window
                    else "There is no such level."
                )
            else:
                chart.draw(partial(map_state, levels[self._mapped[k]]), doubtful=doubtful)
        playing = self.time is not None
        self._clock.wind(float(mix.t[-1]), mix.t if playing else ())
        self._motion.draw(partial(plot_superposition, levels, mix, window, playing))
        self._table.draw(level_table(levels))
        decay = self._draw_decay(levels)
        warnings = markup.warnings(
            levels.warnings[: None if doubtful else 0] + (decay.warnings if decay else ())
        )
        self.headline.draw(markup.tiles(level_tiles(levels, mix, decay)) + warnings)
        remarks = [] if doubtful else list(levels.warnings)
        what = "a level" if window else "a map"
        hint = (
            f"Click {what} to start u in it." if self.mix is None else f"Click {what} to mix it in."
        )
        self._notes.draw(" ".join([hint if len(levels) > 1 else "", *remarks, *levels.notes]))

    def _draw_decay(self, levels: Eigenstates) -> DecayRate | None:
        settings, found = self.settings, _STEADY
        if not levels.notes:
            options = {
                name: settings.options[name] for name in ("n", "tolerance", "window", "rule")
            }
            found = self.check(
                "Following long paths", rate_of, levels, settings.point, budget=BUDGET, **options
            ).result
        for chart, plot in ((self._rate, plot_decay_rate), (self._approach, plot_approach)):
            if isinstance(found, str):
                chart.decline(found)
            elif found is not None:
                chart.draw(partial(plot, levels, found), doubtful=bool(found.warnings))
        return found if isinstance(found, DecayRate) else None

    def _click(self, _: float, energy: float) -> None:
        if self._levels:
            distances = np.abs(self._levels.energies - energy)
            if self.mix is not None:  # so that the other level of a close pair can be had
                distances[self._chosen[0]] = np.inf
            self._choose(int(distances.argmin()))

    def _click_map(self, k: int, *_: float) -> None:
        if k < len(self._mapped):
            self._choose(self._mapped[k])

    def _choose(self, level: int) -> None:
        self.enter("level" if self.mix is None else "mix", str(level))

    def _toggle_mix(self) -> None:
        own = self._chosen[0]
        partner = own + 1 if own + 1 < len(self._levels or ()) else max(own - 1, 0)
        self.enter("mix", str(partner) if self.mix is None else "")

    def _make_wave(self) -> None:
        self.settings.enter("equation", "schrodinger")
