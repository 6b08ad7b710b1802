"""A figure as a HoloViews object that holds its data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from explorer.plots.elements import filled
from explorer.plots.figure import Axis, Figure, Layer
from explorer.plots.render import ROUND_COUNTS

_WIDTH, _HEIGHT = 640, 380  # pixels
_COLOUR_BAR = 110


class Family(NamedTuple):
    """Figures with the same layers: one for each combination of values of some ``names``."""

    names: Sequence[str]
    figures: Mapping[tuple[Any, ...], Figure]


def family_of(film: Figure) -> Family:
    """A figure's frames, without the layers that are true only at its last time."""
    moving = replace(film, layers=[layer for layer in film.layers if not layer.final])
    title = film.title.replace(",T)", ",t)")
    frames = (replace(moving.at(k), title=title) for k in range(len(film.times)))
    return Family(["t"], {(float(t),): each for t, each in zip(film.times, frames, strict=True)})


def holomap(family: Family) -> hv.HoloMap:
    shown = np.any([_has_data(figure) for figure in family.figures.values()], axis=0)
    frames = {key: overlay(each, shown, ", {dimensions}") for key, each in family.figures.items()}
    return hv.HoloMap(frames, kdims=list(family.names))


def overlay(figure: Figure, shown: Any = None, suffix: str = "") -> hv.Element | hv.Overlay:
    """The layers that are ``shown``, by default those with data. A single one stays an element."""
    shown = _has_data(figure) if shown is None else shown
    layers = [layer for layer, keep in zip(figure.layers, shown, strict=True) if keep]
    layers = layers or figure.layers[:1]
    parts = [
        filled(layer, figure.x, _side(figure, layer)).opts(
            backend="bokeh", show_legend=_is_listed(layer)
        )
        for layer in layers
    ]
    title = figure.title.replace("{", "{{").replace("}", "}}") + suffix
    options = {"title": title, "logx": figure.x.log, "logy": figure.y.log, "show_grid": True}
    options |= {"width": round(_HEIGHT * figure.aspect) + _COLOUR_BAR if figure.aspect else _WIDTH}
    options |= {"height": _HEIGHT} | _ticks("xticks", figure.x) | _ticks("yticks", figure.y)
    if len(parts) == 1:
        return parts[0].opts(backend="bokeh", **options)
    # A product of overlays drops their own options, and then takes its size from its elements.
    size = {name: options[name] for name in ("width", "height", "show_grid")}
    parts = [part.opts(backend="bokeh", **size) for part in parts]
    # HoloViews gives the left-hand axis to the first element, whichever side that is meant for.
    parts = [part for _, part in sorted(zip(layers, parts, strict=True), key=lambda p: p[0].right)]
    two_sided = len({layer.right for layer in layers}) > 1
    return hv.Overlay(parts).opts(
        backend="bokeh", multi_y=two_sided, legend_opts={"background_fill_alpha": 0.6}, **options
    )


def _side(figure: Figure, layer: Layer) -> Axis:
    return figure.right if layer.right and figure.right else figure.y


def _has_data(figure: Figure) -> list[bool]:
    def has_data(layer: Layer) -> bool:
        extent = layer.extent(layer.columns(figure.x, _side(figure, layer)))
        return any(np.isfinite(values).any() for values in extent)

    return list(map(has_data, figure.layers))


def _is_listed(layer: Layer) -> bool:
    return layer.legend and not layer.gradient


def _ticks(option: str, axis: Axis) -> dict[str, Any]:
    if axis.log and axis.whole:
        return {option: [(count, f"{count:.0f}") for count in ROUND_COUNTS]}
    return {option: list(enumerate(axis.names))} if axis.names else {}
