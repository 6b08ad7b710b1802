"""The page's plots as HoloViews objects, for a notebook or a Panel app of one's own."""

from collections.abc import Sequence

import holoviews as hv
import holoviews.plotting.bokeh

from explorer.plots.overlay import Family, family_of, holomap, overlay
from explorer.views.catalogue import View, figures_of


def plot(
    result: object,
    name: str = "u",
    *,
    step: int | None = None,
    bond: int = 1,
    axes: tuple[int, int] = (0, 1),
    through: Sequence[float] | None = None,
) -> hv.Element | hv.Overlay | hv.HoloMap:
    """One of the page's plots, with its data. It composes with ``*``, ``+`` and ``.opts``.

    A plot of one series is an element, such as a ``Curve``, and one of several is an ``Overlay``.
    What moves in time is a ``HoloMap``, which shows with a slider.

    Args:
        result: A ``Problem``, or what a call or a study of the solver returns.
        name: The plot's name in a link, such as "u", "ranks" or "singular-values". For a result
            that has no "u", that name gives its main plot.
        step: Whose singular values are drawn or marked, from 1.
        bond: In several dimensions, the bond whose singular values are drawn, from 1.
        axes: In several dimensions, the two along which a map lies, counted from 0.
        through: A point that gives a map's other coordinates. By default, the window's middle.

    Raises:
        TypeError: If there is no plot of such an object.
        ValueError: If the name does not apply to it. The message lists those that do.

    >>> from solver import presets, solve
    >>> curve = plot(solve(presets["cauchy"].problem(), n=64))
    >>> type(curve).__name__, round(float(curve["u"].max()), 4)
    ('Curve', 0.6367)
    """
    offered = figures_of(result, View(step, bond, axes, through))
    if name == "u" and name not in offered:
        name = next(iter(offered))
    if name not in offered:
        kind, names = type(result).__name__, ", ".join(map(repr, offered))
        raise ValueError(f"This {kind} has no plot named {name!r}. It has {names}.")
    if hv.Store.current_backend not in hv.Store.loaded_backends():  # so that .opts needs no setup
        hv.Store.set_current_backend("bokeh")
    drawn = offered[name]()
    if isinstance(drawn, Family):
        return holomap(drawn)
    return holomap(family_of(drawn)) if len(drawn.times) else overlay(drawn)
