"""What a plot is: a title, two axes and some layers of data.

A figure is a plain value, cheap to make. HoloViews renders the first one that a chart is given;
later ones with the same ``structure`` only replace its data. So keep a layer that has nothing to
show, and leave it empty: the legend hides it.

A figure with ``times`` can be played. Each layer that moves has ``frames``: for every time but the
last, the fields that differ, such as ``{"y": u}`` for a line or ``{"values": u}`` for a heat map.
The last frame is the figure itself, and ",T)" in its title stands for the time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from explorer.plots import palette

Array = NDArray[np.float64]
Columns = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    label: str
    _: KW_ONLY
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)  # None fits that end to the data
    reach: tuple[float, ...] = ()  # values to show, whatever the data
    whole: bool = False  # ticks on whole numbers only
    names: tuple[str, ...] = ()  # of the places 0, 1, …, for values that have no scale

    def mask(self, values: ArrayLike) -> Array:
        """The values, with NaN for those that this axis cannot show."""
        array = np.asarray(values, dtype=float)
        return np.where(np.isfinite(array) & (array > 0 if self.log else True), array, np.nan)


@dataclass(frozen=True, eq=False)
class Layer:
    """``label`` names the layer in the legend and under the pointer."""

    label: str
    x: Any = ()
    y: Any = ()
    _: KW_ONLY
    color: str = palette.BLUE
    alpha: float = 1.0
    width: float = 2.5  # of a line or a marker
    dash: str = "solid"  # or "dashed", "dotted"
    right: bool = False  # measured on the figure's right-hand axis
    legend: bool = True
    fit: bool = True  # whether the axes stretch to show all of it
    frames: Sequence[Mapping[str, Any]] = ()
    final: bool = False  # true only at the last time, so hidden at the others

    swatch: ClassVar[str] = "line"
    data_fields: ClassVar[tuple[str, ...]] = ("label", "x", "y", "legend", "fit", "frames", "final")

    @property
    def structure(self) -> tuple[Any, ...]:
        style = (getattr(self, f.name) for f in fields(self) if f.name not in self.data_fields)
        return (type(self), *style)

    @property
    def gradient(self) -> tuple[str, ...]:
        """The colours that the legend shows, if they stand for a value."""
        return ()

    def columns(self, x: Axis, y: Axis) -> Columns:
        return {"x": x.mask(self.x), "y": y.mask(self.y)}

    def extent(self, columns: Columns) -> tuple[Array, Array]:
        """The coordinates that the axes should reach."""
        return columns["x"], columns["y"]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """For a table: each point's series, x and y."""
        return _points(self.label, self.x, self.y)


@dataclass(frozen=True, eq=False)
class Line(Layer):
    """A curve through the points."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dots(Layer):
    width: float = 7
    marker: str = "circle"
    swatch = "dot"


@dataclass(frozen=True, eq=False, kw_only=True)
class Band(Layer):
    """The area between ``y`` and ``top``."""

    top: Any = ()
    alpha: float = 0.22
    swatch = "area"
    data_fields = (*Layer.data_fields, "top")

    def columns(self, x: Axis, y: Axis) -> Columns:
        along, low, high = x.mask(self.x), y.mask(self.y), y.mask(self.top)
        keep = np.isfinite(along + low + high)
        return {
            "x": np.concatenate([along[keep], along[keep][::-1]]),
            "y": np.concatenate([low[keep], high[keep][::-1]]),
        }

    def rows(self) -> Iterator[tuple[Any, ...]]:
        yield from _points(f"{self.label}, bottom", self.x, self.y)
        yield from _points(f"{self.label}, top", self.x, self.top)


@dataclass(frozen=True, eq=False, kw_only=True)
class Phases(Layer):
    """The area from 0 up to ``y``, in the colour of ``phase``. ``x`` is evenly spaced."""

    phase: Any = ()
    width: float = 1
    swatch = "area"
    data_fields = (*Layer.data_fields, "phase")

    @property
    def gradient(self) -> tuple[str, ...]:
        return palette.PHASES

    def columns(self, x: Axis, y: Axis) -> Columns:
        along = x.mask(self.x)
        half = np.ptp(along) / (len(along) - 1) / 2
        return {
            "left": along - half,
            "right": along + half,
            "bottom": np.zeros_like(along),
            "top": y.mask(self.y),
            "phase": np.asarray(self.phase, float),
        }

    def extent(self, columns: Columns) -> tuple[Array, Array]:
        return columns["left"], columns["top"]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return _points(self.label, self.x, self.phase)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Layer):
    """Many lines: ``x`` and ``y`` hold one array for each. They may differ in colour and alpha."""

    colors: Any = None
    alphas: Any = None
    width: float = 1.5
    data_fields = (*Layer.data_fields, "colors", "alphas")

    def columns(self, x: Axis, y: Axis) -> Columns:
        count = len(self.y)
        return {
            "xs": [x.mask(line) for line in self.x],
            "ys": [y.mask(line) for line in self.y],
            "color": [self.color] * count if self.colors is None else list(self.colors),
            "alpha": np.full(count, self.alpha if self.alphas is None else self.alphas, float),
        }

    def extent(self, columns: Columns) -> tuple[Array, Array]:
        return np.concatenate([[], *columns["xs"]]), np.concatenate([[], *columns["ys"]])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for number, (x, y) in enumerate(zip(self.x, self.y, strict=True), start=1):
            yield from _points(f"{self.label} {number}", x, y)


@dataclass(frozen=True, eq=False, kw_only=True)
class Heat(Layer):
    """``values[row, column]`` as colours, from corner (x[0], y[0]) to corner (x[1], y[1])."""

    values: Any = ((np.nan,),)
    scale: Axis = Axis("")  # the colour bar
    colors: tuple[str, ...] = palette.HEAT
    swatch = "area"
    data_fields = (*Layer.data_fields, "values", "scale")

    @property
    def structure(self) -> tuple[Any, ...]:
        return (*super().structure, self.scale.log)

    @property
    def gradient(self) -> tuple[str, ...]:
        return self.colors

    def columns(self, x: Axis, y: Axis) -> Columns:
        if not len(self.x):
            return {name: [] for name in ("image", "x", "y", "dw", "dh")}
        (left, right), (bottom, top) = self.x, self.y
        corner = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        return {"image": [self.scale.mask(self.values)], **corner}

    def extent(self, columns: Columns) -> tuple[Array, Array]:
        return np.asarray(self.x, float), np.asarray(self.y, float)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The centre of each cell, and its value."""
        values = np.asarray(self.values, float)
        if len(self.x):
            y, x = (
                np.linspace(ends[0], ends[1], 2 * size + 1)[1::2]
                for ends, size in zip((self.y, self.x), values.shape, strict=True)
            )
            yield from _points(self.label, *(each.ravel() for each in (*np.meshgrid(x, y), values)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Layer):
    """Lines right across the plot: upright at each ``x``, or level at each ``y``."""

    upright: bool = False
    color: str = palette.GUIDE
    width: float = 1.5
    dash: str = "dashed"

    def columns(self, x: Axis, y: Axis) -> Columns:
        return {"x": x.mask(self.x)} if self.upright else {"y": y.mask(self.y)}

    def extent(self, columns: Columns) -> tuple[Array, Array]:
        return columns.get("x", np.empty(0)), columns.get("y", np.empty(0))

    def rows(self) -> Iterator[tuple[Any, ...]]:
        yield from ((self.label, float(x), None) for x in self.x)
        yield from ((self.label, None, float(y)) for y in self.y)


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    x: Axis
    y: Axis
    layers: list[Layer]
    right: Axis | None = None
    times: Any = ()
    aspect: float | None = None  # its width over its height, if a shape must not be stretched
    smooth: bool = False  # whether its map samples a continuous function, and so has no cells

    @property
    def structure(self) -> tuple[Any, ...]:
        axes = [
            axis and (axis.log, axis.whole, axis.names) for axis in (self.x, self.y, self.right)
        ]
        return (*axes, *(layer.structure for layer in self.layers))

    def title_at(self, frame: int) -> str:
        is_last = frame >= len(self.times) - 1
        return self.title if is_last else self.title.replace(",T)", f",{self.times[frame]:.3g})")

    def at(self, frame: int) -> "Figure":
        """One of its frames, as a figure that stands still."""
        if frame >= len(self.times) - 1:
            return self
        layers = [
            replace(layer, **(layer.frames[frame] if layer.frames else {}), frames=())
            for layer in self.layers
            if not layer.final
        ]
        return replace(self, title=self.title_at(frame), layers=layers, times=())


def _points(label: str, *columns: Any) -> Iterator[tuple[Any, ...]]:
    lists = (np.asarray(column, float).tolist() for column in columns)
    return ((label.strip(), *point) for point in zip(*lists, strict=True))
