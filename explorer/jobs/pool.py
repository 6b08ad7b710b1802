"""A bounded pool in which visitors take turns.

A plain executor would let two heavy runs block a whole class. Here a job has its own thread, but
computes only while it holds a turn, and offers that turn to the next visitor when the
solver asks whether it should stop.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable

# Seconds that a job keeps its turn. The first is enough for a usual run: taking turns with others
# like it would only make them all late.
FIRST_SLICE = 0.5
SLICE = 0.05
# Seconds that a task which is not urgent stands back, while the page that asked for it is sent.
_HEAD_START = 0.04
_STALL = 1.0  # seconds with no change of turn, after which one more is lent

Pause = Callable[[], None]
Task = Callable[[Pause], None]


class Turns:
    """A semaphore that goes round its owners, however many jobs each has waiting."""

    def __init__(self, count: int) -> None:
        self._free = count  # below zero while turns are lent
        self._changed = time.monotonic()
        self._urgent: dict[Hashable, deque[threading.Event]] = {}
        self._patient: dict[Hashable, deque[threading.Event]] = {}
        self._lock = threading.Lock()

    @property
    def hurried(self) -> bool:
        """Whether an urgent job is waiting."""
        return bool(self._urgent)

    def take(self, owner: Hashable, *, urgent: bool = False) -> None:
        with self._lock:
            if self._free > 0:
                self._free -= 1
                self._changed = time.monotonic()
                return
            ticket = threading.Event()
            line = self._urgent if urgent else self._patient
            line.setdefault(owner, deque()).append(ticket)
        # One long call of NumPy never pauses, and must not hold everybody up.
        while not ticket.wait(_STALL):
            with self._lock:
                if not ticket.is_set() and time.monotonic() - self._changed >= _STALL:
                    self._free -= 1
                    self._admit()

    def give(self) -> None:
        with self._lock:
            if self._free < 0 or not (self._urgent or self._patient):
                self._free += 1
            else:
                self._admit()

    def _admit(self) -> None:
        self._changed = time.monotonic()
        line = self._urgent or self._patient
        owner = next(iter(line))
        tickets = line.pop(owner)
        tickets.popleft().set()
        if tickets:
            line[owner] = tickets  # to the back of the line


class Pool:
    """Runs ``turns`` jobs at a time, and keeps at most ``threads`` started."""

    def __init__(self, turns: int, threads: int) -> None:
        self._turns = Turns(turns)
        self._spare = threads
        self._backlog: deque[tuple[Hashable, Task, bool]] = deque()
        self._lock = threading.Lock()

    def submit(self, owner: Hashable, task: Task, *, urgent: bool) -> None:
        """Run ``task(pause)``, which should call ``pause()`` often and must not raise.

        An urgent task goes ahead of the others, and interrupts them, but only for its first turn.
        """
        with self._lock:
            self._backlog.append((owner, task, urgent))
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
                entry = self._backlog.popleft()
            self._run(*entry)

    def _run(self, owner: Hashable, task: Task, urgent: bool) -> None:
        if not urgent:
            time.sleep(_HEAD_START)
        self._turns.take(owner, urgent=urgent)
        thread, until = threading.get_ident(), time.monotonic() + FIRST_SLICE

        def pause() -> None:
            nonlocal until, urgent
            # The turn belongs to this thread, not to any that the task has started.
            due = time.monotonic() > until or (self._turns.hurried and not urgent)
            if due and threading.get_ident() == thread:
                urgent = False
                self._turns.give()
                self._turns.take(owner)
                until = time.monotonic() + SLICE

        try:
            task(pause)
        finally:
            self._turns.give()
