"""The header's equation and the words beside the progress bar."""

from explorer.jobs.claims import Snapshot
from explorer.state.numerals import write_number
from explorer.state.posing import WALLS
from explorer.state.settings import Settings
from explorer.state.terms import held_by
from solver import Wall

_LONGEST_HELD = 24  # characters of a formula that the header has room for


def equation(settings: Settings) -> str:
    """The one that is being solved, with only the terms that it has."""
    d = settings.dimension
    spread = {2: r"\sigma\,u_{xx}", 4: r"-\sigma\,u_{xxxx}", 6: r"\sigma\,\partial_x^6 u"}
    motion, drift, space = spread[settings.order], r" + b\,u_x", r"x \in \mathbb{R}"
    if d > 1:
        lists = isinstance(settings.sigma, tuple)
        motion = r"\nabla\cdot\sigma\nabla u" if lists else r"\sigma\,\Delta u"
        drift, space = r" + b\cdot\nabla u", rf"{space}^{{{d}}}"
    if callable(settings.problem.drift):
        drift = r" + b(x,t)\,u_x"
    motion += drift if settings.drift else ""
    law = rf"i\,u_t = -{motion} + V(x,t)\,u" if settings.wave else rf"u_t = {motion} - V(x,t)\,u"
    law += " + s(x,t)" if settings.source else ""
    walls = [_condition(settings, settings.get(side)) for side in WALLS if settings.get(side)]
    return r",\quad ".join([law, "u(x,0) = f(x)", *(walls or [space])])


def _condition(settings: Settings, wall: Wall) -> str:
    name, text = held_by(wall)
    held = settings.formula(text).latex if len(text) <= _LONGEST_HELD else "g(t)"
    place = settings.formula(write_number(wall.at)).latex
    return f"{'u' if name == 'value' else 'u_x'}({place},t) = {held}"


def describe_progress(pending: list[Snapshot]) -> tuple[str, float]:
    """What is being computed, and the share of it that is done."""
    if not pending:
        return "", 0.0
    first, others = pending[0], len(pending) - 1
    words = f"{first.label}: {first.fraction:.0%}" if first.reports else f"{first.label}…"
    return words + (f" (and {others} more)" if others else ""), first.fraction
