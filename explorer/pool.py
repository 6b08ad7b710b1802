"""A bounded pool in which visitors take turns.

A plain executor would let two heavy runs block a whole class. Here a job has its own thread, but
computes only while it holds one of a few turns, and offers that turn to the next visitor each
time the solver asks whether it should stop.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable

SLICE = 0.05  # seconds that a job keeps its turn while others wait


class Turns:
    """A semaphore that goes round its owners, however many jobs each has waiting."""

    def __init__(self, count: int) -> None:
        self._free = count
        self._waiting: dict[Hashable, deque[threading.Event]] = {}
        self._lock = threading.Lock()

    def take(self, owner: Hashable) -> None:
        with self._lock:
            if self._free:
                self._free -= 1
                return
            ticket = threading.Event()
            self._waiting.setdefault(owner, deque()).append(ticket)
        ticket.wait()

    def give(self) -> None:
        with self._lock:
            if not self._waiting:
                self._free += 1
                return
            owner = next(iter(self._waiting))
            tickets = self._waiting.pop(owner)
            tickets.popleft().set()
            if tickets:
                self._waiting[owner] = tickets  # to the back of the line


Pause = Callable[[], None]
Work = Callable[[Pause], None]


class Pool:
    """Runs ``turns`` jobs at a time, and keeps at most ``threads`` started."""

    def __init__(self, turns: int, threads: int) -> None:
        self._turns = Turns(turns)
        self._spare = threads
        self._backlog: deque[tuple[Hashable, Work]] = deque()
        self._lock = threading.Lock()

    def submit(self, owner: Hashable, work: Work) -> None:
        """Run ``work(pause)``, which should call ``pause()`` often and must not raise."""
        with self._lock:
            self._backlog.append((owner, work))
            if self._spare:
                self._spare -= 1
                # A daemon, so that Ctrl-C does not wait for a heavy run.
                threading.Thread(target=self._drain, name="pathrank", daemon=True).start()

    def _drain(self) -> None:
        while True:
            with self._lock:
                if not self._backlog:
                    self._spare += 1
                    return
                owner, work = self._backlog.popleft()
            self._run(owner, work)

    def _run(self, owner: Hashable, work: Work) -> None:
        self._turns.take(owner)
        thread, since = threading.get_ident(), time.monotonic()

        def pause() -> None:
            nonlocal since
            # The turn belongs to this thread, not to any that the work has started.
            if time.monotonic() - since > SLICE and threading.get_ident() == thread:
                self._turns.give()
                self._turns.take(owner)
                since = time.monotonic()

        try:
            work(pause)
        finally:
            self._turns.give()
