"""Weigh many paths in chunks, in memory that does not grow with the number of paths."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Protocol

import numpy as np

from solver._base import checks
from solver._base.errors import Cancelled
from solver._base.types import Array
from solver._integral.paths.moves import COORDINATES, Scramblings, generator, random_moves
from solver._integral.paths.tally import RandomTally, SobolTally, Tally

SAMPLERS = ("random", "sobol")
# A chunk's size decides which random numbers each path gets, so these three must not change.
CHUNK_STEPS = 2**22  # path steps in one chunk: some 50 ms
SMALLEST_CHUNK = 2**13  # with fewer paths at once, the threads mostly wait for the GIL
LARGEST_CHUNK = {"random": 2**16, "sobol": 2**14}  # Sobol paths hold all their knots at once
SCRAMBLINGS = 16  # more would steady the error bar, but each is then shorter and less even
COPIES = 16  # of its paths' positions that a chunk may hold at once, as moves and temporaries
POLL = 0.01  # seconds for which the calling thread waits for a helper before it reports

Watcher = Callable[[int, Array], object]  # is told a node in time, and where paths are at it
Report = Callable[[Tally, float], object]  # is told the tally so far, and the share that is done


class Walk(Protocol):
    """Paths that start at one point at time T, and go back to time 0 in n steps."""

    @property
    def n(self) -> int: ...

    @property
    def axes(self) -> tuple[int, ...]:
        """The shape of one point."""

    def weigh(self, count: int, moves: Iterable[Array], watch: Watcher) -> Array:
        """The weights of the paths that make these moves, which have unit variance."""


@dataclass
class _Chunk:
    """Some paths that are weighed together. `done` counts them in proportion to their steps."""

    walk: Walk
    count: int
    moves: Iterator[Array]
    done: float = 0.0

    def weigh(self, after_step: Callable[[], object]) -> Array:
        def watch(node: int, x: Array) -> None:
            self.done = self.count * (1 - node / self.walk.n)
            after_step()

        return self.walk.weigh(self.count, self.moves, watch)


def sample(walk: Walk, paths: int, seed: int, sampler: str, workers: int, report: Report) -> Tally:
    """The tally of all the paths. It does not depend on the number of workers.

    `report` is called often, and only on the calling thread. It stops the work by raising.
    """
    groups = min(SCRAMBLINGS, paths)
    tally = RandomTally(paths) if sampler == "random" else SobolTally(paths, groups)
    sobol = Scramblings(walk.n, walk.axes, seed, groups) if sampler == "sobol" else None
    size = _chunk_size(walk, sampler)
    chunks = _chunks(walk, paths, size, seed, sobol)
    _keep_freed_memory()

    def tell(under_way: float) -> None:
        report(tally, (tally.count + under_way) / paths)

    workers = min(workers, math.ceil(paths / size), _affordable_workers(walk, size))
    if workers == 1:
        for chunk in chunks:
            tally.add(_weigh_here(chunk, tell))
    else:
        with closing(_Helpers()) as helpers:
            for weights in helpers.weigh_in_order(chunks, workers, tell):
                tally.add(weights)
    return tally


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _keep_freed_memory() -> None:
    """Spare each step the page faults for its temporaries, which would cost a fifth of its time.

    The GNU allocator keeps freed memory up to twice the largest array that it has seen freed.
    """
    np.empty(COPIES * LARGEST_CHUNK["random"])


def _chunk_size(walk: Walk, sampler: str) -> int:
    size = 1 << (max(CHUNK_STEPS // walk.n // math.prod(walk.axes), 1).bit_length() - 1)
    return min(max(size, SMALLEST_CHUNK), LARGEST_CHUNK[sampler])


def _affordable_workers(walk: Walk, size: int) -> int:
    """Threads beyond the cores only delay a cancel, and each holds a chunk in memory."""
    floats = size * COPIES * math.prod(walk.axes) + LARGEST_CHUNK["sobol"] * 3 * COORDINATES
    return min(max(cores(), 2), checks.MAX_BYTES // (8 * floats))


def _chunks(
    walk: Walk, paths: int, size: int, seed: int, sobol: Scramblings | None
) -> Iterator[_Chunk]:
    for index, first in enumerate(range(0, paths, size)):
        count, random = min(size, paths - first), generator(seed, 0, index)
        if sobol:
            yield _Chunk(walk, count, sobol.moves(sobol.draw(count), random))
        else:
            yield _Chunk(walk, count, random_moves(random, walk.n, (*walk.axes, count)))


def _weigh_here(chunk: _Chunk, tell: Callable[[float], None]) -> Array:
    return chunk.weigh(lambda: tell(chunk.done))


class _Helpers:
    """Threads that weigh chunks. They stop within one step of `close`.

    A ThreadPoolExecutor would not do: it takes no work once the main script has ended.
    """

    def __init__(self) -> None:
        self._queue: SimpleQueue[tuple[_Chunk, Future[Array]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._is_closed = False

    def weigh_in_order(
        self, chunks: Iterator[_Chunk], workers: int, tell: Callable[[float], None]
    ) -> Iterator[Array]:
        """The weights of each chunk. Only a few chunks are made ahead, to bound the memory."""
        self._start(workers)
        if not self._threads:
            yield from (_weigh_here(chunk, tell) for chunk in chunks)
        pending: deque[tuple[_Chunk, Future[Array]]] = deque()

        def oldest() -> Array:
            while True:
                tell(sum(chunk.done for chunk, _ in pending))
                if wait([pending[0][1]], POLL).done:
                    return pending.popleft()[1].result()

        for chunk in chunks:
            pending.append((chunk, Future()))
            self._queue.put(pending[-1])
            if len(pending) > workers + 1:
                yield oldest()
        while pending:
            yield oldest()

    def close(self) -> None:
        self._is_closed = True
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()

    def _start(self, count: int) -> None:
        for _ in range(count):
            thread = threading.Thread(target=self._work, name="monte_carlo", daemon=True)
            try:
                thread.start()
            except RuntimeError:  # the system, or a Python that is shutting down, allows no more
                return
            self._threads.append(thread)

    def _work(self) -> None:
        for chunk, future in iter(self._queue.get, None):
            try:
                self._check_open()
                future.set_result(chunk.weigh(self._check_open))
            except BaseException as error:  # the calling thread raises it
                future.set_exception(error)

    def _check_open(self) -> None:
        if self._is_closed:
            raise Cancelled
