"""From a figure's structure to an empty Bokeh plot, through HoloViews."""

import json
import math
import threading
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh import models
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models.annotations.legends import ColorBar
from bokeh.transform import linear_cmap

from explorer.plots.elements import element
from explorer.plots.figure import Axis, Dots, Figure, Heat, Line, Lines, Phases
from explorer.plots.palette import PHASES

RIGHT = "right"  # the name of the right-hand axis's range

ROUND_COUNTS = [digit * 10.0**power for power in range(7) for digit in (1, 2, 5)]
# 6e-6, where Bokeh would write 6.000e-6. It is padded to `room` digits.
_SHORTEST = """
const size = Math.max(...ticks.map(Math.abs))
const value = Math.abs(tick) < 1e-12 * size ? 0 : Number(tick.toPrecision(14))
const text = value && (size < 1e-3 || size >= 1e6) ? value.toExponential() : String(value)
return text.replace("+", "").replaceAll("-", "−").padEnd(room, "\\u2007")
"""
_VALUE = "{%.7g}"
_MOST_BLUEPRINTS = 64

_blueprints: dict[tuple[Any, ...], str] = {}
_rendering = threading.Lock()


def blueprint(figure: Figure) -> str:
    """The JSON of a plot with an empty renderer for each layer, for the browser to embed and fill.

    Rendering takes a tenth of a second, so each structure is rendered once for the whole server.
    """
    structure = figure.structure
    with _rendering:
        if structure not in _blueprints:
            if len(_blueprints) >= _MOST_BLUEPRINTS:
                _blueprints.clear()
            document = Document()
            document.config.notifications = None
            document.add_root(plot := _render(figure))
            item = json_item(plot)
            item["doc"].pop("defs", None)  # of Panel's own models, which the page already has
            _blueprints[structure] = json.dumps(item)
        return _blueprints[structure]


def _render(figure: Figure) -> Any:
    overlay = hv.Overlay([element(layer) for layer in figure.layers]).opts(
        backend="bokeh",
        logx=figure.x.log,
        logy=figure.y.log,
        xlim=(1, 2),
        ylim=(1, 2),
        responsive=True,
        show_grid=True,
        show_legend=False,
        show_title=False,
        default_tools=[],
    )
    plot = hv.render(overlay, backend="bokeh")
    plot.update(title=None, min_border=6, min_border_right=14, output_backend="canvas")
    plot.update(x_range=models.Range1d(start=1, end=10), y_range=models.Range1d(start=1, end=10))
    if figure.right:
        plot.extra_y_ranges = {RIGHT: models.Range1d(start=1, end=10)}
        plot.add_layout(models.LinearAxis(y_range_name=RIGHT), "right")
    for ruler, axis in zip(plot.axis, (figure.x, figure.y, figure.right), strict=False):
        _set_ticks(ruler, axis)
    for bar in plot.select(ColorBar):
        bar.update(width=10, padding=4, bar_line_color=None, background_fill_color=None)
        bar.update(title=None, major_tick_line_color=None)  # the legend names it
        if not isinstance(bar.color_mapper, models.LogColorMapper):
            bar.formatter = _shortest()
            bar.ticker = models.BasicTicker(desired_num_ticks=4)
    for renderer, layer in zip(plot.renderers, figure.layers, strict=True):
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        renderer.data_source.data = {name: [] for name in layer.columns(figure.x, figure.y)}
        if layer.right:
            renderer.y_range_name = RIGHT
        if isinstance(layer, Lines):
            renderer.glyph.update(line_color="color", line_alpha="alpha")
        if isinstance(layer, Phases):  # outlined too, or seams would show between the strips
            hue = linear_cmap("phase", PHASES, -math.pi, math.pi)
            renderer.glyph.update(fill_color=hue, line_color=hue)
    _add_tools(plot, figure)
    return plot


def _set_ticks(ruler: Any, axis: Axis | None) -> None:
    ruler.ticker.update(desired_num_ticks=5, num_minor_ticks=0)
    ruler.major_label_policy = models.NoOverlap(min_distance=6)
    if axis and axis.names:
        ruler.ticker = models.FixedTicker(ticks=list(range(len(axis.names))))
        ruler.major_label_overrides = dict(enumerate(axis.names))
    elif axis and axis.log and axis.whole:
        ruler.ticker = models.FixedTicker(ticks=ROUND_COUNTS)
        ruler.formatter = models.NumeralTickFormatter(format="0")
    elif axis and axis.log:
        ruler.formatter.min_exponent = 3
    else:
        ruler.ticker.min_interval = 1 if axis and axis.whole else 0
        ruler.formatter = _shortest()


def _shortest() -> Any:
    return models.CustomJSTickFormatter(code=_SHORTEST, args={"room": 0})


def _add_tools(plot: Any, figure: Figure) -> None:
    """Hover for values, and a zoom that the chart turns on for a mouse. It has the buttons too."""
    position = [("", "$name"), ("at", f"$snap_x{_VALUE}"), ("value", f"$snap_y{_VALUE}")]
    magnitude = [("", "$name"), ("value", f"@image{_VALUE}")]
    formatters = dict.fromkeys(("$snap_x", "$snap_y", "@image"), "printf")
    pairs = list(zip(plot.renderers, figure.layers, strict=True))
    tools: list[Any] = [models.BoxZoomTool()]
    for kinds, tooltips in (((Line, Lines, Dots), position), (Heat, magnitude)):
        if renderers := [renderer for renderer, layer in pairs if isinstance(layer, kinds)]:
            options: Any = {"tooltips": tooltips, "formatters": formatters}
            tools.append(models.HoverTool(renderers=renderers, line_policy="nearest", **options))
    plot.toolbar.update(tools=tools, active_drag=None, active_scroll=None)
    plot.toolbar_location = None
