"""The state of a page as its address holds it."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from param.parameterized import batch_call_watchers

from explorer.state.fields import Choice
from explorer.state.form import Complaint, Form
from explorer.state.link import write_query
from explorer.state.numerals import quote
from explorer.state.settings import Settings
from explorer.tabs import TABS, Tab


class Address(Form):
    """Holds the tab and the theme, and hands every other field to the form that owns it."""

    tab = Choice(TABS[0].key, options={tab.key: tab.title for tab in TABS}, label="Tab")
    theme = Choice("auto", options={name: name for name in ("auto", "light", "dark")})

    def __init__(self, settings: Settings, tabs: Mapping[str, Tab]) -> None:
        super().__init__()
        self._settings, self._tabs = settings, tabs
        for tab in tabs.values():
            tab.param.watch(self._reopen, "reopen")

    def open(self, texts: Mapping[str, str]) -> None:
        """Go to the state that a link's fields describe."""
        rest = dict(texts)
        with ExitStack() as stack:  # so that the page hears of no state in between
            for form in (self, self._settings, *self._tabs.values()):
                stack.enter_context(batch_call_watchers(form))
            _hand_over(rest, self, "")
            front = self._tabs[self.tab]
            _hand_over(rest, front, f"{front.key}.")
            if "preset" not in rest:
                rest = {**front.start, **rest}
            shared = [name for name in rest if self._settings.accepts(name)]
            self._settings.reset({name: rest.pop(name) for name in shared})
            for key, tab in self._tabs.items():
                if tab is not front:
                    _hand_over(rest, tab, f"{key}.")
            if rest:
                names = ", ".join(map(quote, list(rest)[:5]))
                ignored = Complaint(f"The link has a field that means nothing here: {names}.")
                self.complaints = self.complaints | {"": ignored}

    def _reopen(self, event: Any) -> None:
        self.open(self.texts() | _own_fields(event.obj))

    @property
    def open_tabs(self) -> list[Tab]:
        """The chosen tab, and its companion if it wants one. The first stands in for a bad one."""
        front = self._tabs[self.tab]
        if front.companion is None:
            return [front]
        others = {key: tab for key, tab in self._tabs.items() if tab is not front}
        return [front, others.get(front.companion) or self._tabs[TABS[0].key]]

    @property
    def query(self) -> str:
        texts = self._settings.texts()
        texts |= {k: text for k, text in self.texts().items() if text != self.param[k].default}
        for tab in self.open_tabs:
            texts |= _own_fields(tab)
        return write_query(texts)

    @property
    def alerts(self) -> list[str]:
        return [complaint.message for complaint in self.complaints.values()]


def _own_fields(tab: Tab) -> dict[str, str]:
    return {f"{tab.key}.{name}": text for name, text in tab.texts().items()}


def _hand_over(texts: dict[str, str], form: Form, prefix: str) -> None:
    """Move a form's fields out of ``texts`` and into the form."""
    names = [name for name in form.field_names() if prefix + name in texts]
    form.load({name: texts.pop(prefix + name) for name in names})
