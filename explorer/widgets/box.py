"""Layout."""

from explorer.widgets.widget import Widget


class Box(Widget):
    """Arranges its items in one of the ways that assets/theme/box.css defines.

    ``stack``: top to bottom. ``fill``: likewise, and the last item takes the height that is left.
    ``row``: side by side, wrapping. ``grid``: charts, ``columns`` abreast where there is room.
    ``grid lead``: the first chart is the largest; ``grid lead tall`` suits a square one.
    ``card``: a framed stack. ``group``: a stack under ``title``. ``fold``: a group that opens.
    """

    def __init__(self, *items: Widget, kind: str = "stack", title: str = "", columns: int = 3):
        super().__init__(*items)
        self.kind, self.title, self.columns = kind, title, columns
        self.opened = False  # set to open a fold
