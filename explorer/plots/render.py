"""From a figure's structure to an empty Bokeh plot, through HoloViews."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh import models
from bokeh.model import Model
from bokeh.models.annotations.legends import ColorBar

from explorer.plots.figure import Axis, Dots, Figure, Heat, Line, Lines

RIGHT = "right"  # the name of the right-hand axis's range

_VALUE = "{%.7g}"
_MOST_TEMPLATES = 64

_templates: dict[tuple[Any, ...], Any] = {}


def blank_plot(figure: Figure) -> Any:
    """A new plot with a renderer for each layer.

    Rendering takes a tenth of a second in which no visitor is answered, so each structure is
    rendered once for the whole server, and then copied.
    """
    structure = figure.structure
    if structure not in _templates:
        if len(_templates) >= _MOST_TEMPLATES:
            _templates.clear()
        _templates[structure] = _render(figure)
    return _copy(_templates[structure], {})


def colour_bars(plot: Any) -> list[ColorBar]:
    return [model for model in plot.right if isinstance(model, ColorBar)]


def _copy(value: Any, copies: dict[str, Model]) -> Any:
    if isinstance(value, list):
        return [_copy(item, copies) for item in value]
    if isinstance(value, dict):
        return {key: _copy(item, copies) for key, item in value.items()}
    if not isinstance(value, Model):
        return value
    if value.id not in copies:
        # A plain Plot, as a `figure` would make axes and tools of its own first.
        kind = models.Plot if isinstance(value, models.Plot) else type(value)
        properties = value.properties_with_values(include_defaults=False)
        copies[value.id] = kind(**_copy(properties, copies))
    return copies[value.id]


def _render(figure: Figure) -> Any:
    overlay = hv.Overlay([layer.element() for layer in figure.layers]).opts(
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
    plot.update(x_range=models.Range1d(), y_range=models.Range1d())
    if figure.right:
        plot.extra_y_ranges = {RIGHT: models.Range1d()}
        plot.add_layout(models.LinearAxis(y_range_name=RIGHT), "right")
    for ruler, axis in zip(plot.axis, (figure.x, figure.y, figure.right), strict=False):
        _set_ticks(ruler, axis)
    for bar in colour_bars(plot):
        bar.update(width=10, padding=4, bar_line_color=None)
    for renderer, layer in zip(plot.renderers, figure.layers, strict=True):
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        if layer.right:
            renderer.y_range_name = RIGHT
        if isinstance(layer, Lines):
            renderer.glyph.update(line_color="color", line_alpha="alpha")
    _add_tools(plot, figure)
    return plot


def _set_ticks(ruler: Any, axis: Axis | None) -> None:
    ruler.ticker.update(desired_num_ticks=5, num_minor_ticks=0)
    if axis and axis.log:
        ruler.formatter.min_exponent = 3
    elif axis and axis.whole:
        ruler.ticker.min_interval = 1


def _add_tools(plot: Any, figure: Figure) -> None:
    """Hover for values and drag to zoom. The chart around the plot has the other buttons."""
    position = [("", "$name"), ("at", f"$snap_x{_VALUE}"), ("value", f"$snap_y{_VALUE}")]
    magnitude = [("", "$name"), ("value", f"@image{_VALUE}")]
    formatters = dict.fromkeys(("$snap_x", "$snap_y", "@image"), "printf")
    pairs = list(zip(plot.renderers, figure.layers, strict=True))
    tools: list[Any] = [zoom := models.BoxZoomTool()]
    for kinds, tooltips in (((Line, Lines, Dots), position), (Heat, magnitude)):
        if renderers := [renderer for renderer, layer in pairs if isinstance(layer, kinds)]:
            options: Any = {"tooltips": tooltips, "formatters": formatters}
            tools.append(models.HoverTool(renderers=renderers, line_policy="nearest", **options))
    plot.toolbar.update(tools=tools, active_drag=zoom, active_scroll=None)
    plot.toolbar_location = None
