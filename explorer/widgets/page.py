"""The Panel component that keeps a tree of widgets in step with their views in the browser."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from panel.custom import JSComponent

from explorer.files import stylesheets
from explorer.widgets.widget import Message, Widget

_UNSENT = object()


class Page(JSComponent):
    """Sends what has changed in the visible widgets, as one message.

    ``_esm``, ``_stylesheets`` and ``_send_msg`` are the names that Panel documents for a subclass.

    Args:
        refresh: Brings the widgets up to date.
    """

    _esm = "\n".join(
        path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.js"))
    )
    _stylesheets = stylesheets()

    def __init__(self, root: Widget, refresh: Callable[[], None]) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self.root = root
        self._refresh_widgets = refresh
        self._widgets: dict[str, Widget] = {}
        self._sent: dict[str, dict[str, Any]] = {}
        self._count = 0  # of messages sent
        self._ready = False  # whether a browser listens, and no change is half made
        self.on_msg(lambda event: self.hear(event.data))

    def hear(self, message: Message) -> None:
        """Take a message for the widget that it is ``to``. Without one, a new view says hello."""
        self._ready, reply = False, None
        try:
            if "to" not in message:
                self._sent = {}
            elif widget := self._widgets.get(message["to"]):
                reply = widget.hear(message)
        finally:
            self._ready = True
            self.update(answers=message.get("serial"), reply=reply)

    def update(self, **envelope: Any) -> None:
        if not self._ready:
            return
        self._ready = False
        try:
            self._refresh_widgets()
        finally:
            self._ready = True
        if (changes := self._changes()) or envelope:
            self._count += 1
            envelope |= {"count": self._count, "root": self.root.id, "changes": changes}
            self._send_msg(pack(envelope))

    def _changes(self) -> dict[str, dict[str, Any]]:
        changes = {}
        for widget in self.root.find(Widget):
            state, sent = widget.state(), self._sent.get(widget.id, {})
            new = {
                name: value
                for name, value in state.items()
                if value is not (old := sent.get(name, _UNSENT)) and not _same(value, old)
            }
            self._widgets[widget.id], self._sent[widget.id] = widget, state
            if new:
                changes[widget.id] = new
        return changes


def pack(value: Any) -> list[Any]:
    """JSON, one array with all its vectors end to end, and its matrices: see page.js.

    Bokeh sends an array as bytes, but takes two frames of the socket for each.
    """
    vectors, matrices, size = [np.empty(0)], [], 0

    def refer(array: Any) -> Any:
        nonlocal size
        if array.ndim == 0:
            return array.item()
        if array.ndim == 2:
            matrices.append(np.ascontiguousarray(array))
            return {"$matrix": len(matrices) - 1}
        vectors.append(array)
        size += len(array)
        return {"$vector": [size - len(array), size]}

    return [json.dumps(value, default=refer), np.concatenate(vectors), *matrices]


def _same(new: Any, old: Any) -> bool:
    if new is old:
        return True
    if type(new) is not type(old):
        return False
    if isinstance(new, np.ndarray):
        return new.shape == old.shape and new.tobytes() == old.tobytes()
    if isinstance(new, dict):
        return new.keys() == old.keys() and all(_same(new[name], old[name]) for name in new)
    if isinstance(new, list):
        return len(new) == len(old) and all(map(_same, new, old))
    return bool(new == old)
