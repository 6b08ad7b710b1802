"""What a tab is."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar

import param

from explorer.jobs.claims import Claims, Snapshot
from explorer.jobs.runner import Call, unobserved
from explorer.jobs.schedule import Need
from explorer.state.form import Form
from explorer.state.settings import Settings
from explorer.verdict import Verdict, convergence, judge
from explorer.widgets import Chart, Control, Prose, Widget, markup
from solver import Solution, presets, solve
from solver.studies import true_solution


class Tab(Form):
    """One view of the shared settings.

    A tab builds its widgets once, in ``build``, and says what they show now, in ``refresh``::

        class Ladder(Tab):
            key, title = "ladder", "Ladder"
            rungs = Count(4, bounds=(2, 8), label="Rungs", doc="How often n is doubled.")

            def build(self):
                self.chart = Chart("ladder", "Error against n")
                return Box(self.headline, self.control("rungs"), self.chart, kind="fill")

            def refresh(self):
                run = self.compute("Climbing", climb, self.settings.problem, rungs=self.rungs)
                if run.result:
                    self.chart.draw(plot_ladder(run.result))

    ``refresh`` runs while the tab is open, whenever a setting or one of its fields changes and
    whenever its work has news. It must be quick, so it leaves the numerics to ``compute``,
    ``check`` and ``derive``. The page does the rest:

    - work that a refresh does not ask for again is cancelled;
    - a ``Chart`` or ``Prose`` that a refresh does not ``draw`` again dims, as out of date;
    - what does not apply to a problem says so, through ``decline``;
    - progress is shown, and a ``ProblemError`` appears beside the control that it names;
    - a field such as ``rungs`` lives in the address, as ``ladder.rungs``. Its bounds can follow
      the settings through ``self.limit("rungs", low, high)``;
    - each chart gets its CSV and PNG, and can be chosen, with each control, for a lesson or a
      projector. Only the charts that are then ``wanted`` need be drawn.

    To add a tab, list it in ``explorer/tabs/__init__.py``.
    """

    key: ClassVar[str]  # its name in the address, for good
    title: ClassVar[str]

    reopen = param.Event(doc="Trigger to put the settings back to this tab's ``start``.")

    def __init__(self, settings: Settings, claims: Claims) -> None:
        super().__init__()
        self.settings = settings
        self._claims = claims
        self.headline = Prose()
        self.question = Prose()  # what a projector keeps of a tab that has a companion
        self.controls: dict[str, Widget] = {}  # the first is the one that a projector shows
        self.panel = self.build()
        self.charts = {chart.key: chart for chart in self.panel.find(Chart, hidden=True)}

    def build(self) -> Widget:
        """Make the widgets, and place ``headline``: the tiles and warnings that go with a plot."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Ask for the results that the current settings need, and show those that are ready."""
        raise NotImplementedError

    @property
    def plots(self) -> tuple[str, ...]:
        """The keys of the charts that the whole tab shows for the current settings."""
        return (*self.charts,)

    @property
    def companion(self) -> str | None:
        """The key of another tab to keep open beside this one."""
        return None

    @property
    def start(self) -> Mapping[str, str]:
        """The fields that an address with this tab, but with no preset, starts from."""
        return {}

    def compute(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        """How far ``function(*args, **keywords, progress=..., cancel=...)`` has got.

        The first request starts it in the background. Equal calls share one run and one cached
        result across all visitors, so the arguments must be hashable, and the result left
        unchanged. It runs in a worker process, so the function must be defined at module level,
        and its arguments, reports and result must pickle. Keep widgets out of that module's
        imports, or every worker loads Panel. ``label`` goes beside the progress bar.
        """
        return self._claims.request(label, Call.of(function, *args, **keywords))

    def check(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        """Like ``compute``, for work that can wait while other visitors get their first curves."""
        return self._claims.request(label, Call.of(function, *args, **keywords), Need.CHECK)

    def extra(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        """Like ``check``, for work that a busy server should drop before any check."""
        return self._claims.request(label, Call.of(function, *args, **keywords), Need.EXTRA)

    def derive(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Any:
        """The value of a plain function that evaluates a formula or a result; None until known.

        On the line that takes a millisecond, and is done at once. In several dimensions a formula
        may be a sum of thousands of terms, which would hold up every visitor, so a worker does it.
        The arguments are as for ``compute``.
        """
        if self.settings.dimension == 1:
            return self._claims.evaluate(Call.of(function, *args, **keywords))
        return self.compute("Drawing", unobserved, function, *args, **keywords).result

    def solving(self, settings: Settings | None = None) -> Snapshot:
        """The low-rank run for the current settings, which all tabs share, or for others."""
        settings = settings or self.settings
        return self.compute("Solving", solve, settings.problem, **settings.options)

    def verify(self, solution: Solution) -> Verdict:
        """What is known of a run's error so far. All tabs share the one job that this needs."""
        preset, options = presets[self.settings.preset], convergence(solution)
        # The preset's own closed form is found at once, which saves a job and a second drawing.
        if self.settings.dimension == 1 and (exact := self.derive(preset.exact, solution.problem)):
            return self.derive(judge, solution, exact, done=True)
        truth = self.check("Converging in n", true_solution, solution.problem, **options)
        if truth.result is None:
            return judge(solution, None, done=truth.done)
        verdict = self.derive(judge, solution, truth.result, done=True)
        return verdict or judge(solution, None, done=False)

    def alerts(self, shown: Collection[Widget]) -> list[str]:
        """The complaints that have no control in sight to say them."""
        unseen = (name for name in self.complaints if self.controls.get(name) not in shown)
        return [self.complaints[name].message for name in unseen]

    def move_x0(self, *place: float, axes: tuple[int, ...] = (0,)) -> None:
        """Answer a click on a plot that lies along these axes."""
        point = list(self.settings.point)
        for axis, x in zip(axes, place, strict=False):
            low, high = self.settings.box[axis]
            digits = max(0, 2 - math.floor(math.log10(high - low)))  # about a pixel
            point[axis] = min(max(round(x, digits), low), high)
        self.settings.enter("x0", ",".join(map(repr, point)))

    def decline(self, reason: str, *charts: Chart) -> None:
        """Say why some charts do not apply, wherever they are shown. By default, all of them."""
        self.headline.draw(markup.paragraph(reason, "aside"))
        for chart in charts or self.charts.values():
            chart.decline(reason)

    def control(self, field: str) -> Control:
        """The widget for one of this tab's fields."""
        self.controls[field] = control = Control(self, field)
        return control
