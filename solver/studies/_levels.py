"""Levels in time: u started in one or two, and how a long path integral finds the lowest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from solver import Eigenstates, Problem, ProblemError, Unsupported, evolve, solve
from solver._api.inside import WINDOW, Observer, checked_window
from solver._base import checks
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.types import Array
from solver.studies._replay import replay

FRAMES = 48
FADES = {1: 1.0, 2: 4.0}  # e-folds by which one diffusing state falls, or the upper one of two
TIMES = 24  # at which u is taken where no low-rank run can be replayed
UNSEEN = 1e-6  # of the ground state's part in u(x0): a level with less does not show


@dataclass(frozen=True, eq=False)
class Superposition(Frozen):
    """u(x, t[k]) = Σⱼ amplitudes[k, j]·ψⱼ(x), over the chosen levels.

    Attributes:
        period: Of the beat between two levels as a wave: 2π over their gap. Else infinite.
    """

    levels: tuple[int, ...]
    t: Array
    amplitudes: Array
    period: float


def superposition(levels: Eigenstates, chosen: Sequence[int]) -> Superposition:
    """u started in one state, or in an equal mix of two, for long enough to show its course.

    A wave runs for one beat, or one turn of its phase. A diffusing mix is multiplied by exp(E·t)
    for its lower E, or it might fade long before it changes its shape.

    >>> from solver import eigenstates, presets
    >>> round(superposition(eigenstates(presets["coherent"].problem(), 3), [0, 2]).period, 6)
    3.141593
    """
    if not 1 <= len(set(chosen)) == len(chosen) <= 2:
        raise ProblemError("chosen must name one level, or two different ones.", "chosen")
    indices = tuple(checks.whole("chosen", k, 0, len(levels) - 1) for k in chosen)
    energies, is_wave = levels.energies[list(indices)], levels.problem.equation == "schrodinger"
    rate = float(np.ptp(energies) if len(indices) == 2 else abs(energies[0]))
    is_resolved = rate > max(10 * levels.error, 1e-12) * np.abs(levels.energies).max()
    duration = (
        (2 * math.pi if is_wave else FADES[len(indices)]) / rate
        if is_resolved
        else levels.problem.T
    )
    t = np.linspace(0, duration, FRAMES + 1)
    # A phase that turns many times between two frames would only flicker.
    rates = energies - energies.min() if len(indices) == 2 else energies
    amplitudes = np.exp(-np.outer(t, 1j * rates if is_wave else rates)) / math.sqrt(len(indices))
    period = 2 * math.pi / rate if len(indices) == 2 and is_resolved else math.inf
    return Superposition(indices, t, amplitudes, period)


@dataclass(frozen=True, eq=False)
class DecayRate(Frozen):
    """−d(log u)/dT at one point, which tends to the lowest level in f.

    Attributes:
        t: The middles of the intervals over which the rate was measured.
        predicted: The rate from the ground state and the level `upper` alone. NaN if that is None.
        upper: The next level that has a part in u at this point.
        steps: The n of the path integral, or None if u comes from `evolve`.
    """

    t: Array
    rate: Array
    predicted: Array
    upper: int | None
    steps: int | None
    warnings: tuple[str, ...]


def decay_rate(
    levels: Eigenstates,
    x0: ArrayLike = 0.0,
    n: int = 100,
    *,
    tolerance: float = 1e-10,
    window: ArrayLike = WINDOW,
    rule: str = "trapezoid",
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> DecayRate:
    """Up to the problem's T, from the n-step path integral on the line, and else from `evolve`.

    A wave is taken in imaginary time, as diffusion, and its f as |f| if that is complex.

    >>> from solver import eigenstates
    >>> levels = eigenstates(Problem("x^2/2", "exp(-(x-1)^2)", sigma=0.5, T=12))
    >>> found = decay_rate(levels, 0.5, n=400)
    >>> found.upper, found.rate[-1].round(3).item()
    (1, 0.5)
    """
    problem, is_same_f = _in_imaginary_time(levels.problem)
    point = checks.each_axis("x0", x0, problem.dimension)
    window, steps = checked_window(problem, window), None
    try:
        if problem.dimension == 1:
            options = {"tolerance": tolerance, "window": window, "rule": rule, "cancel": cancel}
            solution = solve(problem, n, progress=progress, **options)  # type: ignore[arg-type]
            run = replay(solution, places=point, cancel=cancel)
            t, u, warnings, steps = run.t, run.u[:, 0], solution.warnings, n
    except Unsupported:
        pass
    if steps is None:
        t, accuracy = np.linspace(0, problem.T, TIMES + 1)[1:], 1e-8 if len(point) == 1 else 1e-5
        course = evolve(
            problem, t, accuracy, window=window, budget=budget, progress=progress, cancel=cancel
        )
        u, warnings = course(*point, t), course.warnings

    upper, predicted = _two_levels(levels, point, t) if is_same_f else (None, np.nan * t)
    with np.errstate(all="ignore"):
        rates = [-np.diff(logarithm) / np.diff(t) for logarithm in (np.log(np.abs(u)), predicted)]
    return DecayRate((t[1:] + t[:-1]) / 2, rates[0], rates[1], upper, steps, warnings)


def _in_imaginary_time(problem: Problem) -> tuple[Problem, bool]:
    """The problem as diffusion, and whether it still has the same f."""
    if problem.equation == "diffusion":
        return problem, True
    f = problem.initial
    if not getattr(f, "is_complex", True):
        return replace(problem, equation="diffusion"), True
    return replace(problem, equation="diffusion", initial=_Size(f)), False


@dataclass(frozen=True)
class _Size:
    function: Callable[..., Array]

    def __call__(self, x: Array) -> Array:
        return np.abs(self.function(x))


def _two_levels(levels: Eigenstates, point: Sequence[float], t: Array) -> tuple[int | None, Array]:
    """The first level that shows beside the ground state, and log|u| from those two alone."""
    try:
        parts = np.real(levels.overlaps * [state(*point) for state in levels])
    except ProblemError:  # the states do not reach the point
        return None, np.nan * t
    gaps = levels.energies - levels.energies[:1]
    unseen = max([UNSEEN, *(min(state.error, 1e-3) for state in levels)])
    showing = np.flatnonzero((np.abs(parts) > unseen * np.abs(parts[:1])) & (gaps > 0))
    if not len(showing) or abs(parts[0]) < unseen * np.abs(parts).max():
        return None, np.nan * t
    upper = int(showing[0])
    share = parts[np.isclose(gaps, gaps[upper], rtol=1e-6, atol=0)].sum() / parts[0]
    with np.errstate(all="ignore"):
        return upper, np.log(np.abs(1 + share * np.exp(-gaps[upper] * t))) - levels.energies[0] * t
