"""The state of a page as its address holds it."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from param.parameterized import batch_call_watchers

from explorer.state.fields import Choice, Several
from explorer.state.form import Complaint, Form
from explorer.state.link import write_query
from explorer.state.numerals import quote
from explorer.state.settings import PARAMETER, Settings
from explorer.tabs import TABS, Tab

NUMBERS = "numbers"  # among the plots, the headline figures


class Address(Form):
    """Holds what the page shows, and hands every other field to the form that owns it."""

    tab = Choice(TABS[0].key, options={tab.key: tab.title for tab in TABS}, label="Tab")
    theme = Choice("auto", options={name: name for name in ("auto", "light", "dark")})
    view = Choice("full", options={name: name for name in ("full", "present")})
    plots = Several(label="Plots", doc="One or two are best seen from the back.")
    controls = Several(label="Controls", prefix=PARAMETER)

    def __init__(self, settings: Settings, tabs: Mapping[str, Tab]) -> None:
        super().__init__()
        self._settings, self._tabs = settings, tabs
        charts = {
            tab.title: {key: chart.label for key, chart in tab.charts.items()}
            for tab in tabs.values()
        }
        first = TABS[0].title
        self._offer("plots", charts | {first: {NUMBERS: "Headline figures"} | charts[first]})
        self.offer_controls()
        self._queries: dict[tuple[Tab, ...], str] = {}  # asked for at every sign of progress
        for form in self.forms:
            form.param.watch(lambda *_: self._queries.clear(), list(form.param))
        for tab in tabs.values():
            tab.param.watch(self._reopen, "reopen")

    @property
    def forms(self) -> tuple[Form, ...]:
        return self, self._settings, *self._tabs.values()

    def offer_controls(self) -> None:
        """List the controls that can be chosen. The formulas' constants come and go."""
        settings = self._settings
        shared = {
            heading: {name: settings.field(name).label for name in names}
            for heading, names in settings.by_subject().items()
        }
        own = {
            f"{tab.title} tab": {
                f"{tab.key}.{name}": control.label for name, control in tab.controls.items()
            }
            for tab in self._tabs.values()
            if tab.charts
        }
        self._offer("controls", shared | own)

    def _offer(self, name: str, groups: Mapping[str, Mapping[str, str]]) -> None:
        field = self.field(name)
        field.options = {key: label for group in groups.values() for key, label in group.items()}
        field.groups = {key: heading for heading, group in groups.items() for key in group}

    def assign(self, name: str, value: Any) -> None:
        if name == "tab" and value != self.tab:
            self.plots = None
        super().assign(name, value)

    def open(self, texts: Mapping[str, str]) -> None:
        """Go to the state that a link's fields describe."""
        rest = dict(texts)
        with ExitStack() as stack:  # so that the page hears of no state in between
            for form in self.forms:
                stack.enter_context(batch_call_watchers(form))
            if "preset" not in rest:
                self.reset(_take(dict(rest), self))
                front = self._tabs[self.tab]
                front.reset(_take(dict(rest), front, f"{front.key}."))
                rest = {**front.start, **rest}
            self.reset(_take(rest, self))
            shared = [name for name in rest if self._settings.accepts(name)]
            self._settings.reset({name: rest.pop(name) for name in shared})
            for key, tab in self._tabs.items():
                tab.reset(_take(rest, tab, f"{key}."))
            if rest:
                names = ", ".join(map(quote, list(rest)[:5]))
                ignored = Complaint(f"The link has a field that means nothing here: {names}.")
                self.complaints = self.complaints | {"": ignored}

    def _reopen(self, event: Any) -> None:
        tab = event.obj
        self.open({"tab": self.tab, "theme": self.theme} | _prefixed(tab, tab.texts()))

    def query(self, open_tabs: list[Tab]) -> str:
        """The whole state. Closed tabs add only what has been changed in them."""
        key = tuple(open_tabs)
        if key not in self._queries:
            texts = self._settings.texts() | self.changes()
            for tab in self._tabs.values():
                texts |= _prefixed(tab, tab.texts() if tab in open_tabs else tab.changes())
            self._queries[key] = write_query(texts)
        return self._queries[key]


def _prefixed(tab: Tab, texts: Mapping[str, str]) -> dict[str, str]:
    return {f"{tab.key}.{name}": text for name, text in texts.items() if text}


def _take(texts: dict[str, str], form: Form, prefix: str = "") -> dict[str, str]:
    """Move a form's fields out of ``texts``."""
    return {name: texts.pop(prefix + name) for name in form.field_names() if prefix + name in texts}
