"""One visitor's claims on the shared jobs: whatever the page last asked for, and nothing else."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from explorer.jobs.runner import Call, Job, Runner
from explorer.jobs.schedule import Need
from solver import ProblemError

# Seconds between looks at unfinished work. Each look takes time from the work itself, so a busy
# server looks less often.
_LOOK = 0.25
_LOOK_PER_JOB = 0.1
# Seconds that a finished job waits for the page's others, to be drawn together.
_COMPANY = 0.08
_COMPANY_PER_JOB = 0.01
_LONGEST_HOLD = 0.5  # seconds; a notebook's loop stands still while a cell runs


@dataclass(frozen=True)
class Snapshot:
    """How far a call had got when the page asked."""

    label: str
    done: bool
    result: Any
    error: ProblemError | None
    reports: tuple[Any, ...]  # all passed to ``progress`` so far; after a success, the last

    @property
    def fraction(self) -> float:
        return getattr(self.reports[-1], "fraction", 0.0) if self.reports else 0.0


class Claims:
    """Rounds may run on any thread. Everything else reads only what the last round published."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._owner = object()
        self._lock = threading.Lock()
        self._jobs: dict[Call, Job] = {}
        self._asked: dict[Call, Snapshot] = {}
        self._values: dict[Call, Any] = {}  # of the calls made at once, in this round
        self._earlier_values: dict[Call, Any] = {}  # and in the one before
        self._published: tuple[tuple[Job, Snapshot], ...] = ()
        self._waiter: tuple[asyncio.AbstractEventLoop, asyncio.Event] | None = None

    @contextmanager
    def round(self) -> Iterator[None]:
        """Collect requests. A job that is not asked for again is given up at the end."""
        with self._lock:
            self._asked, self._values, self._earlier_values = {}, {}, self._values
            try:
                yield
            finally:
                self._earlier_values = {}
                for call in self._jobs.keys() - self._asked.keys():
                    job = self._jobs.pop(call)
                    job.listeners.discard(self._on_end)
                    self._runner.release(job)
                self._published = tuple(
                    (self._jobs[call], seen) for call, seen in self._asked.items()
                )
                self._wake()

    def request(self, label: str, call: Call, need: Need = Need.FIRST) -> Snapshot:
        """Within a round, ask for a call."""
        if call not in self._jobs:
            job = self._jobs[call] = self._runner.claim(call, self._owner, need)
            job.listeners.add(self._on_end)
        if call not in self._asked:
            job = self._jobs[call]
            result, error = (job.result, job.error) if (done := job.done) else (None, None)
            self._asked[call] = Snapshot(label, done, result, error, tuple(job.reports))
        return self._asked[call]

    def evaluate(self, call: Call) -> Any:
        """Within a round, make a quick call at once, unless the round before made it too."""
        if call in self._earlier_values:
            self._values[call] = self._earlier_values.pop(call)
        elif call not in self._values:
            self._values[call] = call.function(*call.args, **dict(call.keywords))
        return self._values[call]

    def stop(self) -> None:
        with self.round():
            pass

    @property
    def pending(self) -> list[Snapshot]:
        return [seen for _, seen in self._published if not seen.done]

    @property
    def errors(self) -> list[ProblemError]:
        return [seen.error for _, seen in self._published if seen.error]

    async def news(self) -> bool:
        """Wait until a job ends or it is time for a look. Tell whether anything has happened."""
        await self._wait(any, max(_LOOK, _LOOK_PER_JOB * self._runner.load))
        if any(self._ended()):
            await self._wait(all, _COMPANY + _COMPANY_PER_JOB * self._runner.load)
            return True
        return any(len(job.reports) > len(seen.reports) for job, seen in self._published)

    async def _wait(self, enough: Callable[[list[bool]], bool], seconds: float) -> None:
        woken, loop = asyncio.Event(), asyncio.get_running_loop()
        self._waiter = loop, woken
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    while (ended := self._ended()) and not enough(ended):
                        await woken.wait()
                        woken.clear()
        finally:
            self._waiter = None

    def _wake(self) -> None:
        if waiter := self._waiter:
            loop, woken = waiter
            loop.call_soon_threadsafe(woken.set)

    def _on_end(self) -> None:
        """Wake the page, and hold the pool until the page's event loop has come round.

        The pool then finishes no more than can be drawn. Under overload, requests wait in its
        queue, where overtaken ones cost nothing, and not in the loop, where all would be late.
        """
        waiter = self._waiter
        self._wake()
        if waiter:
            come_round = threading.Event()
            waiter[0].call_soon_threadsafe(come_round.set)
            come_round.wait(_LONGEST_HOLD)

    def _ended(self) -> list[bool]:
        """For each request that was pending, whether it has ended since."""
        return [job.done for job, seen in self._published if not seen.done]
