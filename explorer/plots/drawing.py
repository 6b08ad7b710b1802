"""A figure as the browser takes it: a blueprint, the data of each layer, and the axes' ends."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.plots.figure import Array, Axis, Columns, Figure, Heat, Layer
from explorer.plots.render import RIGHT, blueprint

Limits = dict[str, tuple[float, float]]

_MARGIN = 0.05  # of an axis's length, left clear at each fitted end
# While frames play an axis stays still, unless their heights differ by more than this factor.
_STEADY = 30
_STEADY_COLOURS = 5  # as a map fades from sight sooner than a curve
_SWATCH = 12  # colours of a gradient in the legend


def describe(figure: Figure) -> dict[str, Any]:
    """Each layer has an entry to itself, so that only those that change need be sent."""
    axes = _axes(figure)
    columns = [layer.columns(figure.x, axes[_side(layer)]) for layer in figure.layers]
    frames = [_frames(layer, figure.x, axes[_side(layer)]) for layer in figure.layers]
    drawing = {
        "title": figure.title,
        "blueprint": blueprint(figure),
        "aspect": figure.aspect,
        "smooth": figure.smooth,
        "labels": {side: axis.label for side, axis in axes.items()},
        "limits": _limits(figure, axes, columns),
        "legend": [
            _entry(layer) for layer, own in zip(figure.layers, columns, strict=True)
            if layer.legend and any(np.isfinite(values).any() for values in layer.extent(own))
        ],
        "film": _film(figure, axes, columns, frames) if len(figure.times) else None,
    }  # fmt: skip
    for index, layer in enumerate(figure.layers):
        own = columns[index]
        drawing[f"layer{index}"] = {
            "label": layer.label,
            "width": layer.width,
            "final": layer.final,
            "columns": own,
            "frames": [_differences(frame, own) for frame in frames[index]],
        }
    return drawing


def span(axis: Axis, values: Array, margin: float) -> tuple[float, float]:
    """An axis's two ends: its own limits where it has them, or else just outside the values."""
    forward, back = (np.log10, lambda end: 10.0**end) if axis.log else (np.asarray, float)
    fixed = [limit for limit in (*axis.limits, *axis.reach) if limit is not None]
    shown = forward(np.concatenate([values[np.isfinite(values)], fixed]))
    low, high = (shown.min(), shown.max()) if shown.size else (0.0, 1.0)
    if high - low <= 1e-13 * max(abs(low), abs(high)):  # constant, to rounding
        pad = 0.5 if axis.log else 0.1 * abs(low) or 1.0
    else:
        pad = margin * high - margin * low
    start, end = axis.limits
    return (
        float(back(low - pad) if start is None else start),
        float(back(high + pad) if end is None else end),
    )


def _axes(figure: Figure) -> dict[str, Axis]:
    """By side. The colour bar of layer i is the side "colour<i>"."""
    axes = {"x": figure.x, "y": figure.y} | ({RIGHT: figure.right} if figure.right else {})
    layers = enumerate(figure.layers)
    return axes | {f"colour{i}": layer.scale for i, layer in layers if isinstance(layer, Heat)}


def _side(layer: Layer) -> str:
    return RIGHT if layer.right else "y"


def _limits(figure: Figure, axes: dict[str, Axis], columns: list[Columns]) -> Limits:
    reach: dict[str, list[Array]] = defaultdict(lambda: [np.empty(0)])
    margin = _MARGIN
    for index, (layer, own) in enumerate(zip(figure.layers, columns, strict=True)):
        if layer.fit:
            xs, ys = layer.extent(own)
            reach["x"].append(xs)
            reach[_side(layer)].append(ys)
        for image in own.get("image", ()):
            reach[f"colour{index}"].append(image.ravel())
            margin = 0
    return {side: span(axis, np.concatenate(reach[side]), margin) for side, axis in axes.items()}


def _entry(layer: Layer) -> dict[str, Any]:
    names = ("label", "color", "alpha", "swatch", "dash", "final")
    colors = layer.gradient[:: 1 + len(layer.gradient) // _SWATCH]
    return {name: getattr(layer, name) for name in names} | {"colors": list(colors)}


def _frames(layer: Layer, x: Axis, y: Axis) -> list[Columns]:
    return [replace(layer, **changes).columns(x, y) for changes in layer.frames]


def _differences(frame: Columns, rest: Columns) -> Columns:
    """A frame without the vectors, such as x, that it shares with the layer at rest."""
    return {
        name: values
        for name, values in frame.items()
        if not (isinstance(values, np.ndarray) and np.array_equal(values, rest[name]))
    }


def _film(
    figure: Figure, axes: dict[str, Axis], columns: list[Columns], frames: list[list[Columns]]
) -> dict[str, Any]:
    """The title and the axes' ends at each time. The last frame is the figure itself."""
    layers = [replace(layer, fit=layer.fit and not layer.final) for layer in figure.layers]
    moving, limits = replace(figure, layers=layers), []
    for k in range(len(figure.times) - 1):
        now = [own[k] if own else rest for own, rest in zip(frames, columns, strict=True)]
        limits.append(_limits(moving, axes, now))
    limits.append(_limits(figure, axes, columns))
    for side in axes:
        ends = np.array([each[side] for each in limits])
        heights = np.abs(ends).max(axis=1)
        steady = _STEADY_COLOURS if side.startswith("colour") else _STEADY
        if heights.max() / steady <= heights.min():
            for each in limits:
                each[side] = float(ends.min()), float(ends.max())
    titles = [figure.title_at(frame) for frame in range(len(figure.times))]
    return {"times": list(map(float, figure.times)), "titles": titles, "limits": limits}
