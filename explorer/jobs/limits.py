"""How much of the machine the workers may use."""

import math
import os
from dataclasses import dataclass

import psutil
from loky import cpu_count  # unlike the standard one, it knows of a container's quota

CORES_VARIABLE = "PATHRANK_WORKERS"
MEMORY_VARIABLE = "PATHRANK_WORKER_MEMORY"  # in GiB

_GIB = 2**30
_EXTRA_LONG_RUNS = 6  # that may be paused at a time; each keeps a process of at least 90 MB
_RESERVE = 0.05  # the share of the machine's memory that is left to the server and the system


def machine_is_short_of_memory() -> bool:
    memory = psutil.virtual_memory()
    return memory.available < _RESERVE * memory.total


@dataclass(frozen=True)
class Limits:
    cores: int  # how many workers compute at a time
    memory: float = 2 * _GIB  # of a worker: the solver's own limit, and as much for all else
    idle_memory: float = 0.4 * _GIB  # a worker that keeps more after a run is replaced
    silence: float = 30.0  # seconds in which a run must report, or ask whether to stop
    stopping: float = 2.0  # seconds in which a run must stop, once it is told to
    paused: int = _EXTRA_LONG_RUNS

    @property
    def long_runs(self) -> int:
        """How many may have a worker at a time."""
        return self.cores + self.paused

    @property
    def processes(self) -> int:
        """Room for the long runs, for a check and a solve on each core, and for a spare."""
        return self.long_runs + 2 * self.cores + 1

    @classmethod
    def from_environment(cls, servers: int = 1) -> "Limits":
        """The limits for one of so many server processes, which share the machine's cores."""
        cores = _positive(CORES_VARIABLE, cpu_count() / servers)
        return cls(math.ceil(cores), _positive(MEMORY_VARIABLE, cls.memory / _GIB) * _GIB)


def _positive(variable: str, default: float) -> float:
    text = os.environ.get(variable, "")
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ValueError(f"{variable} must be a positive number, not {text!r}.")
    return value
