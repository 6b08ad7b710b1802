"""Who computes next. Visitors take turns, and a new solve goes ahead of checks and long runs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any

from explorer.jobs.messages import Outcome

# Seconds of computing in which a task need not take turns. That is enough for a usual run, and
# taking turns with others like it would only make them all late.
FIRST_TURN = 0.25
# Seconds of waiting. A solve that has waited for the first shows that the server is overloaded.
# The newest request then goes first, as the oldest is the likeliest to be overtaken by its
# visitor's next before it is drawn. After the second, its visitor is clearly still waiting.
STALE, OVERDUE = 2.0, 8.0
# Seconds that a long run may keep its worker while another long run has none.
FIRST_LEASE = 30.0


class Need(IntEnum):
    """How soon a visitor needs a result."""

    FIRST = auto()  # what the visitor is waiting to see
    CHECK = auto()  # a check of that
    EXTRA = auto()  # a further check, when one is already at hand


@dataclass(eq=False)
class Task:
    """A call on its way through the pool. Times are those of `time.monotonic`."""

    call: tuple[Any, ...]  # a function, its arguments and its keywords
    owner: Hashable
    need: Need
    on_reports: Callable[[list[Any]], None]
    on_end: Callable[[Outcome], None]
    served: float  # when it last computed, or else when it was submitted
    used: float = 0.0  # seconds for which it has computed
    started: float | None = None  # when it was given the worker that it has
    lease: float = FIRST_LEASE

    @property
    def long(self) -> bool:
        return self.used > FIRST_TURN

    @property
    def hurried(self) -> bool:
        return self.need is Need.FIRST and not self.long


def in_turn(tasks: Collection[Task], now: float) -> list[Task]:
    """The tasks in the order in which they deserve a core."""
    by_age = sorted(tasks, key=lambda task: task.served)
    last_served = {task.owner: task.served for task in by_age}
    overloaded = any(task.hurried and now - task.served > STALE for task in tasks)
    checking = any(task.need is Need.CHECK and not task.long for task in tasks)

    def priority(task: Task) -> tuple[bool, bool, bool, float]:
        nearly_done = task.started is not None and not task.long
        waited = now - task.served
        newest_first = overloaded and task.hurried and waited < OVERDUE
        gives_way = checking and task.need is Need.EXTRA
        return not nearly_done, not task.hurried, gives_way, waited if newest_first else 0.0

    priorities = {task: priority(task) for task in by_age}
    place = _places(sorted(by_age, key=priorities.__getitem__))
    return sorted(tasks, key=lambda task: (priorities[task], place[task], last_served[task.owner]))


def beyond_room(tasks: Collection[Task], room: int, now: float) -> list[Task]:
    """The long runs that must wait without a worker, if only ``room`` of them may have one.

    A paused run keeps its process, and so its memory. One that gives it up starts again later.
    """

    def priority(task: Task) -> tuple[Need, bool, bool, float]:
        expired = task.started is not None and now - task.started > task.lease
        return task.need, expired, task.started is None, task.started or task.served

    long = sorted((task for task in tasks if task.long), key=priority)
    return sorted(long, key=_places(long).__getitem__)[room:]


def _places(tasks: Iterable[Task]) -> dict[Task, int]:
    """For each task, how many of its owner's come before it."""
    seen: defaultdict[Hashable, int] = defaultdict(int)
    places = {}
    for task in tasks:
        places[task] = seen[task.owner]
        seen[task.owner] += 1
    return places
