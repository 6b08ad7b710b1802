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
    return _styled(layer, image, **_colouring(layer))


@element.register
def _rule(layer: Rule) -> hv.Element:
    return _styled(layer, (hv.VLines if layer.upright else hv.HLines)([1.0]), **_stroke(layer))


@singledispatch
def filled(layer: Layer, x: Axis, y: Axis) -> hv.Element:
    """The layer's element with its data, and with the axes as its dimensions."""
    columns = layer.columns(x, y)
    data = tuple(columns.values())
    if others := [name for name in columns if name not in ("x", "y")]:
        return _holding(layer, data, _dimensions(x, y), others)
    return _holding(layer, data, _dimensions(x), _dimensions(y), tools=["hover"])


@filled.register
def _filled_band(layer: Band, x: Axis, y: Axis) -> hv.Element:
    data = x.mask(layer.x), y.mask(layer.top), y.mask(layer.y)
    return _holding(layer, data, _dimensions(x), [*_dimensions(y), "bottom"])


@filled.register
def _filled_phases(layer: Phases, x: Axis, y: Axis) -> hv.Element:
    columns = layer.columns(x, y)
    data = tuple(columns[name] for name in ("left", "bottom", "right", "top", "phase"))
    hue = {"color": "phase", "line_color": "phase", "cmap": list(layer.gradient)}
    corners = [*_dimensions(x, y), "right", "top"]
    return _holding(layer, data, corners, ["phase"], clim=(-math.pi, math.pi), **hue)


@filled.register
def _filled_lines(layer: Lines, x: Axis, y: Axis) -> hv.Element:
    """Lines that differ in style are ``Contours``, as a ``Path`` would style every segment."""
    lines = [line for line in zip(*layer.columns(x, y).values(), strict=True) if len(line[0])]
    if layer.colors is None and layer.alphas is None:
        return _holding(layer, [line[:2] for line in lines], _dimensions(x, y), [])
    data = [dict(zip((x.label, y.label, "color", "alpha"), line, strict=True)) for line in lines]
    shape = hv.Contours(data, _dimensions(x, y), ["color", "alpha"], label=layer.label)
    style = _stroke(layer) | {"color": hv.dim("color"), "alpha": hv.dim("alpha")}
    return shape.opts(backend="bokeh", **style)


@filled.register
def _filled_heat(layer: Heat, x: Axis, y: Axis) -> hv.Element:
    (left, right), (bottom, top) = layer.x, layer.y
    image = hv.Image(
        layer.scale.mask(layer.values)[::-1],  # its first row is the highest
        _dimensions(x, y),
        _dimensions(layer.scale),
        bounds=(left, bottom, right, top),
        label=layer.label,
    )
    return _styled(layer, image, tools=["hover"], **_colouring(layer))


@filled.register
def _filled_rule(layer: Rule, x: Axis, y: Axis) -> hv.Element:
    (places,) = layer.columns(x, y).values()
    (dimension,) = _dimensions(x if layer.upright else y)
    return _holding(layer, {dimension.name: places}, [dimension], [])


def _holding(layer: Layer, data: Any, kdims: Any, vdims: Any, **options: Any) -> hv.Element:
    shape = element(layer).clone(data, kdims=kdims, vdims=vdims, label=layer.label.strip())
    return shape.opts(backend="bokeh", **options) if options else shape


def _colouring(layer: Heat) -> dict[str, Any]:
    return {"cmap": list(layer.colors), "logz": layer.scale.log, "colorbar": True}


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
