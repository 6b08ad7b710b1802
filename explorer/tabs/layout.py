"""Where things go: a whole tab beside the sidebar, or chosen plots and controls on a stage."""

from collections.abc import Mapping

from explorer.tabs import TABS, Tab
from explorer.tabs.address import NUMBERS, Address
from explorer.views.sidebar import Sidebar
from explorer.widgets import Box, Control, Widget

_USUAL_CONTROLS = ("sigma", "T")  # in the projector view, after the first of a tab's own


class Layout:
    """The projector view is a stage. So is the room beside a lesson that chooses its plots."""

    def __init__(self, address: Address, tabs: Mapping[str, Tab], sidebar: Sidebar) -> None:
        self._address, self._tabs, self._sidebar = address, tabs, sidebar
        self._owners = {key: tab for tab in tabs.values() for key in tab.charts}
        self._headlines, self._plots = Box(kind="headlines"), Box(kind="grid")
        self._controls = Box(kind="row desk")
        self._question = Box(kind="question")
        self._stage = Box(
            self._question, self._headlines, self._plots, self._controls, kind="stage"
        )
        self._choices = [Control(address, name) for name in ("plots", "controls")]
        self.aside, self.results, self.chooser = Box(), Box(kind="panels"), Box()

    def arrange(self) -> list[Tab]:
        """Put the widgets in their places, and return the tabs that must keep them up to date."""
        address, front = self._address, self._tabs[self._address.tab]
        present = address.view == "present"
        main = self._companion(front) if front.companion else front
        leading = [] if main is front else [front]
        beside = [] if present else leading
        self._question.items = [tab.question for tab in leading if present]
        if present or (beside and address.plots):
            plots = main.plots[:1] if address.plots is None else address.plots
            tabs = self._set_stage(plots)
            results: Widget = self._stage
        else:
            plots, tabs, results = main.plots, [main], main.panel
        for key, tab in self._owners.items():
            tab.charts[key].wanted = key in plots

        controls = address.controls if results is self._stage else None
        if controls is None and present:
            own = [f"{tabs[0].key}.{name}" for name in tabs[0].controls]
            controls = (*own[:1], *_USUAL_CONTROLS)
        self._controls.items = self._controls_for(controls or (), tabs)
        self.results.items = [*(tab.panel for tab in beside), results]
        self.aside.items = [self._sidebar.view] if controls is None else []
        self.chooser.items = [*self._choices] if present else []
        if present:
            address.offer_controls()
            for choice, names in zip(self._choices, (plots, controls or ()), strict=True):
                choice.ticked = list(names)
        return [*leading, *tabs]

    def _companion(self, front: Tab) -> Tab:
        """The first tab stands in for a bad one."""
        chosen = self._tabs.get(front.companion or "", front)
        return self._tabs[TABS[0].key] if chosen is front else chosen

    def _set_stage(self, plots: tuple[str, ...]) -> list[Tab]:
        keys = [key for key in plots if key != NUMBERS]
        tabs = [*dict.fromkeys(self._owners[key] for key in keys)] or [self._tabs[TABS[0].key]]
        self._plots.items = [self._owners[key].charts[key] for key in keys]
        self._plots.columns = max(1, min(len(keys), 2))
        # Their warnings are always shown.
        self._headlines.items = [tab.headline for tab in tabs]
        self._headlines.kind = "headlines" if NUMBERS in plots else "headlines terse"
        return tabs

    def _controls_for(self, names: tuple[str, ...], tabs: list[Tab]) -> list[Widget]:
        """Without those of a constant that no formula uses, or of a tab that has no plot here."""
        offered: dict[str, Widget] = dict(self._sidebar.controls)
        for tab in tabs:
            offered |= {f"{tab.key}.{name}": widget for name, widget in tab.controls.items()}
        return [offered[name] for name in names if name in offered]
