"""The state of a page as its address holds it."""

from collections.abc import Mapping

from explorer.fields import Choice
from explorer.form import Complaint, Form
from explorer.link import write_query
from explorer.numerals import quote
from explorer.settings import Settings
from explorer.tabs import TABS, Tab


class Address(Form):
    """Holds the tab and the theme, and hands every other field to the form that owns it."""

    tab = Choice(TABS[0].key, options={tab.key: tab.title for tab in TABS}, label="Tab")
    theme = Choice("auto", options={name: name for name in ("auto", "light", "dark")})

    def __init__(self, settings: Settings, tabs: Mapping[str, Tab]) -> None:
        super().__init__()
        self._settings, self._tabs = settings, tabs

    def open(self, texts: Mapping[str, str]) -> None:
        """Go to the state that a link's fields describe."""
        rest = dict(texts)
        self.load({name: rest.pop(name) for name in self.field_names() if name in rest})
        shared = {name: rest.pop(name) for name in texts if self._settings.accepts(name)}
        self._settings.reset(shared)
        for key, tab in self._tabs.items():
            own = [name for name in tab.field_names() if f"{key}.{name}" in rest]
            tab.load({name: rest.pop(f"{key}.{name}") for name in own})
        if rest:
            names = ", ".join(map(quote, list(rest)[:5]))
            ignored = Complaint(f"The link has a field that means nothing here: {names}.")
            self.complaints = self.complaints | {"": ignored}

    @property
    def query(self) -> str:
        texts = self._settings.texts()
        texts |= {k: text for k, text in self.texts().items() if text != self.param[k].default}
        front = self._tabs[self.tab]
        for key, tab in self._tabs.items():
            if key in (front.key, front.companion):
                texts |= {f"{key}.{name}": text for name, text in tab.texts().items()}
        return write_query(texts)

    @property
    def alerts(self) -> list[str]:
        return [complaint.message for complaint in self.complaints.values()]
