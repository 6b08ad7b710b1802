"""What the tabs that run studies share."""

from typing import Any

from markupsafe import Markup

from explorer.jobs.claims import Snapshot
from explorer.widgets import markup
from solver.studies import Study

MOST_STEPS = 256  # for a study of dozens of runs, which would otherwise outlast its budget


def so_far(snapshot: Snapshot) -> Any:
    """A study's result, or the rows that it has by now. None before the first, or if it failed."""
    if snapshot.done:
        return snapshot.result
    partial = snapshot.reports[-1].partial if snapshot.reports else None
    return partial if partial and partial.rows else None


def fewer_steps(subject: str, n: int) -> str:
    """What to say of plots that were made with at most ``MOST_STEPS``."""
    return f"To be quick, n is {MOST_STEPS} in {subject}, not {n}." if n > MOST_STEPS else ""


def notes(study: Study[Any] | None, last: str = "", **others: Study[Any] | None) -> Markup:
    """The notes of a tab's main study, and then those of the others, each after its name."""
    texts = [*(study.notes if study else ())]
    for name, other in others.items():
        texts += [f"{name.capitalize()}:", *other.notes] if other and other.notes else []
    return markup.paragraph(" ".join(filter(None, [*texts, last])), "note")
