"""Calls for the pool's tests. Workers import this module, so it imports little."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from solver import Cancelled, solve
from solver.studies import replay


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@dataclass(frozen=True)
class Probe:
    """A computation that goes on until it is let go. It keeps a diary in a file."""

    path: Path
    held: bool = True
    size: int = 1

    def __call__(self, *, progress, cancel):
        self._note("start")
        progress("started")
        while self.held and not self.count("finish"):
            if cancel.is_set():
                self._note("stop")
                raise Cancelled
            time.sleep(0.005)
        return np.zeros(self.size, dtype=np.uint8)

    def let_go(self):
        self._note("finish")

    def count(self, event):
        return self.path.read_text().split().count(event) if self.path.exists() else 0

    def _note(self, event):
        with self.path.open("a") as diary:
            print(event, file=diary)


def process_id(**_):
    print("What a call prints must not get among the worker's messages.")
    return os.getpid()


def fail(error, **_):
    raise error


def hang(*, progress, **_):
    progress(os.getpid())
    time.sleep(600)


def die(**_):
    os.kill(os.getpid(), signal.SIGTERM)


def grow(*, cancel, **_):
    hoard = []
    while len(hoard) < 100 and not cancel.is_set():
        hoard.append(np.ones(10**6))
        time.sleep(0.02)


def return_a_lambda(**_):
    return lambda: None


def solve_and_restart(problem, *, progress, cancel, **options):
    """Report five steps, then three from the start again, and never end."""
    reports = []
    solve(problem, **options, progress=reports.append)
    steps = [report for report in reports if report.step]
    for report in steps[:5] + steps[:3]:
        progress(report)
    while not cancel.is_set():
        time.sleep(0.01)


def replay_only_the_start(solution, *, steps=None, progress, cancel):
    while steps is None and not cancel.is_set():
        time.sleep(0.01)
    return replay(solution, steps=steps)
