"""Text, tables and typeset mathematics."""

from typing import Any

import param
from markupsafe import escape

from explorer.files import stylesheets
from explorer.widgets.component import Display, script


class Prose(Display):
    """Shows ``Markup``, as made by ``markup``. Any other string is shown as plain text."""

    html = param.String("")

    _esm = script("prose")
    _stylesheets = stylesheets("common", "prose")

    def __init__(self, content: str = "", **params: Any) -> None:
        super().__init__(html=str(escape(content)), **params)

    def draw(self, content: str) -> None:
        self._touch()
        self.html = str(escape(content))
