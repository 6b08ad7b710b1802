"""A layer of short texts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv

from explorer.plots.elements import element
from explorer.plots.figure import Axis, Columns, Layer


@dataclass(frozen=True, eq=False, kw_only=True)
class Labels(Layer):
    """One of ``texts`` centred on each point. The browser sizes them as it does the ticks."""

    texts: Sequence[str] = ()
    legend: bool = False
    data_fields = (*Layer.data_fields, "texts")

    def columns(self, x: Axis, y: Axis) -> Columns:
        return super().columns(x, y) | {"text": list(self.texts)}

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return iter(())


@element.register
def _labels(layer: Labels) -> hv.Element:
    return hv.Labels([(1.0, 1.0, "")], vdims="text").opts(backend="bokeh", text_color=layer.color)
