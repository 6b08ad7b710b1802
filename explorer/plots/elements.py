"""The HoloViews element for each kind of layer."""

import math
from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from explorer.plots.figure import Axis, Band, Dots, Heat, Layer, Line, Lines, Phases, Rule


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


def filled(layer: Layer, x: Axis, y: Axis) -> hv.Element:
    """The layer's element with its data, and with the axes as its dimensions."""
    contents = _contents(layer, x, y)
    options = contents.pop("options", {})
    shape = element(layer).clone(label=layer.label.strip(), link=False, **contents)
    return shape.opts(backend="bokeh", **options) if options else shape


@singledispatch
def _contents(layer: Layer, x: Axis, y: Axis) -> dict[str, Any]:
    """The arguments that fill a layer's element, and any ``options`` that its data then need."""
    columns = layer.columns(x, y)
    if texts := [name for name in columns if name not in ("x", "y")]:
        return {"data": tuple(columns.values()), "kdims": _dimensions(x, y), "vdims": texts}
    options = {"tools": ["hover"]}
    return {"data": tuple(columns.values()), **_graph(x, y), "options": options}


@_contents.register
def _band_contents(layer: Band, x: Axis, y: Axis) -> dict[str, Any]:
    data = x.mask(layer.x), y.mask(layer.top), y.mask(layer.y)
    return {"data": data, "kdims": _dimensions(x), "vdims": [*_dimensions(y), "bottom"]}


@_contents.register
def _phases_contents(layer: Phases, x: Axis, y: Axis) -> dict[str, Any]:
    columns = layer.columns(x, y)
    data = tuple(columns[name] for name in ("left", "bottom", "right", "top", "phase"))
    hue = {"color": "phase", "line_color": "phase", "cmap": list(layer.gradient)}
    return {
        "data": data,
        "kdims": [*_dimensions(x, y), "right", "top"],
        "vdims": ["phase"],
        "options": hue | {"clim": (-math.pi, math.pi)},
    }


@_contents.register
def _lines_contents(layer: Lines, x: Axis, y: Axis) -> dict[str, Any]:
    names = x.label, y.label, "color", "alpha"
    lines = zip(*layer.columns(x, y).values(), strict=True)
    data = [dict(zip(names, line, strict=True)) for line in lines if len(line[0])]
    contents = {"data": data, "kdims": _dimensions(x, y), "vdims": ["color", "alpha"]}
    if layer.colors is None and layer.alphas is None:
        return contents
    return contents | {"options": {"line_color": hv.dim("color"), "alpha": hv.dim("alpha")}}


@_contents.register
def _heat_contents(layer: Heat, x: Axis, y: Axis) -> dict[str, Any]:
    (left, right), (bottom, top) = layer.x, layer.y
    return {
        "data": layer.scale.mask(layer.values)[::-1],  # an image's first row is its highest
        "bounds": (left, bottom, right, top),
        "xdensity": None,
        "ydensity": None,
        "kdims": _dimensions(x, y),
        "vdims": _dimensions(layer.scale),
        "options": {"tools": ["hover"]},
    }


@_contents.register
def _rule_contents(layer: Rule, x: Axis, y: Axis) -> dict[str, Any]:
    (places,) = layer.columns(x, y).values()
    (dimension,) = _dimensions(x if layer.upright else y)
    return {"data": {dimension.name: places}, "kdims": [dimension]}


def _graph(x: Axis, y: Axis) -> dict[str, Any]:
    return {"kdims": _dimensions(x), "vdims": _dimensions(y)}


def _dimensions(*axes: Axis) -> list[hv.Dimension]:
    return [
        hv.Dimension(
            axis.label or "value",
            range=axis.limits,
            soft_range=(min(axis.reach, default=None), max(axis.reach, default=None)),
        )
        for axis in axes
    ]


def _styled(layer: Layer, shape: hv.Element, **options: Any) -> hv.Element:
    return shape.opts(alpha=layer.alpha, backend="bokeh", **options)


def _stroke(layer: Layer) -> dict[str, Any]:
    return {"color": layer.color, "line_width": layer.width, "line_dash": layer.dash}
