"""A plot that is rendered once, and from then on kept current through its sources."""

from typing import Any

import numpy as np

from explorer.plots.figure import Array, Axis, Columns, Figure, Heat, Layer
from explorer.plots.render import RIGHT, blank_plot, colour_bars

_MARGIN = 0.05  # of an axis's length, left clear at each fitted end


class Canvas:
    def __init__(self, figure: Figure, name: str) -> None:
        self.structure = figure.structure
        self.plot = blank_plot(figure)
        self.plot.name = name
        self._renderers = list(self.plot.renderers)
        self._bars = colour_bars(self.plot)
        self._drawn: list[Columns | None] = [None] * len(figure.layers)
        self._limits: dict[str, tuple[float, float]] = {}

    def draw(self, figure: Figure) -> list[Layer]:
        """Send what has changed, and return the layers that have something to show."""
        axes = {"x": figure.x, "y": figure.y} | ({RIGHT: figure.right} if figure.right else {})
        reach: dict[str, list[Array]] = {side: [np.empty(0)] for side in axes}
        visible, bars = [], iter(self._bars)
        for index, layer in enumerate(figure.layers):
            side = RIGHT if layer.right else "y"
            columns = layer.columns(figure.x, axes[side])
            self._fill(index, layer, columns)
            xs, ys = layer.extent(columns)
            if np.isfinite(xs).any() or np.isfinite(ys).any():
                visible.append(layer)
            if layer.fit:
                reach["x"].append(xs)
                reach[side].append(ys)
            if isinstance(layer, Heat):
                _scale_colours(next(bars), layer)
        tight = any(isinstance(layer, Heat) for layer in visible)
        for side, axis in axes.items():
            self._fit(side, axis, span(axis, np.concatenate(reach[side]), 0 if tight else _MARGIN))
        return visible

    def _fill(self, index: int, layer: Layer, columns: Columns) -> None:
        renderer = self._renderers[index]
        renderer.name = layer.label
        if not _same(columns, self._drawn[index]):
            renderer.data_source.data = self._drawn[index] = columns

    def _fit(self, side: str, axis: Axis, limits: tuple[float, float]) -> None:
        plot = self.plot
        if side == RIGHT:
            ruler, bounds = plot.yaxis[1], plot.extra_y_ranges[RIGHT]
        else:
            ruler, bounds = getattr(plot, f"{side}axis")[0], getattr(plot, f"{side}_range")
        ruler.axis_label = axis.label
        if limits != self._limits.get(side):  # otherwise the visitor's zoom stays
            self._limits[side] = start, end = limits
            bounds.update(start=start, end=end, reset_start=start, reset_end=end)


def span(axis: Axis, values: Array, margin: float) -> tuple[float, float]:
    """An axis's two ends: its own limits where it has them, or else just outside the values."""
    forward, back = (np.log10, lambda end: 10.0**end) if axis.log else (np.asarray, float)
    fixed = [limit for limit in axis.limits if limit is not None]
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


def _same(new: Any, old: Any) -> bool:
    if isinstance(new, dict):
        return old is not None and all(_same(new[name], old[name]) for name in new)
    if isinstance(new, list):
        return len(new) == len(old) and all(map(_same, new, old))
    return np.array_equal(new, old, equal_nan=isinstance(new, np.ndarray))


def _scale_colours(bar: Any, layer: Heat) -> None:
    low, high = span(layer.scale, layer.scale.mask(layer.values).ravel(), 0)
    bar.color_mapper.update(low=low, high=high)
    bar.title = layer.scale.label
