"""How a long call tells of its progress, and hears that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from solver._base.errors import Cancelled, ProblemError

if TYPE_CHECKING:
    from solver._estimate import Estimate
    from solver._solution import Step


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
    step: "Step | None" = None
    estimate: "Estimate | None" = None


class Signal(Protocol):
    """What ``cancel`` takes: a `threading.Event`, or anything else with its `is_set`."""

    def is_set(self) -> bool: ...


Observer = Callable[[Progress], object]


class Monitor:
    """The numerics' one link to their caller: each report is also a chance to stop."""

    def __init__(self, progress: Observer | None = None, cancel: Signal | None = None) -> None:
        if progress is not None and not callable(progress):
            raise ProblemError("progress must be a function of one argument.", "progress")
        if cancel is not None and not hasattr(cancel, "is_set"):
            raise ProblemError("cancel must be a threading.Event.", "cancel")
        self._progress, self._cancel = progress, cancel
        self._stage, self._start, self._end, self.fraction = "", 0.0, 1.0, 0.0

    def begin(self, stage: str, until: float = 1.0) -> None:
        """Start a stage that takes the whole call's progress from where it is to `until`."""
        self._stage, self._start, self._end = stage, self.fraction, max(until, self.fraction)
        self.report(0.0)

    def finish(self) -> None:
        self._end = 1.0
        self.report(1.0)

    def check(self) -> None:
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled

    def report(
        self, done: float, *, step: "Step | None" = None, estimate: "Estimate | None" = None
    ) -> None:
        """Tell that the share `done` of this stage is over."""
        self.check()
        self.fraction = max(self.fraction, self._end - (1 - done) * (self._end - self._start))
        if self._progress is not None:
            self._progress(Progress(self._stage, self.fraction, step, estimate))
