"""What a ``progress`` callback is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from solver._base.errors import ProblemError
from solver._base.monitor import Monitor, Signal
from solver._paths.estimate import Estimate
from solver._step.records import Step


@dataclass(frozen=True)
class Progress:
    """One report to a ``progress`` callback.

    Attributes:
        stage: What is being done: "mesh", "steps", "ladder" or "paths".
        fraction: The share of the whole call that is done. It never falls, and ends at 1.
        step: The low-rank step that has just ended, if one has. Its index starts again from 1 if
            the run does, as when far blocks turn out to overflow.
        estimate: The Monte Carlo estimate so far, if there is one.
    """

    stage: str
    fraction: float
    step: Step | None = None
    estimate: Estimate | None = None


Observer = Callable[[Progress], object]


def monitored(progress: Observer | None, cancel: Signal | None) -> Monitor:
    """A monitor, from a caller's unchecked arguments."""
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise ProblemError("cancel must be a threading.Event.", "cancel")
    if progress is None:
        return Monitor(None, cancel)
    if not callable(progress):
        raise ProblemError("progress must be a function of one argument.", "progress")

    def tell(stage: str, fraction: float, **news: Any) -> None:
        progress(Progress(stage, fraction, **news))

    return Monitor(tell, cancel)
