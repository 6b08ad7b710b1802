"""Processor time. A wall clock would count whatever else the machine or the server is doing."""

import threading
import time


class Stopwatch:
    """Adds up the time of every thread that reads it. Those that a run starts begin at 0."""

    def __init__(self) -> None:
        last = time.thread_time()
        while (now := time.thread_time()) == last:  # Windows counts in ticks of 15.6 ms
            pass
        self._tick, self._began, self._wall = now - last, now, time.perf_counter()
        self._readings: dict[int, float] = {}

    def read(self) -> float:
        """The wall clock tells the part of a tick, as far as the processor's clock allows."""
        self._readings[threading.get_ident()] = time.thread_time()
        counted = sum(list(self._readings.values())) - self._began
        return min(max(time.perf_counter() - self._wall, counted), counted + self._tick)
