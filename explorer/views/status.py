"""The header's equation and the words beside the progress bar."""

from explorer.jobs.claims import Snapshot
from explorer.state.settings import Settings


def equation(settings: Settings) -> str:
    drift = r" + b\,u_x" if settings.drift else ""
    parts = (rf"u_t = \sigma\,u_{{xx}}{drift} - V(x,t)\,u", "u(x,0) = f(x)", r"x \in \mathbb{R}")
    return r",\qquad ".join(parts)


def describe_progress(pending: list[Snapshot]) -> tuple[str, float]:
    """What is being computed, and the share of it that is done."""
    if not pending:
        return "", 0.0
    first, others = pending[0], len(pending) - 1
    words = f"{first.label}: {first.fraction:.0%}" if first.reports else f"{first.label}…"
    return words + (f" (and {others} more)" if others else ""), first.fraction
