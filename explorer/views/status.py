"""The header's equation and the words beside the progress bar."""

from itertools import groupby

from explorer.jobs.claims import Snapshot
from explorer.state.ends import Ends
from explorer.state.numerals import write_place
from explorer.state.posing import read_held
from explorer.state.settings import Settings
from explorer.state.terms import held_by
from solver import Problem, Wall

_LONGEST_HELD = 24  # characters of a formula that the header has room for


def equation(settings: Settings) -> str:
    """The one that is being solved, with only the terms that it has."""
    problem = settings.problem
    rate = "u_t" if settings.capacity == 1 else r"c\,u_t"
    plus, minus = "-+" if settings.wave else "+-"  # a wave has the opposite sign on every term
    terms = [
        rf"i\,{rate} = -{_spreading(problem)}"
        if settings.wave
        else f"{rate} = {_spreading(problem)}",
        f"{plus} {_drift(problem)}" if settings.drift else "",
        rf"{minus} V(x,t)\,u",
        f"{plus} s(x,t)" if settings.source else "",
    ]
    law = " ".join(filter(None, terms))
    return r",\quad ".join([law, "u(x,0) = f(x)", *_domain(problem, settings.ends)])


def _spreading(problem: Problem) -> str:
    sigma, divergence = problem.sigma, problem.form == "divergence"
    varies = any(map(callable, sigma if isinstance(sigma, tuple) else [sigma]))
    if problem.dimension == 1:
        symbol = r"\sigma(x,t)" if varies else r"\sigma"
        second = rf"({symbol}\,u_x)_x" if varies and divergence else rf"{symbol}\,u_{{xx}}"
        higher = {4: rf"-{symbol}\,u_{{xxxx}}", 6: rf"{symbol}\,\partial_x^6 u"}
        return higher.get(problem.order, second)
    if varies and not divergence:
        return r"\textstyle\sum_i \sigma_i\,\partial_i^2 u"
    return (
        r"\nabla\cdot\sigma\nabla u" if varies or isinstance(sigma, tuple) else r"\sigma\,\Delta u"
    )


def _drift(problem: Problem) -> str:
    if problem.dimension > 1:
        return r"b\cdot\nabla u"
    return r"b(x,t)\,u_x" if callable(problem.drift) else r"b\,u_x"


def _domain(problem: Problem, ends: list[Ends]) -> list[str]:
    """On the line, the condition at each end. In several dimensions, only where x lies."""
    if problem.dimension > 1:
        sides = [_side(problem, each) for each in ends]
        runs = [(side, len(list(run))) for side, run in groupby(sides)]
        factors = [side if count == 1 else f"{side}^{{{count}}}" for side, count in runs]
        return [r"x \in " + (r" \times ".join(factors) if len(factors) <= 3 else r"\Omega")]
    left, right, ring = ends[0]
    if ring:
        low, high = (_place(problem, end) for end in ring)
        return [f"u({low},t) = u({high},t)"]
    walls = [_condition(problem, wall) for wall in (left, right) if wall]
    may_end = callable(problem.sigma)  # where σ falls to 0
    return walls or ([] if may_end else [r"x \in \mathbb{R}"])


def _side(problem: Problem, ends: Ends) -> str:
    if ends.ring:
        return r"\mathbb{T}"
    low, high = (None if at is None else _place(problem, at) for at in ends.places)
    if not (low or high):
        return r"\mathbb{R}"
    return (f"[{low}" if low else r"(-\infty") + "," + (f"{high}]" if high else r"\infty)")


def _condition(problem: Problem, wall: Wall) -> str:
    name, text = held_by(wall)
    formula = read_held(text, problem)
    unnamed = "g(t,u)" if "u" in formula.names - {*problem.parameters} else "g(t)"
    held = formula.latex if len(text) <= _LONGEST_HELD else unnamed
    return f"{'u' if name == 'value' else 'u_x'}({_place(problem, wall.at)},t) = {held}"


def _place(problem: Problem, at: float) -> str:
    return read_held(write_place(at), problem).latex


def describe_progress(pending: list[Snapshot]) -> tuple[str, float]:
    """What is being computed, and the share of it that is done."""
    if not pending:
        return "", 0.0
    first, others = pending[0], len(pending) - 1
    words = f"{first.label}: {first.fraction:.0%}" if first.reports else f"{first.label}…"
    return words + (f" (and {others} more)" if others else ""), first.fraction
