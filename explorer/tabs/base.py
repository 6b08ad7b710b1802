"""What a tab is."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param
from panel.viewable import Viewable

from explorer.jobs.claims import Claims, Snapshot
from explorer.jobs.runner import Call
from explorer.state.form import Form
from explorer.state.settings import Settings
from explorer.widgets import Control
from solver import solve


class Tab(Form):
    """One view of the shared settings.

    A tab builds its widgets once, in ``build``, and says what they show now, in ``refresh``::

        class Ladder(Tab):
            key, title = "ladder", "Ladder"
            rungs = Count(4, bounds=(2, 8), label="Rungs", doc="How often n is doubled.")

            def build(self):
                self.chart = Chart("ladder", "Error against n")
                return Box(self.control("rungs"), Box(self.chart, kind="grid"), kind="fill")

            def refresh(self):
                run = self.compute("Climbing", climb, self.settings.problem, rungs=self.rungs)
                if run.result:
                    self.chart.draw(plot_ladder(run.result))

    ``refresh`` runs while the tab is open, whenever a setting or one of its fields changes and
    whenever its work has news. It must be quick. The page does the rest:

    - work that a refresh does not ask for again is cancelled;
    - a ``Chart`` or ``Prose`` that a refresh does not ``draw`` again dims, as out of date;
    - progress is shown, and a ``ProblemError`` appears beside the control that it names;
    - a field such as ``rungs`` lives in the address, as ``ladder.rungs``. Its bounds can follow
      the settings through ``self.limit("rungs", low, high)``.

    To add a tab, list it in ``explorer/tabs/__init__.py``.
    """

    key: ClassVar[str]  # its name in the address, for good
    title: ClassVar[str]
    narrow: ClassVar[bool] = False  # whether it is a column at the side of its companion

    reopen = param.Event(doc="Trigger to put the settings back to this tab's ``start``.")

    def __init__(self, settings: Settings, claims: Claims) -> None:
        super().__init__()
        self.settings = settings
        self._claims = claims

    def build(self) -> Viewable:
        """Make the widgets. Called when the tab is first opened."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Ask for the results that the current settings need, and show those that are ready."""
        raise NotImplementedError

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
        result across all visitors, so the function must be defined at module level, its arguments
        hashable, and its result left unchanged. ``label`` goes beside the progress bar.
        """
        return self._claims.request(label, Call.of(function, *args, **keywords))

    def check(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        """Like ``compute``, for work that can wait while other visitors get their first curves."""
        return self._claims.request(label, Call.of(function, *args, **keywords), urgent=False)

    def solving(self) -> Snapshot:
        """The low-rank run for the current settings, which all tabs share."""
        return self.compute("Solving", solve, self.settings.problem, **self.settings.options)

    def move_x0(self, x: float, _: float) -> None:
        """Answer a click on a plot whose horizontal axis is x."""
        low, high = self.settings.window
        places = max(0, 2 - math.floor(math.log10(high - low)))  # about a pixel
        self.settings.enter("x0", repr(min(max(round(x, places), low), high)))

    def control(self, field: str) -> Control:
        """The widget for one of this tab's fields."""
        return Control(self, field)
