"""The floating-point and threading settings under which the numerics run."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_shared = ExitStack()  # restores the libraries whose limit belongs to the whole process
_runs = 0


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, as more only slow thin matrices down, and no floating-point warnings.

    Where a library's limit belongs to each thread, each run sets and restores its own. Where it
    belongs to the process, the first run in sets it and the last run out restores it. Overflow
    needs no warning, because results are checked for it.
    """
    global _runs
    own = ExitStack()
    with _lock, _turn():
        for library in _controller().lib_controllers:
            if (count := library.get_num_threads()) != 1:
                stack = own if _is_per_thread(library) else _shared
                stack.callback(library.set_num_threads, count)
                library.set_num_threads(1)
        _runs += 1
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _lock, _turn():
            _runs -= 1
            own.close()
            if _runs == 0:
                _shared.close()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _turn() -> Any:
    """Once one thread has set a limit, threadpoolctl ignores the others until such a block ends."""
    return _controller().select(user_api=[]).limit()


@cache
def _is_per_thread(library: Any) -> bool:
    """Found by trying, since it depends on how the library was built, and on the system."""
    before, here, elsewhere = library.get_num_threads(), set(), set()
    for count in (1, before):
        library.set_num_threads(count)
        here.add(library.get_num_threads())
        # A bare thread, since an executor takes no work once the main script has ended.
        other = threading.Thread(target=lambda: elsewhere.add(library.get_num_threads()))
        with suppress(RuntimeError):  # if none may start, each run restores its own limit
            other.start()
            other.join()
    return len(here) > len(elsewhere)
