"""The floating-point and threading settings under which the numerics run."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_runs = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, as more only slow thin matrices down, and no floating-point warnings.

    The thread count belongs to the whole process, so the first run in sets it and the last run out
    restores it. Overflow needs no warning, because results are checked for it.
    """
    global _runs
    with _lock:
        if _runs == 0:
            _limit.callback(_controller().limit(limits=1, user_api="blas").restore_original_limits)
            _release()
        _runs += 1
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _lock:
            _runs -= 1
            if _runs == 0:
                _limit.close()
                _release()


def _release() -> None:
    """Let other threads set the limit: threadpoolctl ignores them until a block of ours ends."""
    with _controller().limit(limits=None):
        pass
