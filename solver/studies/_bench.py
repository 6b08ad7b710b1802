"""Make a study's runs one by one: timed, within a budget, and reported as they finish."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from solver import ProblemError, Progress
from solver._api.inside import Observer, callback, monitored
from solver._base import checks
from solver._base.monitor import Signal
from solver.studies._stopwatch import Stopwatch
from solver.studies._study import Study, StudyProgress

Result = TypeVar("Result")
Table = TypeVar("Table", bound=Study[Any])

VISIBLE = 0.005  # the least progress worth a report of its own,
SILENCE = 1.0  # unless there has been none for this many seconds
BRIEF = 0.05  # seconds; a shorter run is timed again, as one reading is mostly noise
REPEATS = 3


class Timed(NamedTuple, Generic[Result]):
    result: Result
    seconds: float


class _OutOfTime(Exception):
    pass


class _Cancel(NamedTuple):
    """The `cancel` of one run, which also stops it when its time is up."""

    check: Callable[[], None]
    stopwatch: Stopwatch
    limit: float

    def is_set(self) -> bool:
        self.check()
        if self.stopwatch.read() > self.limit:
            raise _OutOfTime
        return False


class Bench(Generic[Table]):
    """Fills in a study.

    Args:
        work: The sum of the sizes of the runs that are planned.
        budget: Seconds of processor time. The first row is finished whatever it takes.

    Attributes:
        left_out: How many runs have been given up so far, for lack of time.
    """

    def __init__(
        self,
        study: Table,
        work: float,
        budget: float,
        progress: Observer | None,
        cancel: Signal | None,
    ) -> None:
        self.study = study
        self._monitor, self._progress = monitored(progress, cancel), callback(progress)
        self._work, self._done, self._fraction = work, 0.0, 0.0
        self._budget = checks.positive("budget", budget)
        self._spent, self.left_out = 0.0, 0
        self._refusals: list[tuple[str, ProblemError]] = []
        self._report()

    def run(
        self,
        name: str,
        call: Callable[..., Result],
        size: float = 1,
        *,
        repeat: bool = False,
        share: float = 1.0,
    ) -> Timed[Result] | None:
        """Make `call(progress=, cancel=)`. None if it is refused, or the budget runs out.

        Args:
            name: What to call the run in a note, such as "n = 8".
            repeat: Whether the time matters enough to take the best of a few.
            share: The most of the whole budget that this one run may take.
        """
        attempts: list[Timed[Result]] = []
        try:
            attempts.append(self._attempt(call, size, share))
            with suppress(_OutOfTime):
                while repeat and len(attempts) < REPEATS and attempts[-1].seconds < BRIEF:
                    attempts.append(self._attempt(call, size, share))
        except ProblemError as refusal:
            self._refusals.append((name, refusal))
        except _OutOfTime:
            self.left_out += 1
        self._done += size
        return min(attempts, key=lambda attempt: attempt.seconds, default=None)

    def skip(self, size: float) -> None:
        """Leave out a run that would take too much of the budget."""
        self.left_out += 1
        self._done += size

    def add(self, row: Any, order: Callable[[Any], Any] | None = None) -> None:
        rows = [*self.study.rows, row]
        self.show(sorted(rows, key=order) if order else rows)

    def show(self, rows: Iterable[Any]) -> None:
        """Replace all the rows, for a study in which a new run changes those of its neighbours."""
        self.study = replace(self.study, rows=tuple(rows))
        self._report()

    def note(self, *texts: str) -> None:
        self.study = replace(self.study, notes=tuple(dict.fromkeys([*self.study.notes, *texts])))

    def finish(self) -> Table:
        """The study. If every run was refused, the first refusal is raised instead."""
        if self._refusals:
            name, refusal = self._refusals[0]
            if not self.study.rows:
                raise refusal
            more = f" and {len(self._refusals) - 1} more" if len(self._refusals) > 1 else ""
            self.note(f"No result for {name}{more}. {refusal}")
        if self.left_out:
            runs = "1 run was" if self.left_out == 1 else f"{self.left_out} runs were"
            self.note(f"{runs} left out, to stay within {self._budget:g} s.")
        self._fraction = 1.0
        self._report()
        return self.study

    def _attempt(self, call: Callable[..., Result], size: float, share: float) -> Timed[Result]:
        allowed = min(self._budget - self._spent, share * self._budget)
        limit = allowed if self.study.rows else math.inf
        if limit <= 0:
            raise _OutOfTime
        stopwatch = Stopwatch()

        def follow(inner: Progress) -> None:
            planned = (self._done + size * inner.fraction) / self._work
            fraction = min(max(planned, (self._spent + stopwatch.read()) / self._budget), 0.99)
            if fraction >= self._fraction + VISIBLE or time.monotonic() > self._reported + SILENCE:
                self._fraction = max(fraction, self._fraction)
                self._report()

        try:
            result = call(progress=follow, cancel=_Cancel(self._monitor.check, stopwatch, limit))
        finally:
            self._spent += (seconds := stopwatch.read())
        return Timed(result, seconds)

    def _report(self) -> None:
        self._monitor.check()
        self._reported = time.monotonic()
        if self._progress is not None:
            self._progress(StudyProgress("study", self._fraction, partial=self.study))
