"""Text, tables and typeset mathematics."""

from markupsafe import escape

from explorer.widgets.widget import Display


class Prose(Display):
    """Shows ``Markup``, as made by ``markup``. Any other string is shown as plain text."""

    def __init__(self, content: str = "") -> None:
        super().__init__()
        self.html = str(escape(content))

    def draw(self, content: str) -> None:
        self._touch()
        self.html = str(escape(content))
