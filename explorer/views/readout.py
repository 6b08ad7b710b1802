"""The first page's numbers, and what they mean."""

import math
from decimal import Decimal
from typing import Any

from explorer.state.numerals import duration, scientific, significant, write_number
from explorer.state.posing import as_held
from explorer.state.settings import Settings
from solver import ErrorSplit, Estimate, Solution

Tile = tuple[str, str, str]

_SYMBOLS = {"sigma": "σ", "drift": "b", "capacity": "c", "form": "form", "periodic": "ring"}
_SYMBOLS |= {"left": "left wall", "right": "right wall"}
_WHOLE = 1.01  # more probability than a normalised wave has, whatever its error


def low_rank_tile(solution: Solution, x0: tuple[float, ...]) -> Tile:
    place = ", ".join(map(write_number, x0)) if len(x0) <= 2 else "x₀"
    name, value = f"u({place}, T)", solution(*x0)
    integral, took = f"the {solution.n}-step integral", duration(solution.seconds)
    if isinstance(value, complex):
        return f"|{name}|²", significant(abs(value) ** 2, 5), f"{integral}, in {took}"
    detail = f"{integral}: {significant(value, 12)} in {took}"
    return f"{name} by low rank", significant(value, 7), detail


def probabilities(solution: Solution, x0: float, ends: Any, **_: Any) -> tuple[float, float]:
    """To the left and to the right of x₀, along the first axis."""
    return solution.probability(ends[0], x0), solution.probability(x0, ends[1])


def probability_tiles(found: tuple[float, float] | None) -> list[Tile]:
    names = "Probability left of x₀", "Probability right of x₀"
    if found is None:
        return [(name, "—", "integrating…") for name in names]
    detail = "∫|u|², not normalised" if sum(found) > _WHOLE else "∫|u|² in the window"
    return [(name, f"{value:.4f}", detail) for name, value in zip(names, found, strict=True)]


def no_paths(reason: str) -> str:
    return f"Monte Carlo does not apply to {reason}."


def monte_carlo_tile(estimate: Estimate | None, value: float, reason: str) -> Tile:
    if estimate is None:
        return "Monte Carlo", "—", reason
    apart = estimate.distance(value)
    gap = f"{apart:.1f}" if apart < 1000 else "over 1000"
    return (
        "Monte Carlo",
        plus_minus(estimate.value, estimate.error),
        f"{gap} standard errors apart, {duration(estimate.seconds)}",
    )


def storage_tile(solution: Solution) -> Tile:
    """The train beside the full grid, which may be too large for a float."""
    grid = (
        f"{solution.grid_size:,}"
        if solution.grid_size < 1e7
        else f"{Decimal(solution.grid_size):.1e}"
    )
    detail = f"the full grid has {grid.replace('+', '')}; largest rank\xa0{solution.ranks.max()}"
    return "Numbers stored", f"{solution.stored:,}", detail


def rank_tile(solution: Solution) -> Tile:
    return (
        "Largest rank",
        f"{max(solution.ranks)} of {max(solution.columns)} columns",
        f"{solution.share:.0%} of Φ evaluated, M\xa0=\xa0{solution.points}",
    )


def error_tile(split: ErrorSplit | None, exact: bool, done: bool) -> Tile:
    name = "True error" if exact else "Estimated error"
    if split is None:
        return "Error", "—", "no converged solution" if done else "converging…"
    if split.uncertainty >= 1:
        return name, "unknown", "no converged solution"
    if split.uncertainty >= split.total / 2 and not exact:
        total = f"under {scientific(split.total + split.uncertainty)}"
    else:
        total = scientific(split.total)
    time_step = scientific(split.time_step)
    if split.time_step < split.uncertainty and not exact:  # it may be the converged curve's own
        time_step = f"<{scientific(split.time_step + split.uncertainty)}"
    return name, total, f"time step {time_step}, truncation {scientific(split.truncation)}"


def blank_tiles() -> list[Tile]:
    names = ("u(x₀, T) by low rank", "Monte Carlo", "Largest rank", "Error")
    return [(name, "—", "\xa0") for name in names]


def advice(split: ErrorSplit, settings: Settings) -> str:
    """Which error dominates, and a control that can still be moved."""
    if split.uncertainty >= 1:
        return "With no converged solution, the time step's error is unknown."
    if split.dominant == "time step" and settings.n == settings.field("n").bounds[1]:
        other = "" if settings.rule == "gradient" else ", or try the gradient rule"
        return f"The time step dominates, and n is at its limit: lower T{other}."
    finest = settings.field("tolerance").bounds[0]
    if split.dominant == "truncation" and settings.tolerance == finest:
        return "The low-rank truncation dominates, and the tolerance is at its limit."
    return split.advice


def describe_pin(pinned: Solution, current: Solution) -> str:
    """How the pinned run differs from the current one."""
    before, now = _describe(pinned), _describe(current)
    differences = [f"{name} = {text}" for name, text in before.items() if text != now.get(name)]
    return f"Pinned: {', '.join(differences) or 'this run. Now change something'}."


def _describe(solution: Solution) -> dict[str, str]:
    problem: Any = solution.problem
    numbers = {"T": problem.T, "n": solution.n, "d": problem.dimension, "order": problem.order}
    return {
        "equation": Settings.param.equation.options[problem.equation],
        "V": problem.potential.text,
        "f": problem.initial.text,
        "s": problem.source.text if problem.source else "none",
        **{
            symbol: Settings.param[name].write(as_held(getattr(problem, name))) or "none"
            for name, symbol in _SYMBOLS.items()
        },
        **{name: write_number(value) for name, value in (problem.parameters | numbers).items()},
        "tolerance": write_number(solution.tolerance),
        "rule": solution.rule,
        "window": Settings.param.window.write(solution.window),
        "M": str(solution.points),
    }


def plus_minus(value: float, error: float) -> str:
    """A value to the decimal place of its error's second digit."""
    if not (error > 0 and math.isfinite(error) and value):
        return f"{value:.7g} ± {error:.2g}"
    places = 1 - math.floor(math.log10(error))
    if 0 <= places <= 7:
        return f"{value:.{places}f} ± {error:.{places}f}"
    digits = min(max(places + math.floor(math.log10(abs(value))) + 1, 1), 10)
    return f"{significant(value, digits)} ± {scientific(error)}"
