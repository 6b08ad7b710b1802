"""A plot in its frame: title, legend, and buttons to take it away."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
from bokeh.events import Tap
from panel.custom import Child

from explorer.files import stylesheets
from explorer.plots.canvas import Canvas
from explorer.plots.figure import Figure
from explorer.widgets.component import Display, script


class Chart(Display):
    """Shows one figure after another.

    Args:
        key: Names the files saved from it, and its Bokeh plot.
        title: Stands until the first figure brings its own.
        on_click: Called with the x and y of a click on the plot.
        csv: Gives the text for a CSV button.
    """

    key = param.String("")
    title = param.String("")
    legend = param.List([])
    message = param.String("", doc="Said over the plot.")
    doubtful = param.Boolean(False)
    has_csv = param.Boolean(False)
    plot = Child()

    _esm = script("chart")
    _stylesheets = stylesheets("common", "chart")

    def __init__(
        self,
        key: str,
        title: str = "",
        *,
        on_click: Callable[[float, float], object] | None = None,
        csv: Callable[[], str | None] | None = None,
    ) -> None:
        super().__init__(key=key, title=title, has_csv=csv is not None)
        self._on_click, self._csv = on_click, csv
        self._canvas: Canvas | None = None

    def draw(self, figure: Figure, *, message: str = "", doubtful: bool = False) -> None:
        """Draw a figure. ``doubtful`` frames it as one that must not be trusted."""
        self._touch()
        canvas = self._canvas
        if canvas is None or canvas.structure != figure.structure:
            canvas = Canvas(figure, self.key)
        legend = [
            {name: getattr(layer, name) for name in ("label", "color", "alpha", "swatch", "dash")}
            for layer in canvas.draw(figure)
            if layer.legend
        ]
        if canvas is not self._canvas:
            self._mount(canvas)
        self.param.update(title=figure.title, legend=legend, message=message, doubtful=doubtful)

    def _mount(self, canvas: Canvas) -> None:
        if self._on_click:
            canvas.plot.on_event(Tap, self._clicked)
        self._canvas = canvas
        self.plot = pn.pane.Bokeh(canvas.plot, sizing_mode="stretch_both", margin=0)

    def _clicked(self, event: Any) -> None:
        if self._on_click and event.x is not None and event.y is not None:
            self._on_click(event.x, event.y)

    def _handle_msg(self, data: Any) -> None:
        if self._csv and (text := self._csv()):
            self._send_msg(text)
