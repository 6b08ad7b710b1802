"""A button."""

from collections.abc import Callable

from explorer.widgets.widget import Message, Widget


class Button(Widget):
    def __init__(self, label: str, action: Callable[[], object], *, help: str = "") -> None:
        super().__init__()
        self.label, self.help, self.disabled = label, help, False
        self._action = action

    def hear(self, message: Message) -> None:
        self._action()
