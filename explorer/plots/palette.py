"""Okabe and Ito's colour-blind-safe hues, at a lightness that reads on white and on black.

A quantity keeps its colour on every tab. Axes and backgrounds follow assets/theme/page.css.
"""

from colorsys import hls_to_rgb
from math import log1p

from bokeh.palettes import Cividis256, RdBu11, Viridis256, interp_palette

BLUE = "#1f83cc"
VERMILION = "#d9600b"
GREEN = "#009e73"
PURPLE = "#c56fa0"
ORANGE = "#dd9a00"
SKY = "#56b4e9"
GREY = "#848b94"
CHALK = "#c3c9d1"  # for lines over a map; it also shows in a legend on white
WHITE = "#ffffff"

LOW_RANK = BLUE
EXACT = GREEN
CONVERGED = ORANGE
MONTE_CARLO = VERMILION
TOLERANCE = VERMILION
PINNED = PURPLE
GUIDE = GREY

# For magnitudes: a heat map takes all of it; lines leave out the ends that a background would hide.
HEAT = tuple(Viridis256)
SHADES = HEAT[95:220]
# For a map that is mostly faint: the colours change fastest near 0, and the bar shows it.
FAINT = tuple(HEAT[round(255 * log1p(level / 12) / log1p(511 / 12))] for level in range(512))
SIGNED = tuple(interp_palette(RdBu11, 255))  # for a state, whose sign matters: 0 is pale
TERRAIN = tuple(Cividis256)  # for V, so that its map is not taken for one of u

# For a phase: once round the hues, at a steady lightness.
PHASES = tuple(
    "#{:02x}{:02x}{:02x}".format(*(round(255 * part) for part in hls_to_rgb(turn / 64, 0.6, 0.7)))
    for turn in range(64)
)
