"""Sharing, stopping and fairness. Every wait is for a condition."""

import asyncio
import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from explorer.jobs.cache import weigh
from explorer.jobs.claims import Claims
from explorer.jobs.pool import FIRST_SLICE, Turns
from explorer.jobs.runner import RETRY, Call, Runner
from solver import Cancelled, ProblemError, converge, presets


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Probe:
    """A computation that goes on until it is let go, and counts its starts and stops."""

    def __init__(self, held=True, size=1):
        self.finish, self.size, self.starts, self.stops = threading.Event(), size, 0, 0
        if not held:
            self.finish.set()

    def __call__(self, *, progress, cancel):
        self.starts += 1
        while not self.finish.wait(0.002):
            if cancel.is_set():
                self.stops += 1
                raise Cancelled
        return np.zeros(self.size, dtype=np.uint8)


def finish(runner, function):
    job = runner.claim(Call.of(function), "somebody")
    until(lambda: job.done)
    runner.release(job)
    return job


def test_a_class_that_opens_one_link_computes_it_once():
    runner, probe = Runner(), Probe()
    jobs = [runner.claim(Call.of(probe), visitor) for visitor in range(30)]
    until(lambda: probe.starts)
    for job in jobs[:-1]:
        runner.release(job)
    probe.finish.set()
    until(lambda: jobs[-1].done)
    assert finish(runner, probe).result is jobs[-1].result is not None
    assert (probe.starts, probe.stops) == (1, 0)


def test_work_that_is_not_asked_for_again_stops_and_can_start_afresh():
    work, probe = Claims(Runner()), Probe()
    for count in (1, 2):
        with work.round():
            assert not work.request("", Call.of(probe)).done
        until(lambda count=count: probe.starts == count)
        work.stop()
        until(lambda count=count: probe.stops == count)


def test_endless_runs_do_not_starve_another_visitor():
    runner, probes = Runner(turns=1), [Probe() for _ in range(4)]
    heavy = [runner.claim(Call.of(probe), "greedy") for probe in probes]
    until(lambda: all(probe.starts for probe in probes))
    assert finish(runner, Probe(held=False)).result is not None
    assert not any(job.done for job in heavy)
    for job in heavy:
        runner.release(job)


def test_a_job_that_never_pauses_holds_nobody_up():
    runner, finished = Runner(turns=1), threading.Event()
    deaf = runner.claim(Call.of(lambda **_: finished.wait()), "deaf")
    assert finish(runner, Probe(held=False)).result is not None
    assert not deaf.done
    finished.set()


def test_turns_go_round_visitors_not_jobs_and_urgent_ones_first(monkeypatch):
    monkeypatch.setattr("explorer.jobs.pool._STALL", 60)
    turns, order = Turns(1), []
    turns.take("first")

    def wait(owner):
        turns.take(owner, urgent=owner == "u")
        order.append(owner)
        turns.give()

    def waiting():
        return sum(map(len, [*turns._urgent.values(), *turns._patient.values()]))

    for count, owner in enumerate("aaabu", start=1):
        threading.Thread(target=wait, args=[owner]).start()
        until(lambda count=count: waiting() == count)
    turns.give()
    until(lambda: len(order) == 5)
    assert "".join(order) == "uabaa"


def test_no_more_jobs_start_than_there_are_threads():
    runner, probes = Runner(turns=2, threads=2), [Probe() for _ in range(3)]
    jobs = [runner.claim(Call.of(probe), visitor) for visitor, probe in enumerate(probes)]
    until(lambda: probes[0].starts and probes[1].starts)
    time.sleep(2 * FIRST_SLICE)  # long enough for a third to start if it could
    assert not probes[2].starts
    runner.release(jobs[0])
    until(lambda: probes[2].starts)
    for job in jobs[1:]:
        runner.release(job)


def test_the_cache_lets_go_of_what_was_used_longest_ago():
    runner = Runner(cache_bytes=2_500_000)
    first, second, third = (Probe(held=False, size=10**6) for _ in range(3))
    finish(runner, first)
    dropped = weakref.ref(finish(runner, second).result)
    for probe in (first, third, first):
        finish(runner, probe)
    assert first.starts == 1
    until(lambda: gc.collect() is not None and dropped() is None)


def test_an_answer_that_fell_short_is_tried_again_later_and_the_best_is_kept(monkeypatch):
    good = converge(presets["free"].problem(), 1e-4)
    short = [replace(good, error=error, converged=False) for error in (1e-2, 1e-1, 1e-3)]
    answers, runner, now = iter([*short, good]), Runner(), [0.0]
    monkeypatch.setattr("explorer.jobs.runner.time", SimpleNamespace(monotonic=lambda: now[0]))

    def attempt(*, progress, cancel):
        return next(answers)

    def served_after(waits):
        now[0] += waits * RETRY
        return finish(runner, attempt).result

    served = [served_after(waits) for waits in (0, 0.9, 0.2, 1.5, 1, 5, 1000)]
    assert served == [*[short[0]] * 4, short[2], good, good]


def test_the_loop_never_sees_half_a_round():
    claims, probes = Claims(Runner()), [Probe(), Probe()]
    with claims.round():
        claims.request("old", Call.of(probes[0]))
    with claims.round(), ThreadPoolExecutor(1) as loop:
        claims.request("new", Call.of(probes[1]))
        assert [seen.label for seen in claims.pending] == ["old"]
        probes[0].finish.set()
        assert loop.submit(asyncio.run, claims.news()).result()
    assert [seen.label for seen in claims.pending] == ["new"]
    claims.stop()


def test_a_view_weighs_as_much_as_the_array_behind_it():
    assert weigh({"a": [np.zeros(10**6)[:1]]}) == pytest.approx(8e6, rel=0.01)


@pytest.mark.parametrize(
    ("error", "words", "field"),
    [(ProblemError("Too few.", "n"), "Too few.", "n"), (KeyError("k"), "unexpectedly", None)],
)
def test_a_failure_becomes_a_message_and_is_not_cached(error, words, field):
    def fail(*, progress, cancel):
        raise error

    runner = Runner()
    job = finish(runner, fail)
    assert words in str(job.error)
    assert job.error.field == field
    assert finish(runner, fail) is not job
