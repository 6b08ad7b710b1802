"""Text, tables and typeset mathematics."""

from collections.abc import Sequence

from markupsafe import Markup, escape

from explorer.widgets.widget import Display


class Prose(Display):
    """Shows ``Markup``, as made by ``markup``. Any other string is shown as plain text."""

    def __init__(self, content: str = "") -> None:
        super().__init__()
        self.html = str(escape(content))
        self.frames: Sequence[Markup] = ()

    def draw(self, content: str, frames: Sequence[Markup] = ()) -> None:
        """``frames`` replace its tiles while the clock is short of T, as a figure's do.

        A single frame stands for all those times.
        """
        self._touch()
        self.html, self.frames = str(escape(content)), frames
