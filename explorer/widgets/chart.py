"""A plot in its frame: title, legend, and buttons to take it away."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from explorer.plots.drawing import describe
from explorer.plots.figure import Figure
from explorer.plots.table import figure_csv
from explorer.widgets.widget import Display, Message


class Pen(NamedTuple):
    """A button that lets the next drag draw a curve."""

    caption: str
    side: str  # the axis that measures it: "y" or "right"
    take: Callable[[list[float], list[float], float], object]  # x, y, and that axis's length


class Chart(Display):
    """Shows one figure after another.

    Args:
        key: Its name in links and in the files saved from it, for good.
        label: Names it in lists, and stands until the first figure brings its own title.
        on_click: Called with the x and y of a click on the plot.
        csv: Gives a better file than the figure's own points would make. It is told which frame
            is shown, or None for the figure at rest.
    """

    def __init__(
        self,
        key: str,
        label: str,
        *,
        on_click: Callable[[float, float], object] | None = None,
        csv: Callable[[int | None], str | None] = lambda _: None,
        pens: Iterable[Pen] = (),
    ) -> None:
        super().__init__()
        self._on_click, self._csv, self._pens = on_click, csv, list(pens)
        self.key, self.label, self.title = key, label, label
        self.clickable, self.pens = bool(on_click), [pen[:2] for pen in self._pens]
        self.message, self.doubtful = "", False
        self.drawable = True  # whether its pens are offered
        self.wanted = True  # if not, its tab may leave out the work for it
        self._source: object = None
        self._figure: Figure | None = None
        self._drawing: dict[str, Any] = {"legend": []}

    @property
    def figure(self) -> Figure | None:
        return self._figure

    def draw(
        self, figure: Figure | partial[Figure], *, message: str = "", doubtful: bool = False
    ) -> None:
        """``message`` is said over the plot. ``doubtful`` frames it as not to be trusted.

        A ``partial`` is called only if its arguments, which ``==`` must suit, have changed.
        """
        self._touch()
        self.message, self.doubtful = message, doubtful
        source = (
            (figure.func, figure.args, figure.keywords) if isinstance(figure, partial) else figure
        )
        if self.wanted and source != self._source:
            self._figure = figure() if isinstance(figure, partial) else figure
            self._source, self._drawing = source, describe(self._figure)

    def decline(self, reason: str) -> None:
        """Say why there is nothing to draw for these settings."""
        self._touch()
        self.message, self.doubtful, self.stale = reason, False, False
        self._source = self._figure = None
        self._drawing = {"legend": [], "blueprint": None, "film": None}

    def state(self) -> dict[str, Any]:
        return super().state() | self._drawing

    def hear(self, message: Message) -> str | None:
        if "pen" in message:
            x, y = ([float(value) for value in message[name]] for name in "xy")
            self._pens[int(message["pen"])].take(x, y, float(message["height"]))
        elif "x" in message and self._on_click:
            self._on_click(float(message["x"]), float(message["y"]))
        elif self._figure:
            frame = None if message.get("frame") is None else max(int(message["frame"]), 0)
            shown = self._figure if frame is None else self._figure.at(frame)
            return self._csv(None if shown is self._figure else frame) or figure_csv(shown)
        return None
