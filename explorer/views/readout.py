"""The first page's numbers, and what they mean."""

import math

from markupsafe import Markup

from explorer import markup
from explorer.numerals import duration, scientific, write_number
from explorer.work import Outcome
from solver import Answer, ErrorSplit, Estimate, Solution

Tile = tuple[str, str, str]

_VISIBLE = 3e-3  # a relative error of about one pixel


def low_rank_tile(solution: Solution, x0: float) -> Tile:
    name = f"u({write_number(x0)}, T) by low rank"
    digits = f"{solution(x0):#.7g}"
    return name, digits, f"{solution(x0):#.12g} in {duration(solution.seconds)}"


def monte_carlo_tile(estimate: Estimate | None, value: float, reason: str) -> Tile:
    if estimate is None:
        return "Monte Carlo", "—", reason
    apart = abs(estimate.distance(value))
    gap = f"{apart:.1f}" if apart < 1000 else "over 1000"
    return (
        "Monte Carlo",
        plus_minus(estimate.value, estimate.error),
        f"{gap} standard errors apart, {duration(estimate.seconds)}",
    )


def rank_tile(solution: Solution) -> Tile:
    return (
        "Largest rank",
        f"{max(solution.ranks)} of {max(solution.columns)} columns",
        f"{solution.share:.0%} of Φ evaluated, M = {solution.points}",
    )


def error_tile(split: ErrorSplit | None, exact: bool, converging: Outcome) -> Tile:
    name = "True error" if exact else "Error against the converged u"
    if split is None:
        return name, "—", "no converged solution" if converging.done else "converging…"
    if split.uncertainty >= split.total / 2 and not exact:
        total = f"under {scientific(split.total + split.uncertainty)}"
    else:
        total = scientific(split.total)
    parts = f"time step {scientific(split.time_step)}, truncation {scientific(split.truncation)}"
    return name, total, parts


def blank_tiles() -> list[Tile]:
    names = ("u(x₀, T) by low rank", "Monte Carlo", "Largest rank", "Error")
    return [(name, "—", "\xa0") for name in names]


def warnings(solution: Solution, answer: Answer | None, estimate: Estimate | None) -> Markup:
    texts = [*solution.warnings]
    if answer and answer.error > _VISIBLE:  # a smaller shortfall is told in the plot's legend
        texts += [f"The curve for n → ∞ is rough. {' '.join(answer.warnings)}"]
    texts += [f"Monte Carlo: {text}" for text in estimate.warnings] if estimate else []
    return markup.join(markup.paragraph(f"Warning: {text}", "warning") for text in texts)


def describe_run(solution: Solution) -> str:
    """A pinned run's settings, to tell it from the current one."""
    problem = solution.problem
    numbers = {"σ": problem.sigma, "T": problem.T, "n": solution.n, "tolerance": solution.tolerance}
    numbers |= {"b": problem.drift} if problem.drift else {}
    formulas = {"V": problem.potential, "f": problem.initial}
    parts = [f"{name} = {getattr(formula, 'text', '')}" for name, formula in formulas.items()]
    parts += [
        f"{k} = {write_number(v)}" for k, v in [*problem.parameters.items(), *numbers.items()]
    ]
    return f"Pinned: {', '.join(parts)}, {solution.rule} rule; largest rank {max(solution.ranks)}."


def plus_minus(value: float, error: float) -> str:
    """A value to the decimal place of its error's second digit."""
    if not (error > 0 and math.isfinite(error) and value):
        return f"{value:.7g} ± {error:.2g}"
    places = 1 - math.floor(math.log10(error))
    if 0 <= places <= 7:
        return f"{value:.{places}f} ± {error:.{places}f}"
    digits = min(max(places + math.floor(math.log10(abs(value))) + 1, 1), 10)
    return f"{value:#.{digits}g} ± {scientific(error)}"
