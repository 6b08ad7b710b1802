"""The header's equation and the words beside the progress bar."""

from explorer.jobs.claims import Snapshot
from explorer.state.settings import Settings


def equation(settings: Settings) -> str:
    """The one that is being solved, with only the terms that it has."""
    d = settings.dimension
    spread = {2: r"\sigma\,u_{xx}", 4: r"-\sigma\,u_{xxxx}", 6: r"\sigma\,\partial_x^6 u"}
    motion, drift, space = spread[settings.order], r" + b\,u_x", r"x \in \mathbb{R}"
    if d > 1:
        lists = isinstance(settings.sigma, tuple)
        motion = r"\nabla\cdot\sigma\nabla u" if lists else r"\sigma\,\Delta u"
        drift, space = r" + b\cdot\nabla u", rf"{space}^{{{d}}}"
    motion += drift if settings.drift else ""
    law = rf"i\,u_t = -{motion} + V(x,t)\,u" if settings.wave else rf"u_t = {motion} - V(x,t)\,u"
    return r",\qquad ".join([law, "u(x,0) = f(x)", space])


def describe_progress(pending: list[Snapshot]) -> tuple[str, float]:
    """What is being computed, and the share of it that is done."""
    if not pending:
        return "", 0.0
    first, others = pending[0], len(pending) - 1
    words = f"{first.label}: {first.fraction:.0%}" if first.reports else f"{first.label}…"
    return words + (f" (and {others} more)" if others else ""), first.fraction
