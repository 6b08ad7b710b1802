"""The page's parts. Each is a few native HTML elements, with its script in the file beside it.

Together they are one Panel component, the ``Page``. A Bokeh model for each control and each curve
would cost more to build and to keep in step than the solver costs to run.
"""

from explorer.widgets.animation import Animation
from explorer.widgets.box import Box
from explorer.widgets.button import Button
from explorer.widgets.chart import Chart
from explorer.widgets.clock import Clock
from explorer.widgets.control import Control
from explorer.widgets.prose import Prose
from explorer.widgets.widget import Display, Widget

__all__ = ["Animation", "Box", "Button", "Chart", "Clock", "Control", "Display", "Prose", "Widget"]
