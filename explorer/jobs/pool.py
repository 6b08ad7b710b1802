"""Worker processes, of which as many compute at a time as there are cores.

An executor would let two endless runs block a whole class. Here a run pauses when its turn is
over, and keeps its process meanwhile, so there may be a few more processes than cores.

One thread owns the pool's state. Other threads only post events to it.
"""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue

from explorer.jobs import messages
from explorer.jobs.limits import Limits, machine_is_short_of_memory
from explorer.jobs.messages import Order, Outcome, Ready, Reports
from explorer.jobs.schedule import Task, beyond_room, in_turn
from explorer.jobs.worker import Worker
from solver import ProblemError

_TICK = 0.1  # seconds between inspections of busy workers, and so the length of a turn
_IDLE_TICK = 1.0  # the same when all are idle; also the most that counts, as after a laptop's sleep
_START_PATIENCE = 120.0  # seconds; starting takes about one
_START_REST = 2.0  # seconds between tries, if a worker fails to start
_IDLE_PATIENCE = 120.0  # seconds before a worker that is not needed retires
_KEPT_READY = 2  # workers that never retire: a page runs two checks side by side
_LEASE_GROWTH = 4  # so that the restarts of a run cost at most a third more than the run

_log = logging.getLogger(__name__)


@dataclass
class _State:
    """What one worker is doing."""

    ready: bool = False
    task: Task | None = None
    paused: bool = False
    stopping: bool = False  # told to drop its call, and has not yet said that it has
    silence: float = 0.0  # seconds since it was heard from or given a call, leaving out pauses

    @property
    def idle(self) -> bool:
        return self.ready and not self.task and not self.stopping

    @property
    def in_first_turn(self) -> bool:
        return self.task is not None and not self.task.long and not self.paused


class Pool:
    """It starts with its first task, and its processes end with this one.

    Args:
        limits: By default, those that the environment gives when the pool starts.
    """

    def __init__(self, limits: Limits | None = None) -> None:
        self._given_limits = limits
        self._events: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._lock = threading.Lock()  # for starting and closing
        self._thread: threading.Thread | None = None
        self._tasks: dict[Task, Worker | None] = {}
        self._workers: dict[Worker, _State] = {}
        self._next_start = 0.0  # the earliest time at which to start a worker

    @property
    def pids(self) -> list[int]:
        return [worker.pid for worker in self._workers.copy()]

    def start(self) -> None:
        """Get workers ready, before anybody is waiting for them."""
        with self._lock:
            if not self._thread:
                self._limits = self._given_limits or Limits.from_environment()
                self._open = True
                self._thread = threading.Thread(target=self._serve, name="pathrank", daemon=True)
                self._thread.start()
                atexit.register(self.close)

    def submit(self, task: Task) -> None:
        """Its callbacks are called on the pool's thread: ``on_end`` once, whatever happens."""
        self.start()
        self._events.put(partial(self._tasks.setdefault, task))

    def cancel(self, task: Task) -> None:
        self._events.put(partial(self._cancel, task))

    def close(self) -> None:
        """Stop every task, and wait until the processes have ended."""
        with self._lock:
            if self._thread:
                self._events.put(partial(setattr, self, "_open", False))
                self._thread.join()
                self._thread = None
                atexit.unregister(self.close)

    def _serve(self) -> None:
        inspected = time.monotonic() - _TICK
        while self._open:
            try:
                lacking = self._deal()
                if (elapsed := time.monotonic() - inspected) >= _TICK:
                    inspected += elapsed
                    self._inspect(min(elapsed, _IDLE_TICK))
                    self._hire(lacking)
                else:
                    self._take_events((_TICK if self._tasks else _IDLE_TICK) - elapsed)
            except Exception:  # every visitor depends on this thread
                _log.exception("The pool of workers met a fault")
                time.sleep(_TICK)
        for task in list(self._tasks):
            self._cancel(task)
        for worker in list(self._workers):
            self._dismiss(worker)
            worker.wait()

    def _take_events(self, patience: float) -> None:
        with suppress(Empty):
            self._events.get(timeout=patience)()
        for _ in range(self._events.qsize()):
            self._events.get()()

    def _deal(self) -> int:
        """Give the cores to the tasks whose turn it is. Return how many of them lack a worker."""
        now, cores = time.monotonic(), self._limits.cores
        beginning = [state for state in self._workers.values() if state.in_first_turn]
        if len(beginning) >= cores:  # nothing interrupts them, so a long queue need not be sorted
            return 0
        waiting = beyond_room(self._tasks, self._limits.long_runs, now)
        for task in waiting:
            if self._take_back(task):
                task.lease *= _LEASE_GROWTH
        order = in_turn([task for task in self._tasks if task not in waiting], now)
        idle = [worker for worker, state in self._workers.items() if state.idle]
        computing = 0
        for task in order:
            if not self._tasks[task] and idle and computing < cores:
                self._assign(task, idle.pop(0))
            if worker := self._tasks[task]:
                self._set_paused(worker, computing >= cores)
                computing += 1
        return sum(not self._tasks[task] for task in order[:cores])

    def _assign(self, task: Task, worker: Worker) -> None:
        self._tasks[task], task.started = worker, time.monotonic()
        self._workers[worker] = _State(ready=True, task=task)
        worker.send(task.call)

    def _set_paused(self, worker: Worker, paused: bool) -> None:
        if self._workers[worker].paused != paused:
            self._workers[worker].paused = paused
            worker.send(Order.PAUSE if paused else Order.RESUME)

    def _take_back(self, task: Task) -> bool:
        """Have a task's worker drop it. Tell whether it had one."""
        if worker := self._tasks.get(task):
            self._tasks[task], task.started = None, None
            self._workers[worker] = _State(ready=True, stopping=True)
            worker.send(Order.STOP)
        return bool(worker)

    def _cancel(self, task: Task) -> None:
        if task in self._tasks:
            self._take_back(task)
            self._end(task, Outcome(error=ProblemError(messages.STOPPED)))

    def _end(self, task: Task, outcome: Outcome) -> None:
        del self._tasks[task]
        if outcome.details:
            _log.error("A computation failed: %s", outcome.details)
        task.on_end(outcome)

    def _hear(self, worker: Worker, message: Ready | Reports | Outcome | None) -> None:
        if not (state := self._workers.get(worker)):  # it has been dismissed
            return
        if message is None:
            self._dismiss(worker, messages.DIED)
        elif not isinstance(message, Reports):
            self._workers[worker] = _State(ready=True)
            if state.task and isinstance(message, Outcome):
                self._end(state.task, message)
        elif state.task:
            state.silence = 0.0
            state.task.on_reports(message.reports)

    def _inspect(self, elapsed: float) -> None:
        """Keep the accounts, and dismiss workers that hang, are too large or are not needed."""
        limits, now = self._limits, time.monotonic()
        usages = {worker: worker.usage(elapsed) for worker in self._workers}
        most = max((usage.memory for usage in usages.values()), default=0)
        for worker, (memory, seconds) in usages.items():
            state = self._workers[worker]
            if not state.paused:
                state.silence += seconds
                if task := state.task:
                    task.used += min(seconds, now - (task.started or now))
                    task.served = now
            crowding = memory == most and memory > limits.idle_memory
            outgrown = memory > (limits.idle_memory if state.idle else limits.memory)
            if outgrown or (crowding and machine_is_short_of_memory()):
                self._dismiss(worker, messages.OUT_OF_MEMORY)
            elif state.silence > self._patience(state):
                self._dismiss(worker, messages.HUNG)

    def _patience(self, state: _State) -> float:
        """For how long a worker may be silent."""
        if not state.ready:
            return _START_PATIENCE
        if state.idle:
            return _IDLE_PATIENCE if len(self._workers) > _KEPT_READY else float("inf")
        return self._limits.stopping if state.stopping else self._limits.silence

    def _hire(self, lacking: int) -> None:
        """Start the workers that are lacking, and beside long runs a spare for the next solve."""
        states = self._workers.values()
        wanted = lacking + any(task.long for task in self._tasks)
        available = sum(state.idle or not state.ready for state in states)
        room = self._limits.processes - len(states)
        kept = min(_KEPT_READY, self._limits.cores) - len(states)
        if time.monotonic() >= self._next_start:
            for _ in range(min(max(wanted - available, kept), room)):
                self._start_worker()

    def _start_worker(self) -> None:
        try:
            worker = Worker(lambda *news: self._events.put(partial(self._hear, *news)))
        except OSError:
            _log.exception("A worker could not be started")
            self._fail_to_start()
        else:
            self._workers[worker] = _State()

    def _fail_to_start(self) -> None:
        """Rest before the next try. With no worker at all, tell those who wait."""
        self._next_start = time.monotonic() + _START_REST
        if not any(state.ready for state in self._workers.values()):
            for task in list(self._tasks):
                self._end(task, Outcome(error=ProblemError(messages.NOT_STARTED)))

    def _dismiss(self, worker: Worker, reason: str = messages.STOPPED) -> None:
        """End a process. Only the visitors of the task that it has are told why."""
        state = self._workers.pop(worker)
        worker.kill()
        if state.task:
            _log.warning("Worker %d is replaced. Its visitor is told: %s", worker.pid, reason)
            self._end(state.task, Outcome(error=ProblemError(reason)))
        elif not state.ready:
            self._fail_to_start()


POOL = Pool()
