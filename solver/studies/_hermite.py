"""The paper's estimate of the rank in advance, from f's expansion in Hermite functions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from solver import Problem
from solver._api.inside import Coefficient, Equation, Observer, monitored, on_the_line
from solver._base import checks
from solver._base.frozen import Frozen
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._base.types import Array, Indices, Window
from solver._numerics.cross import truncation_rank
from solver._numerics.panels import Surveyor

TERMS = 200  # an expansion that needs more is not fast
TABULATED = 33  # the functions in the paper's table, whose singular values are always given
SUPPORT = 28.0  # beyond it, each of those 200 functions is below 1e-40
SPACING = 0.05  # six points to the shortest of their waves
MOST_BLOCKS = 512
KEPT = 32  # singular values of each function
FAR = np.geomspace(SUPPORT, 1e6, 401)  # the edges of panels on which to look for more of f
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True, eq=False)
class HermiteEstimate(Frozen):
    """f = Σ cₗ·φₗ, and each φₗ cut into blocks and laid out as a matrix.

    Attributes:
        coefficients: The first 200 cₗ, which are complex for a wave.
            Empty if f is not square-integrable.
        tails: ‖f − the terms up to l‖ / ‖f‖, for each of them.
        singular_values: sᵢ/s₁ of each φₗ's matrix, as (l, i), for l below `terms` or 33.
        ranks: Of those matrices, at the tolerance.
        terms: How many terms hold f to the tolerance. None if 200 do not.
        largest_rank: Among the matrices of those terms: in practice, about the rank of f's.
        bound: terms × largest_rank, which the rank of f's matrix cannot pass.
        verdict: A sentence that gives the estimate, or says why there is none.
    """

    coefficients: Array
    tails: Array
    singular_values: Array
    ranks: Indices
    terms: int | None
    largest_rank: int | None
    bound: int | None
    verdict: str


def hermite_estimate(
    problem: Problem,
    *,
    tolerance: float = 1e-10,
    window: Window = (-2.0, 2.0),
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> HermiteEstimate:
    """Bound the rank of f, cut into blocks like the window, without solving anything.

    >>> estimate = hermite_estimate(Problem("0", "x*exp(-x^2/2)", sigma=1, T=1))
    >>> estimate.terms, estimate.largest_rank, estimate.bound
    (2, 5, 10)
    """
    on_the_line(problem, "hermite_estimate", "Its bound is for the blocks of a line.")
    equation, window = Equation.of(problem), checks.interval(window)
    tolerance = checks.relative_error("tolerance", tolerance)
    monitor = monitored(progress, cancel)
    monitor.begin("study")
    with numerics():
        obstacle, coefficients, tails = _expand(equation.initial, monitor)
        enough = np.flatnonzero(tails <= tolerance)
        terms = int(enough[0]) + 1 if len(enough) else None
        count = max(terms or 0, TABULATED)
        spectra: list[np.ndarray] = []
        for matrix in islice(hermite_functions(_blocks(window)), count):
            spectra.append(np.linalg.svd(matrix, compute_uv=False))
            monitor.report(len(spectra) / count)
    ranks = np.array([truncation_rank(values, tolerance) for values in spectra])
    relative = np.array([values[:KEPT] / values[0] for values in spectra])
    largest = bound = None
    name = "With its mirror images, f" if problem.left or problem.right else "f"
    if terms is None:
        obstacle = obstacle or f"{TERMS} terms still miss {tails[-1]:.1e} of it"
        verdict = f"{name} has no fast Hermite expansion, as {obstacle}. So there is no bound."
    else:
        largest = int(ranks[:terms].max())
        bound = terms * largest
        verdict = (
            f"{name} needs {terms} Hermite function{'s' * (terms > 1)} of rank up to {largest}, "
            f"so its rank is at most {bound}, and in practice seldom above {largest}."
        )
    return HermiteEstimate(
        coefficients=coefficients,
        tails=tails,
        singular_values=relative,
        ranks=ranks,
        terms=terms,
        largest_rank=largest,
        bound=bound,
        verdict=verdict,
    )


def hermite_functions(x: Array) -> Iterator[Array]:
    """φ₀, φ₁, … at x, by their recurrence, which is stable and never overflows."""
    previous, current, degree = np.zeros_like(x), np.exp(-(x**2) / 2) / math.pi**0.25, 0
    while True:
        yield current
        degree += 1
        following = math.sqrt(2 / degree) * x * current - math.sqrt(1 - 1 / degree) * previous
        previous, current = current, following


def _expand(initial: Coefficient, monitor: Monitor) -> tuple[str, Array, Array]:
    """What stands in the way of an expansion, if anything; else the coefficients and the tails."""
    nothing = np.empty(0), np.empty(0)
    if initial.has_deltas:
        return "a point source is not square-integrable", *nothing
    x, weights = _quadrature(initial)
    f = initial.values(x)
    if np.isnan(f).any():
        return "it is not defined on the whole line", *nothing
    if not (size := np.abs(f).max()):
        return "it is 0 wherever those functions are not", *nothing
    rest = f / size
    squares = weights * np.abs(rest) ** 2
    if not squares[np.abs(x) > FAR[-1] / 10].sum() < 1e-3 * squares.sum():
        return "it does not decay, and is not square-integrable", *nothing
    coefficients, tails = np.empty(TERMS, rest.dtype), np.empty(TERMS)
    for degree, function in enumerate(islice(hermite_functions(x), TERMS)):
        coefficients[degree] = weights @ (rest * function)
        rest -= coefficients[degree] * function
        tails[degree] = math.sqrt(weights @ np.abs(rest) ** 2 / squares.sum())
        monitor.check()
    return "", coefficients * size, tails


def _quadrature(initial: Coefficient) -> tuple[Array, Array]:
    """Nodes and weights for the whole line, on panels that resolve both f and the φₗ."""

    def f(x: Array) -> Array:
        """A real function that is rough wherever either part of a complex f is."""
        values = initial.values(x)
        return np.nan_to_num(values.real + values.imag).clip(-1e100, 1e100)

    pins = initial.landmarks(-SUPPORT, SUPPORT)
    surveyor = Surveyor(f, 1e-13, length=1.0, weight=np.ones_like, pins=pins, depth=8)
    even = np.linspace(-SUPPORT, SUPPORT, round(2 * SUPPORT / (5 * SPACING)) + 1)
    edges = np.unique(np.concatenate([-FAR, even, surveyor.survey(-SUPPORT, SUPPORT).edges, FAR]))
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + NODES)).ravel(), (halves * WEIGHTS).ravel()


def _blocks(window: Window) -> Array:
    """(rows, blocks): the x of blocks that continue the window over the functions' support."""
    length = window[1] - window[0]
    edge = np.clip((window[0] + length / 2) % length - length / 2, -SUPPORT, SUPPORT)
    length = min(length, 2 * SUPPORT)  # a longer block only adds rows of zeros
    first, stop = math.floor((-SUPPORT - edge) / length), math.ceil((SUPPORT - edge) / length)
    blocks = np.arange(first, stop, math.ceil((stop - first) / MOST_BLOCKS), dtype=float)
    offsets = np.linspace(0, length, max(2 * KEPT, math.ceil(length / SPACING)), endpoint=False)
    return edge + length * blocks + offsets[:, None]
