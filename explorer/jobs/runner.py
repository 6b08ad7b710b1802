"""Background work for every visitor of one server: equal calls share one job and one result."""

import math
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from explorer.jobs.cache import Cache
from explorer.jobs.messages import Outcome
from explorer.jobs.pool import POOL, Pool
from explorer.jobs.schedule import Need, Task
from solver import Answer, ProblemError

CACHE_BYTES = 128 * 2**20
RETRY = 20.0  # seconds before an answer that fell short may be tried again; it doubles each time


@dataclass(frozen=True)
class Call:
    """A function that takes ``progress`` and ``cancel``, with its other, hashable arguments.

    It runs in another process, so the arguments, the reports and the result must pickle.
    """

    function: Callable[..., Any]
    args: tuple[Hashable, ...]
    keywords: tuple[tuple[str, Hashable], ...]

    @classmethod
    def of(cls, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> "Call":
        return cls(function, args, tuple(sorted(keywords.items())))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, as a problem takes long to hash and a call is looked up many times."""
        return hash((self.function, self.args, self.keywords))


def unobserved(
    function: Callable[..., Any], /, *args: Any, progress: Any, cancel: Any, **keywords: Any
) -> Any:
    """Makes a call of a function that neither reports progress nor can be cancelled."""
    return function(*args, **keywords)


class Job:
    """One call, in flight or finished."""

    def __init__(self, call: Call, earlier: "Job | None" = None) -> None:
        self.call = call
        self.expires = math.inf  # when a new claim should start a new attempt
        self._attempts: int = earlier._attempts + 1 if earlier else 1
        self._best: Any = earlier.result if earlier else None
        self.done = False
        self.result: Any = None
        self.error: ProblemError | None = None
        self.listeners: set[Callable[[], None]] = set()  # called from the pool's thread, at its end
        self.reports: list[Any] = []
        self.claims = 0

    def take(self, outcome: Outcome) -> None:
        self.result, self.error = outcome.result, outcome.error
        reports = [*self.reports, *outcome.reports]
        self.reports = reports if self.error else reports[-1:]  # a result holds what they told
        if isinstance(self.result, Answer) and not self.result.converged:
            self.expires = time.monotonic() + RETRY * 2 ** (self._attempts - 1)
            if self._best and self._best.error < self.result.error:
                self.result = self._best
        self._best = None
        self.done = True


class Runner:
    def __init__(self, pool: Pool = POOL, cache_bytes: int = CACHE_BYTES) -> None:
        self._pool = pool
        self._cache = Cache(cache_bytes)
        self._running: dict[Call, Job] = {}
        self._tasks: dict[Job, Task] = {}
        self._lock = threading.Lock()

    @property
    def load(self) -> int:
        """How many jobs are in flight."""
        return len(self._running)

    def claim(self, call: Call, owner: Hashable, need: Need = Need.FIRST) -> Job:
        """The job for a call: a finished one, one in flight, or a new one in its owner's turn."""
        with self._lock:
            job = self._running.get(call) or self._cache.get(call)
            if job is None or job.expires < time.monotonic():
                job = self._start(Job(call, job), owner, need)
            job.claims += 1
            return job

    def release(self, job: Job) -> None:
        """Give up a claim. A job stops when nobody wants it any more."""
        with self._lock:
            job.claims -= 1
            if not job.claims and (task := self._forget(job)):
                self._pool.cancel(task)

    def _start(self, job: Job, owner: Hashable, need: Need) -> Job:
        call = job.call.function, job.call.args, dict(job.call.keywords)
        on_end = partial(self._finish, job)
        task = Task(call, owner, need, job.reports.extend, on_end, served=time.monotonic())
        self._pool.submit(task)
        self._running[job.call], self._tasks[job] = job, task
        return job

    def _forget(self, job: Job) -> Task | None:
        if task := self._tasks.pop(job, None):
            del self._running[job.call]
        return task

    def _finish(self, job: Job, outcome: Outcome) -> None:
        with self._lock:
            self._forget(job)
            job.take(outcome)
            if not job.error:
                self._cache.put(job.call, job, outcome.size)
        for listener in job.listeners.copy():
            listener()


RUNNER = Runner()
