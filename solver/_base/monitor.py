"""How a long call tells of its progress, and hears that it should stop."""

import math
import time
from collections.abc import Callable
from typing import Any, Protocol

from solver._base.errors import Cancelled, OutOfTime


class Signal(Protocol):
    """What ``cancel`` takes: a `threading.Event`, or anything else with its `is_set`."""

    def is_set(self) -> bool: ...


class Monitor:
    """The numerics' one link to their caller: each report is also a chance to stop.

    Args:
        listener: Called with the stage, the share of the whole call that is done, and any news.

    Attributes:
        budget: Once so much is `spent`, any check raises `OutOfTime`.
    """

    def __init__(self, listener: Callable[..., object] | None, cancel: Signal | None) -> None:
        self._listener, self._cancel = listener, cancel
        self._stage, self._start, self._end, self.fraction = "", 0.0, 1.0, 0.0
        self._began, self.budget = time.thread_time(), math.inf

    @property
    def spent(self) -> float:
        """Seconds of the calling thread's own work, which leaves out any wait for a turn."""
        return time.thread_time() - self._began

    def begin(self, stage: str, until: float = 1.0) -> None:
        """Start a stage that takes the whole call's progress from where it is to `until`."""
        self._stage, self._start, self._end = stage, self.fraction, max(until, self.fraction)
        self.report(0.0)

    def finish(self, **news: Any) -> None:
        self._end = 1.0
        self.report(1.0, **news)

    def check(self) -> None:
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled
        if self.budget < math.inf and self.spent > self.budget:
            raise OutOfTime

    def report(self, done: float, **news: Any) -> None:
        """Tell that the share `done` of this stage is over."""
        self.check()
        self.fraction = max(self.fraction, self._end - (1 - done) * (self._end - self._start))
        if self._listener is not None:
            self._listener(self._stage, self.fraction, **news)
