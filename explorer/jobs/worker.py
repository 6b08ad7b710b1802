"""The server's handle on one worker process.

The process is a fresh interpreter that runs `child`. It is neither a fork, which is unsafe in a
server with threads, nor one of `multiprocessing`, which would run the user's main script again.
So it starts in the same way in a server, a notebook and a script, under any start method.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

import psutil

from explorer.jobs.messages import PROTOCOL, Order

_PIPE_BYTES = 2**18  # holds a usual result whole, so that it is read in one go
_LEAST_SHARE = 0.05  # of a core; some systems call even a sleeping process runnable
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

_log = logging.getLogger(__name__)


class Usage(NamedTuple):
    memory: int  # resident bytes
    seconds: float


class Worker:
    """No method waits for the process: a thread for each direction does the talking.

    Args:
        hear: Called, on another thread, with this worker and each of its messages. The last is
            None, once the process has ended.
    """

    def __init__(self, hear: Callable[["Worker", Any], None]) -> None:
        self._hear = hear
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "explorer.jobs.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=_PIPE_BYTES,
            pipesize=_PIPE_BYTES,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": _import_path()},
            process_group=0,  # out of the reach of Ctrl-C, and of a notebook's interrupt
        )
        self.pid = self._process.pid
        self._monitor = psutil.Process(self.pid)
        self._seconds = 0.0
        for talk in (self._read, self._write):
            threading.Thread(target=talk, name="pathrank worker", daemon=True).start()

    def usage(self, elapsed: float) -> Usage:
        """Over the seconds since the last look, leaving out those spent waiting for a core.

        Otherwise every run on a crowded machine would seem long or hung, and the workers started
        in its place would crowd the machine further.
        """
        try:
            with self._monitor.oneshot():
                times, memory = self._monitor.cpu_times(), self._monitor.memory_info().rss
                runnable = self._monitor.status() == psutil.STATUS_RUNNING
        except psutil.Error:  # it has ended, as `hear` is about to be told
            return Usage(0, 0.0)
        before, self._seconds = self._seconds, times.user + times.system
        if not runnable and self._seconds == before:
            return Usage(memory, elapsed)
        return Usage(memory, max(self._seconds - before, _LEAST_SHARE * elapsed))

    def send(self, order: Order | tuple[Any, ...]) -> None:
        """Give an order, or a call as its function, arguments and keywords."""
        self._outbox.put(order)

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> None:
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (order := self._outbox.get()) is not None:
                pickle.dump(order if isinstance(order, Order) else _pickled(order), pipe)
                pipe.flush()
                del order  # or an idle worker would keep its last arguments alive

    def _read(self) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as pipe:
                while True:
                    # Read from the pipe bit by bit, a large result lets the event loop run.
                    self._hear(self, pickle.load(pipe))
        except (EOFError, pickle.UnpicklingError):  # it ended between messages, or within one
            pass
        except Exception:
            _log.exception("A message from worker %d could not be read", self.pid)
        self.kill()
        self.wait()
        self._outbox.put(None)
        self._hear(self, None)


def _pickled(call: tuple[Any, ...]) -> bytes:
    """A call that cannot be pickled becomes one that fails, with the reason."""
    try:
        return pickle.dumps(call, PROTOCOL)
    except Exception as error:
        return pickle.dumps((_refuse, (f"The call cannot be sent to a worker: {error}",), {}))


def _refuse(reason: str, **_: Any) -> None:
    raise pickle.PicklingError(reason)


def _import_path() -> str:
    """The server's own, and this package's home in case the server has since changed folder."""
    home = Path(__file__).resolve().parents[2]
    return os.pathsep.join(os.path.abspath(folder) for folder in (*sys.path, str(home)))
