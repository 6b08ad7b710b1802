"""A button."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param

from explorer.files import stylesheets
from explorer.widgets.component import Component, script


class Button(Component):
    label = param.String("")
    help = param.String("")
    disabled = param.Boolean(False)
    acknowledged = param.Integer(0, doc="The serial number of the last click dealt with.")

    _esm = script("button")
    _stylesheets = stylesheets("common")

    def __init__(self, label: str, action: Callable[[], object], **params: Any) -> None:
        super().__init__(label=label, **params)
        self._action = action

    def _handle_msg(self, data: Any) -> None:
        with pn.io.hold():
            self._action()
            self.acknowledged = int(data)
