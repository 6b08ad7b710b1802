"""The first page's numbers, and what they mean."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from markupsafe import Markup

from explorer.plots.ranks import count_above
from explorer.plots.series import Result, steps_at
from explorer.state.numerals import duration, scientific, significant, write_number
from explorer.state.settings import Settings
from explorer.widgets import markup
from solver import Answer, ErrorSplit, Estimate, Solution, Step, TrainStep
from solver.studies import Readings, SpaceTime

Tile = tuple[str, str, str]

_WHOLE = 1.01  # more probability than a normalised wave has, whatever its error
_ROUNDING = 1e-16
_FAITHFUL = 1e-4  # a value that truncation may have moved by more is not the n-step integral
_NOT_PINNED = ("preset", "x0", "paths", "sampler")  # fields that do not change the curve


def value_tile(result: Result, x0: tuple[float, ...], value: complex) -> Tile:
    """Its detail says how far a low-rank value is from the integral that it stands for."""
    took = duration(result.seconds)
    doubt = max(result.error, _ROUNDING) * np.abs(result.u).max()
    is_zero = result.error <= _FAITHFUL and abs(value) <= doubt  # as at a cold wall
    digits = 5 if isinstance(value, complex) else 7
    name, text = _value(result, x0, "T", value, digits)
    if isinstance(result, Answer):
        detail = f"converged in {took}" if result.converged else f"stopped after {took}"
    elif doubt <= _FAITHFUL * abs(value):
        detail = f"{result.n}-step integral ± {scientific(doubt, 1)}, {took}"
    else:
        detail = f"truncation may move u by {scientific(doubt, 1)}"
    return name, "≈ 0" if is_zero else text, detail


def _value(
    result: Result, x0: tuple[float, ...], time: str, value: complex | None, digits: int
) -> tuple[str, str]:
    place = ", ".join(map(write_number, x0)) if len(x0) <= 2 else "x₀"
    name = f"u({place}, {time})"
    if result.problem.equation == "schrodinger":
        name, value = f"|{name}|²", value and abs(value) ** 2
    elif isinstance(result, Solution) and (time == "T" or len(x0) == 1):  # else a frame is u itself
        name += " by low rank"
    return name, "—" if value is None or np.isnan(value) else significant(value.real, digits)


def probability_tiles(found: tuple[float, float] | None) -> list[Tile]:
    names = "Probability left of x₀", "Probability right of x₀"
    if found is None or math.isnan(sum(found)):
        return [(name, "—", "\xa0" if found else "integrating…") for name in names]
    detail = "∫|u|², not normalised" if sum(found) > _WHOLE else "∫|u|² in the window"
    return [(name, f"{value:.4f}", detail) for name, value in zip(names, found, strict=True)]


def earlier_tiles(
    result: Result,
    x0: tuple[float, ...],
    times: Sequence[float],
    readings: Readings | None,
    final: Sequence[Tile],
) -> list[Markup]:
    """The row of tiles for each of a film's times but the last, or one row while there is no film.

    Those of the ``final`` tiles that are known only at T stay, and say so.
    """
    is_wave, is_stepped = result.problem.equation == "schrodinger", isinstance(result, Solution)
    steps = steps_at(result.steps, times) if isinstance(result, Solution) and times else []
    is_replayed = is_stepped and result.problem.dimension == 1
    digits = 3 if result.problem.dimension > 1 else 5
    rows = []
    for frame, t in enumerate(times[:-1] or [None]):
        value, sides, detail = None, None, "reading…"
        if readings and t is not None:
            k = np.abs(readings.t - t).argmin()
            value, sides = readings.u[k].item(), (readings.left[k], readings.right[k])
            stage = f"after {steps[frame].index} of {result.n} steps" if is_replayed else "u itself"
            detail = stage if t else "the initial data f"
        following = [(*_value(result, x0, "t" if t is None else f"{t:.3g}", value, digits), detail)]
        following += probability_tiles(sides) if is_wave else []
        later = [(f"{name} at T", *rest) for name, *rest in final[len(following) :]]
        tiles = [*following, *later]
        if steps:
            tiles[-2] = _step_tile(steps[frame])
        rows.append(markup.tiles(tiles, muted=later))
    return rows


def _step_tile(step: Step) -> Tile:
    name = f"Rank at step {step.index}"
    if isinstance(step, TrainStep):
        return name, str(step.rank), f"{step.stored:,} numbers stored"
    detail = "a direct step" if step.direct else "a low-rank step"
    return name, f"{step.rank} of {step.columns} columns", detail


def no_paths(reason: str) -> str:
    return f"Monte Carlo does not apply to {reason}."


def no_path_integral(refusal: str) -> str:
    return f"{first_sentence(refusal)}, so u comes from a second method, where n plays no part."


def first_sentence(refusal: str) -> str:
    """The solver's reason, without its advice to programmers."""
    sentence = re.split(r"\.(?: |$)", refusal)[0]
    return sentence.replace("sigma", "σ").replace("from initial", "from f")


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


def accuracy_tile(answer: Answer) -> Tile:
    if answer.error >= 1:
        return "Estimated error", "unknown", "no digit is sure"
    detail = "as a share of u's peak" if answer.converged else "short of the accuracy asked for"
    return "Estimated error", scientific(answer.error), detail


def shapes_tile(run: SpaceTime | None, floor: float) -> Tile:
    name = "Rank of u in space and time"
    if run is None:
        return name, "—", "evolving…"
    rank = count_above(run.singular_values, floor)
    return name, str(rank), f"of {len(run.t)} singular values exceed {scientific(floor, 1)}"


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


def describe_pin(pinned: Settings, current: Settings) -> str:
    """How the pinned run differs from the current one."""
    before, now = _describe(pinned), _describe(current)
    differences = [f"{name} = {text}" for name, text in before.items() if text != now.get(name)]
    return f"Pinned: {', '.join(differences) or 'this run. Now change something'}."


def _describe(settings: Settings) -> dict[str, str]:
    names = [name for name in settings.field_names() if name not in _NOT_PINNED]
    fields = {name: settings.field(name) for name in (*names, *settings.parameter_fields())}
    return {
        field.label: field.write(settings.get(name)) or "none" for name, field in fields.items()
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
