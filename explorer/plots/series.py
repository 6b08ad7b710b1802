"""Pieces that the plots of studies share."""

from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Array, Axis, Dots, Layer, Line


def marked_line(label: str, x: Any, y: Any, color: str, marker: str = "circle") -> list[Layer]:
    """Measured points, joined. Their shape tells series apart where colour cannot."""
    return [
        Line(label, x, y, color=color, width=2),
        Dots(f"{label} ", x, y, color=color, marker=marker, width=8, legend=False),
    ]


def time_axis(seconds: Array) -> Axis:
    """At least two decades, as a shorter log axis gets ticks at one end only."""
    measured = np.log10(seconds[seconds > 0]) if (seconds > 0).any() else np.zeros(1)
    low = np.floor(measured.min())
    high = max(measured.max() + 0.15, low + 2.05)
    return Axis("processor time (s)", log=True, limits=(10 ** (low - 0.05), 10**high))


def shades(count: int) -> list[str]:
    """Colours for an ordered family of curves, from dark to light."""
    return [palette.SHADES[i] for i in np.linspace(0, len(palette.SHADES) - 1, count).astype(int)]
