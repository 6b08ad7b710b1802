"""The frame of the page: header, tab bar, progress bar, address and theme."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import Child, Children

from explorer.files import stylesheets
from explorer.widgets.component import Component, script


class Shell(Component):
    sidebar = Child()
    panels = Children()

    tabs = param.List([], doc="The key and title of each tab.")
    tab = param.String("")
    theme = param.String("auto")
    equation = param.String("")
    query = param.String("")
    served = param.Boolean(False, doc="Whether the page, and so its address, is ours.")
    status = param.String("", doc="What is being computed; empty when nothing is.")
    fraction = param.Number(0.0)
    alerts = param.List([])
    blocked = param.Boolean(False, doc="Whether all results are behind what has been typed.")
    mounted = param.Boolean(False, doc="Set by a notebook once it shows the page.")
    acknowledged = param.Integer(0)

    _esm = script("shell")
    _stylesheets = stylesheets("common", "page")

    def __init__(
        self, *, choose: Callable[[str, str], None], python: Callable[[], str], **params: Any
    ) -> None:
        super().__init__(**params)
        self._choose, self._python = choose, python

    def _handle_msg(self, data: Any) -> None:
        if data["field"] == "python":
            self._send_msg(self._python())
            return
        with pn.io.hold():
            self._choose(data["field"], str(data["text"]))
            self.acknowledged = int(data["serial"])
