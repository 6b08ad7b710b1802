"""The HoloViews element for each kind of layer."""

from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from explorer.plots.figure import Band, Dots, Heat, Layer, Line, Lines, Phases, Rule


@singledispatch
def element(layer: Layer) -> hv.Element:
    """A styled element without data. The layer's ``columns`` then fill its source."""
    raise NotImplementedError(type(layer).__name__)


@element.register
def _line(layer: Line) -> hv.Element:
    return _styled(layer, hv.Curve([]), **_stroke(layer))


@element.register
def _dots(layer: Dots) -> hv.Element:
    return _styled(layer, hv.Scatter([]), color=layer.color, size=layer.width, marker=layer.marker)


@element.register
def _band(layer: Band) -> hv.Element:
    return _styled(layer, hv.Area([]), color=layer.color, line_alpha=0)


@element.register
def _phases(layer: Phases) -> hv.Element:
    return _styled(layer, hv.Rectangles([(1.0, 1.0, 2.0, 2.0)]))


@element.register
def _lines(layer: Lines) -> hv.Element:
    return _styled(layer, hv.Path([]), **_stroke(layer))


@element.register
def _heat(layer: Heat) -> hv.Element:
    image = hv.Image(np.array([[1.0, 2.0], [1.0, 2.0]]), bounds=(1, 1, 2, 2))
    return _styled(layer, image, cmap=list(layer.colors), logz=layer.scale.log, colorbar=True)


@element.register
def _rule(layer: Rule) -> hv.Element:
    return _styled(layer, (hv.VLines if layer.upright else hv.HLines)([1.0]), **_stroke(layer))


def _styled(layer: Layer, shape: hv.Element, **options: Any) -> hv.Element:
    return shape.opts(alpha=layer.alpha, backend="bokeh", **options)


def _stroke(layer: Layer) -> dict[str, Any]:
    return {"color": layer.color, "line_width": layer.width, "line_dash": layer.dash}
