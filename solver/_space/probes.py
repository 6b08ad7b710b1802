"""Points of the window at which to compare runs. In many dimensions u is 0 at nearly all others."""

from collections.abc import Sequence

import numpy as np

from solver._base.types import Array
from solver._space.layout import Layout
from solver._space.surface import Stage

COORDINATES = 1024  # over all the points of one kind
FEWEST = 24
THINNING = 3  # for a run with many times, where the probes would cost more than the steps


def probes(layout: Layout, lasts: Sequence[Stage]) -> Array:
    """(axes, count): where Φ is large, across the window, and on the way from one to the other."""
    space, random = layout.space, layout.random
    count = max(FEWEST, COORDINATES // space.dimension**2 // (THINNING if lasts[1:] else 1))
    lows, highs = np.array(layout.window).T[:, :, None]

    def inside(y: Array) -> Array:
        return space.outward(y).clip(lows, highs)

    def sampled(last: Stage) -> Array:
        counts = [each / nodes.weights for each, nodes in zip(last.counts, last.nodes, strict=True)]
        drawn = last.phi.scaled(counts).sample(max(2, count // len(lasts)), random)
        return np.array([nodes.x[picks] for nodes, picks in zip(last.nodes, drawn, strict=True)])

    shifts = np.array([[free.shift] for free in space.free])
    to_come = shifts / (lasts[-1].node + 1)  # one step of the drift
    large = inside(np.hstack([*map(sampled, lasts[::-1])]) - to_come)
    peaks = np.hstack([large[:, :1], inside(layout.seeds), inside(layout.seeds - shifts)])
    marks = inside(
        np.array([random.choice(axis.roughness.probes(), count) for axis in layout.axes])
    )
    corners = np.where(random.random((space.dimension, FEWEST // 2)) < 0.5, lows, highs)
    starts = peaks[:, np.arange(count) % peaks.shape[1] * (np.arange(count) % 2)]
    between = starts + (marks - starts) * random.random(count) ** 2
    # Each of these leaves the highest peak along one axis only, and so meets that axis's features.
    moved = np.arange(space.dimension)[:, None] == np.arange(count) % space.dimension
    beside = np.where(moved, marks, peaks[:, :1])
    tops = np.hstack([each.known(is_checking=True).points for each in (layout.peaks, layout.wells)])
    found = [
        (lows + highs) / 2,
        inside(tops - shifts),
        peaks,
        large,
        marks,
        corners,
        between,
        beside,
    ]
    return np.unique(np.hstack(found).clip(lows, highs), axis=1)
