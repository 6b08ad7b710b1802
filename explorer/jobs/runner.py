"""Background work for every visitor of one server: equal calls share one job and one result."""

import logging
import math
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from explorer.jobs.cache import Cache, weigh
from explorer.jobs.pool import Pause, Pool
from solver import Answer, Cancelled, ProblemError

# Solves mostly hold the GIL, so two at once would both be late, and slow the page down as well.
TURNS = 1
THREADS = 192  # a class of sixty-four, with three jobs each
CACHE_BYTES = 128 * 2**20
RETRY = 20.0  # seconds before an answer that fell short may be tried again; it doubles each time

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Call:
    """A function that takes ``progress`` and ``cancel``, with its other, hashable arguments."""

    function: Callable[..., Any]
    args: tuple[Hashable, ...]
    keywords: tuple[tuple[str, Hashable], ...]

    @classmethod
    def of(cls, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> "Call":
        return cls(function, args, tuple(sorted(keywords.items())))


class Job:
    """One call, in flight or finished. To the solver it is the ``cancel`` event."""

    def __init__(self, call: Call, earlier: "Job | None" = None) -> None:
        self.call = call
        self.expires = math.inf  # when a new claim should start a new attempt
        self._attempts: int = earlier._attempts + 1 if earlier else 1
        self._best: Any = earlier.result if earlier else None
        self.done = False
        self.result: Any = None
        self.error: ProblemError | None = None
        self.listeners: set[Callable[[], None]] = set()  # called, from the job's thread, at its end
        self.reports: list[Any] = []
        self.claims = 0
        self._pause: Pause = lambda: None

    def run(self, pause: Pause) -> None:
        self._pause = pause
        function, args, keywords = self.call.function, self.call.args, dict(self.call.keywords)
        try:
            if self.is_set():
                raise Cancelled
            self.result = function(*args, **keywords, progress=self._report, cancel=self)
        except Exception as error:
            self.error = _explain(error)
        self._pause = lambda: None
        if isinstance(self.result, Answer) and not self.result.converged:
            self.expires = time.monotonic() + RETRY * 2 ** (self._attempts - 1)
            if self._best and self._best.error < self.result.error:
                self.result = self._best
        self._best = None

    def is_set(self) -> bool:
        if self.claims:
            self._pause()
        return not self.claims

    def _report(self, progress: Any) -> None:
        self.reports.append(progress)
        self._pause()


class Runner:
    def __init__(
        self, turns: int = TURNS, threads: int = THREADS, cache_bytes: int = CACHE_BYTES
    ) -> None:
        self._pool = Pool(turns, threads)
        self._cache = Cache(cache_bytes)
        self._running: dict[Call, Job] = {}
        self._lock = threading.Lock()

    @property
    def load(self) -> int:
        """How many jobs are in flight."""
        return len(self._running)

    def claim(self, call: Call, owner: Hashable, *, urgent: bool = True) -> Job:
        """The job for a call: a finished one, one in flight, or a new one in its owner's turn."""
        with self._lock:
            job = self._running.get(call) or self._cache.get(call)
            if job is None or job.expires < time.monotonic():
                job = self._running[call] = Job(call, job)
                job.claims = 1
                self._pool.submit(owner, lambda pause: self._run(job, pause), urgent=urgent)
            else:
                job.claims += 1
            return job

    def release(self, job: Job) -> None:
        """Give up a claim. A job stops when nobody wants it any more."""
        with self._lock:
            job.claims -= 1
            if not job.claims:
                self._forget(job)

    def _forget(self, job: Job) -> None:
        if self._running.get(job.call) is job:
            del self._running[job.call]

    def _run(self, job: Job, pause: Pause) -> None:
        job.run(pause)
        size = weigh((job.call, job.result, job.reports))
        with self._lock:
            self._forget(job)
            if not job.error:
                self._cache.put(job.call, job, size)
        job.done = True
        for listener in job.listeners.copy():
            listener()


def _explain(error: Exception) -> ProblemError:
    """An error fit for the page, without the traceback that would keep the run's arrays alive."""
    if isinstance(error, ProblemError):
        return ProblemError(str(error), error.field)
    if isinstance(error, Cancelled):
        return ProblemError("The run was stopped.")
    _log.error("A computation failed", exc_info=error)
    return ProblemError(
        f"The computation failed unexpectedly ({type(error).__name__}). "
        "The server's log has the details."
    )


RUNNER = Runner()
