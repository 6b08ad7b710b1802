"""What a ``progress`` callback is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from solver._base.errors import ProblemError
from solver._base.monitor import Monitor, Signal
from solver._integral.paths.estimate import Estimate
from solver._integral.step.records import Step

if TYPE_CHECKING:
    from tqdm import tqdm


@dataclass(frozen=True)
class Progress:
    """One report to a ``progress`` callback.

    Attributes:
        stage: What is being done: "mesh", "steps", "ladder", "levels" or "paths".
        fraction: The share of the whole call that is done. It never falls, and ends at 1.
        step: The low-rank step that has just ended, if one has. Its index starts again from 1 if
            the run does, as when far blocks turn out to overflow.
        estimate: The Monte Carlo estimate so far, if there is one.
    """

    stage: str
    fraction: float
    step: Step | None = None
    estimate: Estimate | None = None


Callback = Callable[[Progress], object]
Observer = Callback | bool  # True asks for a bar


class Bar:
    """Shows the reports as a tqdm bar, in a terminal or in a notebook."""

    FORMAT = "{l_bar}{bar}| {elapsed}"

    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def __call__(self, report: Progress) -> None:
        if self._bar is None:
            from tqdm.auto import tqdm  # slow to import, and seldom wanted

            self._bar = tqdm(desc=report.stage, total=1.0, miniters=0, bar_format=self.FORMAT)
        self._bar.set_description_str(report.stage, refresh=False)
        self._bar.n = report.fraction
        self._bar.update(0)
        if report.fraction >= 1:
            self._bar.close()


def callback(progress: Observer | None) -> Callback | None:
    """The function to report to, from a caller's unchecked argument."""
    if isinstance(progress, bool):
        return Bar() if progress else None
    if progress is not None and not callable(progress):
        raise ProblemError("progress must be True, or a function of one argument.", "progress")
    return progress


def monitored(progress: Observer | None, cancel: Signal | None) -> Monitor:
    """A monitor, from a caller's unchecked arguments."""
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise ProblemError("cancel must be a threading.Event.", "cancel")
    if (listener := callback(progress)) is None:
        return Monitor(None, cancel)

    def tell(stage: str, fraction: float, **news: Any) -> None:
        listener(Progress(stage, fraction, **news))

    return Monitor(tell, cancel)
