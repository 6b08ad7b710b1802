"""The frame of the page: header, tab bar, progress bar, address and theme."""

from collections.abc import Callable, Mapping

from explorer.widgets.widget import Message, Widget


class Shell(Widget):
    """Its items are the sidebar, the results, and the choices for the projector view.

    Args:
        tabs: The title of each key.
        served: Whether the page, and so its address, is ours.
        choose: Takes the text for one field of the address.
        go: Opens a whole link.
        dialogs: What to show in each, by name.
        glossary: The meaning of each word that explains itself.
    """

    def __init__(
        self,
        *items: Widget,
        tabs: Mapping[str, str],
        served: bool,
        choose: Callable[[str, str], None],
        go: Callable[[str], None],
        dialogs: Mapping[str, Callable[[], str]],
        glossary: Mapping[str, str],
    ) -> None:
        super().__init__(*items)
        self._choose, self._go, self._dialogs = choose, go, dialogs
        self.tabs, self.served = list(tabs.items()), served
        self.glossary = glossary
        self.tab = self.view = self.theme = self.equation = self.query = ""
        self.stem = ""  # names the settings in the name of a file
        self.scene = ""  # when it changes, a zoom has lost its meaning
        self.status, self.fraction = "", 0.0  # what is being computed, and how much is done
        self.alerts: list[str] = []
        self.blocked = False  # whether all results are behind what has been typed

    def hear(self, message: Message) -> str | None:
        if "dialog" in message:
            return str(self._dialogs[message["dialog"]]())
        if "link" in message:
            self._go(str(message["link"]))
        elif message["field"] in ("tab", "view", "theme", "plots"):
            self._choose(message["field"], str(message["text"]))
        return None
