"""Weigh many paths in chunks, on several threads, in memory that does not grow with the paths."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._paths.tally import RandomTally, SobolTally, Tally
from solver._paths.walks import Scramblings, generator, random_moves
from solver._paths.weights import Walk

SAMPLERS = ("random", "sobol")
CHUNK_STEPS = 2**22  # path steps in one job: some 50 ms, so that progress shows
SMALLEST_CHUNK = 2**13  # with fewer paths at once, the threads mostly wait for the GIL
LARGEST_CHUNK = {"random": 2**16, "sobol": 2**14}  # Sobol paths hold all their knots at once
SCRAMBLINGS = 16  # more would steady the error bar, but each is then shorter and less even


def sample(
    walk: Walk, paths: int, seed: int, sampler: str, workers: int, monitor: Monitor
) -> Iterator[Tally]:
    """The running tally, after each chunk."""
    groups = min(SCRAMBLINGS, paths)
    tally = RandomTally(paths) if sampler == "random" else SobolTally(paths, groups)
    jobs = (
        partial(walk.weigh, count, moves, lambda *_: monitor.check())
        for count, moves in _chunks(walk.n, walk.axes, paths, seed, sampler, groups)
    )
    for weights in _in_order(jobs, workers):
        tally.add(weights)
        yield tally


def _chunks(
    n: int, axes: tuple[int, ...], paths: int, seed: int, sampler: str, groups: int
) -> Iterator[tuple[int, Iterator[Array]]]:
    """The number of paths and their moves, for each chunk. No chunk depends on the workers."""
    size = 1 << (max(CHUNK_STEPS // n // math.prod(axes), 1).bit_length() - 1)
    size = min(max(size, SMALLEST_CHUNK), LARGEST_CHUNK[sampler])
    sobol = Scramblings(n, axes, seed, groups) if sampler == "sobol" else None
    for chunk, first in enumerate(range(0, paths, size)):
        count, random = min(size, paths - first), generator(seed, 0, chunk)
        if sobol:
            yield count, sobol.moves(sobol.draw(count), random)
        else:
            yield count, random_moves(random, n, (*axes, count))


def _in_order(jobs: Iterable[Callable[[], Array]], workers: int) -> Iterator[Array]:
    """Run the jobs on threads, only a few ahead of the caller, so that memory stays bounded."""
    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[Array]] = deque()
    try:
        for job in jobs:
            pending.append(pool.submit(job))
            if len(pending) > workers + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
