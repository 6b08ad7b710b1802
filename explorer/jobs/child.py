"""The program of a worker process: it computes one call at a time, until the server goes.

Orders arrive as pickles on standard input, and `messages` leave on standard output.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from collections import deque
from queue import SimpleQueue
from typing import Any, BinaryIO

from explorer.jobs import messages
from explorer.jobs.cache import weigh
from explorer.jobs.messages import Order, Outcome, Ready, Reports
from solver import Cancelled, ProblemError, Unsupported, presets, solve

_REPORT_EVERY = 0.1  # seconds; a usual solve ends sooner, and so sends no reports at all
_PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>


class Computation:
    """One call. To the solver it is the ``cancel`` event, and pauses when it is asked."""

    def __init__(self, pickled_call: bytes) -> None:
        self._pickled_call = pickled_call
        self._stopped = False
        self._allowed = threading.Event()
        self._allowed.set()
        self._responded = False  # since the server last heard from it
        self._unsent: deque[Any] = deque()

    def obey(self, order: Order) -> None:
        self._stopped = order is Order.STOP
        if order is Order.PAUSE:
            self._allowed.clear()
        else:
            self._allowed.set()

    def is_set(self) -> bool:
        self._responded = True
        if not self._allowed.is_set():
            self._allowed.wait()
        return self._stopped

    def run(self, server: BinaryIO) -> None:
        ended = threading.Event()

        def keep_reporting() -> None:
            while not ended.wait(_REPORT_EVERY):
                if self._responded:
                    self._responded = False
                    _send(server, Reports(self._take_reports()))

        reporter = threading.Thread(target=keep_reporting)
        reporter.start()
        outcome = self._compute()
        ended.set()
        reporter.join()
        _send(server, outcome)

    def _compute(self) -> Outcome:
        try:
            function, args, keywords = pickle.loads(self._pickled_call)
            result = function(*args, **keywords, progress=self._report, cancel=self)
        except Exception as error:
            return _explain(error)._replace(reports=self._take_reports())
        return Outcome(result, reports=self._take_reports()[-1:], size=weigh((args, result)))

    def _report(self, progress: Any) -> None:
        self._unsent.append(progress)
        self.is_set()

    def _take_reports(self) -> list[Any]:
        return [self._unsent.popleft() for _ in range(len(self._unsent))]


def _explain(error: Exception) -> Outcome:
    """An error fit for the page, and for a fault of ours a traceback for the server's log."""
    if isinstance(error, ProblemError):
        kind = Unsupported if isinstance(error, Unsupported) else ProblemError
        return Outcome(error=kind(str(error), error.field))
    if isinstance(error, Cancelled):
        return Outcome(error=ProblemError(messages.STOPPED))
    if isinstance(error, MemoryError):
        return Outcome(error=ProblemError(messages.OUT_OF_MEMORY))
    message = (
        f"The computation failed unexpectedly ({type(error).__name__}). "
        "The server's log has the details."
    )
    return Outcome(error=ProblemError(message), details="".join(traceback.format_exception(error)))


def _send(server: BinaryIO, message: Ready | Reports | Outcome) -> None:
    try:
        pickled = pickle.dumps(message, messages.PROTOCOL)
    except Exception as error:
        if isinstance(message, Reports):  # the run can go on without them
            traceback.print_exc()
            return _send(server, Reports([]))
        return _send(server, _explain(error))
    try:
        server.write(pickled)
        server.flush()
    except OSError:  # the server has gone
        os._exit(0)


def _listen(computations: SimpleQueue[Computation]) -> None:
    """Take orders. The input closes when the server ends, however it ends."""
    try:
        while True:
            order = pickle.load(sys.stdin.buffer)
            if isinstance(order, bytes):
                computations.put(current := Computation(order))
            else:
                current.obey(order)
    finally:
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if sys.platform == "linux":  # ends even a worker that is too stuck to see its input close
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    server = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a call prints goes to the log, and not among the messages
    computations: SimpleQueue[Computation] = SimpleQueue()
    threading.Thread(target=_listen, args=[computations], daemon=True).start()

    solve(presets["cauchy"].problem(), 4)  # a first call is slow, so no visitor should make it
    gc.freeze()
    _send(server, Ready())
    while True:
        computations.get().run(server)


if __name__ == "__main__":
    main()
