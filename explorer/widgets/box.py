"""Layout."""

from typing import Any

import param
from panel.custom import Children

from explorer.files import stylesheets
from explorer.widgets.component import Component, script


class Box(Component):
    """Arranges its items in one of the ways that assets/theme/box.css defines.

    ``stack``: top to bottom. ``fill``: likewise, and the last item takes the height that is left.
    ``row``: side by side, wrapping. ``grid``: charts, ``columns`` abreast where there is room.
    ``card``: a framed stack. ``group``: a stack under ``title``. ``fold``: a group that opens.
    """

    items = Children()
    kind = param.String("stack")
    title = param.String("")
    columns = param.Integer(3, bounds=(1, 4))
    opened = param.Boolean(False, doc="Set to open a fold.")

    _esm = script("box")
    _stylesheets = stylesheets("box")

    def __init__(self, *items: Any, **params: Any) -> None:
        super().__init__(items=list(items), **params)
