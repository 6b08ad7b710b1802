"""Walls as mirrors."""

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Array, Axis, Dots, Figure, Line, Rule
from explorer.plots.series import walls
from solver import Problem
from solver.studies import MirrorImages


def plot_images(found: MirrorImages, problem: Problem) -> Figure:
    """u on the whole line, as the sum of what comes from f and from f's images."""
    x, u, own = found.x, found.u.real, found.own.real
    parts = [(x, own), (x, u - own)] if problem.left or problem.right else [(), ()]
    places, masses = found.images.T

    def marks(label: str, at: Array, color: str, marker: str) -> Dots:
        return Dots(label, at, np.zeros(len(at)), color=color, marker=marker, width=14)

    layers = [
        Rule("0", y=[0], dash="solid", width=1, legend=False),
        walls(problem),
        Line("u", x, np.where(found.inside, u, np.nan), color=palette.LOW_RANK, width=4),
        Line("u, mirrored", x, np.where(found.inside, np.nan, u), width=4, alpha=0.3),
        Line("from f", *parts[0], color=palette.GREEN, dash="dashed", width=2),
        Line("from f's images", *parts[1], color=palette.VERMILION, dash="dashed", width=2),
        marks("source", found.sources[:, 0], palette.GREEN, "triangle"),
        marks("image", places[masses > 0], palette.VERMILION, "triangle"),
        marks("negative image", places[masses < 0], palette.VERMILION, "inverted_triangle"),
    ]
    values = Axis("Re u(x,T)" if np.iscomplexobj(found.u) else "u(x,T)")
    return Figure("Walls as mirrors", Axis("x", limits=(x[0], x[-1])), values, layers)
