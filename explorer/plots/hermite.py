"""The estimate of the rank in advance, from f's Hermite expansion."""

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Line, Lines, Rule
from explorer.plots.series import shades, tolerance_line
from solver import Solution
from solver.studies import HermiteEstimate

_ROUNDING = 1e-16
_DEGREE = Axis("degree l", whole=True)


def plot_coefficients(estimate: HermiteEstimate, tolerance: float) -> Figure:
    shown = slice(estimate.terms and max(estimate.terms * 3 // 2, 12))
    sizes, tails = np.abs(estimate.coefficients[shown]), estimate.tails[shown]
    degrees, largest = np.arange(len(sizes)), sizes.max(initial=0.0) or 1.0
    layers = [
        Dots("|cₗ| / max|c|", degrees, sizes / largest, color=palette.BLUE, width=4),
        Line("rest of f", degrees, tails, color=palette.GREEN, width=2),
        tolerance_line(tolerance),
    ]
    return Figure("Hermite coefficients of f", _DEGREE, _ratios("relative size", tolerance), layers)


def plot_spectra(estimate: HermiteEstimate, tolerance: float) -> Figure:
    """One curve for each singular value, followed through the Hermite functions."""
    curves = [curve for curve in estimate.singular_values.T if curve.max() > 10 * _ROUNDING]
    degrees = [np.arange(len(curve)) for curve in curves]
    layers = [
        Lines("singular values", degrees, curves, colors=shades(len(curves)), width=2),
        tolerance_line(tolerance),
    ]
    return Figure(
        "Singular values of each φₗ", _DEGREE, _ratios("size / largest", tolerance), layers
    )


def plot_bound(estimate: HermiteEstimate, solution: Solution | None) -> Figure:
    """The ranks of the φₗ and the bound that they give, beside those of the real run."""
    first, largest = ([solution.ranks[0]], [solution.ranks.max()]) if solution else ([], [])
    layers = [
        Rule("bound", y=[estimate.bound] if estimate.bound else [], color=palette.PURPLE, width=2),
        Dots("φₗ", range(len(estimate.ranks)), estimate.ranks, color=palette.GREEN, width=5),
        Rule("measured, step 1", y=first, color=palette.LOW_RANK, dash="solid", width=2.5),
        Rule("largest", y=largest, color=palette.ORANGE, width=2.5),
    ]
    ranks = Axis("rank", log=True, whole=True, limits=(0.8, None))
    return Figure("Estimated and measured rank", _DEGREE, ranks, layers)


def _ratios(label: str, tolerance: float) -> Axis:
    return Axis(label, log=True, limits=(max(tolerance * 1e-4, _ROUNDING), 4))
