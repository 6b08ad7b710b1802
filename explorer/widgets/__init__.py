"""The page's parts. Each is a few native HTML elements, with its script in the file beside it.

Native elements bring labels, focus and keys with them, and changing one does not make Bokeh lay
the whole page out again.
"""

from explorer.widgets.box import Box
from explorer.widgets.button import Button
from explorer.widgets.chart import Chart
from explorer.widgets.component import Display
from explorer.widgets.control import Control
from explorer.widgets.prose import Prose

__all__ = ["Box", "Button", "Chart", "Control", "Display", "Prose"]
