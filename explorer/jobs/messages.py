"""What the server and a worker process say to each other."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from solver import ProblemError

PROTOCOL = 5  # of pickle: the first under which a read-only array stays so

_ADVICE = "Try a smaller n, M or dimension."
OUT_OF_MEMORY = f"This run needs more memory than the server allows, and was stopped. {_ADVICE}"
STOPPED = "The run was stopped."
HUNG = f"This run stopped responding, and was ended. {_ADVICE}"
DIED = "The process that computed this run ended unexpectedly. Change a setting to try again."
NOT_STARTED = "The server could not start a process to compute in. Its log has the details."


class Order(Enum):
    """For the call that a worker has in hand. A new call is sent as its pickle."""

    PAUSE = auto()
    RESUME = auto()
    STOP = auto()


class Ready:
    """The worker has started."""


class Reports(NamedTuple):
    """What the call has passed to ``progress`` lately. Even if empty, it is a sign of life."""

    reports: list[Any]


class Outcome(NamedTuple):
    """How a call ended."""

    result: Any = None
    error: ProblemError | None = None
    reports: Sequence[Any] = ()  # not yet sent; after a success, only the last of them
    size: int = 0  # the bytes that the arguments and the result keep alive
    details: str = ""  # for the server's log
