"""What the widgets share."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

Message = Mapping[str, Any]
_Kind = TypeVar("_Kind")

_serials = itertools.count()


class Widget:
    """Its public attributes are its state, which the browser's view of the same name follows.

    They hold what JSON can, or arrays of floats. Assign a new value rather than alter the old one.
    """

    label = ""

    def __init__(self, *items: "Widget") -> None:
        self.id = f"w{next(_serials)}"
        self.items = list(items)
        self.visible = True

    def state(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name[0] != "_"}
        shown = [item.id for item in self.items if item.visible]
        return state | {"widget": type(self).__name__, "items": shown}

    def hear(self, message: Message) -> str | None:
        """Act on a message from the view, and perhaps reply."""
        return None

    def find(self, kind: type[_Kind], *, hidden: bool = False) -> Iterator[_Kind]:
        """This widget and those inside it, of one kind."""
        if isinstance(self, kind):
            yield self
        for item in self.items:
            if item.visible or hidden:
                yield from item.find(kind, hidden=hidden)


class Display(Widget):
    """Something that shows results, and dims when a refresh leaves it behind."""

    def __init__(self) -> None:
        super().__init__()
        self.stale = False
        self._live = self._shown = False

    def settle(self) -> None:
        """End a refresh: what was shown once, but not this time, is out of date."""
        self.stale = self._live and not self._shown
        self._shown = False

    def _touch(self) -> None:
        self._live = self._shown = True
