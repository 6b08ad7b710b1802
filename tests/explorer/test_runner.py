"""Sharing runs and results between visitors. Every wait is for a condition."""

import asyncio
import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from explorer.jobs.cache import weigh
from explorer.jobs.claims import Claims
from explorer.jobs.messages import Outcome
from explorer.jobs.runner import RETRY, Call, Runner
from solver import ProblemError, converge, presets, solve
from tests.explorer.kernel import in_a_kernel
from tests.explorer.probes import Probe, fail, return_a_lambda, until


def finish(runner, function, *args):
    job = runner.claim(Call.of(function, *args), "somebody")
    until(lambda: job.done)
    runner.release(job)
    return job


def test_a_result_from_a_worker_is_the_solvers_own_and_stays_read_only():
    problem = presets["cauchy"].problem()
    result = finish(Runner(), solve, problem, 8).result
    assert result.problem == problem
    assert result.u == pytest.approx(solve(problem, 8).u, rel=1e-9)
    assert not result.u.flags.writeable


def test_a_class_that_opens_one_link_computes_it_once(tmp_path):
    runner, probe = Runner(), Probe(tmp_path / "diary")
    jobs = [runner.claim(Call.of(probe), visitor) for visitor in range(30)]
    until(lambda: jobs[-1].reports == ["started"])
    for job in jobs[:-1]:
        runner.release(job)
    probe.let_go()
    until(lambda: jobs[-1].done)
    assert finish(runner, probe).result is jobs[-1].result is not None
    assert (probe.count("start"), probe.count("stop")) == (1, 0)


def test_work_that_is_not_asked_for_again_stops_and_can_start_afresh(tmp_path):
    work, probe = Claims(Runner()), Probe(tmp_path / "diary")
    for count in (1, 2):
        with work.round():
            assert not work.request("", Call.of(probe)).done
        until(lambda count=count: probe.count("start") == count)
        work.stop()
        until(lambda count=count: probe.count("stop") == count)


def test_the_cache_lets_go_of_what_was_used_longest_ago(tmp_path):
    runner = Runner(cache_bytes=2_500_000)
    first, second, third = (Probe(tmp_path / name, held=False, size=10**6) for name in "abc")
    finish(runner, first)
    dropped = weakref.ref(finish(runner, second).result)
    for probe in (first, third, first):
        finish(runner, probe)
    assert first.count("start") == 1
    until(lambda: gc.collect() is not None and dropped() is None)


def test_an_answer_that_fell_short_is_tried_again_later_and_the_best_is_kept(monkeypatch):
    good = converge(presets["free"].problem(), 1e-4)
    short = [replace(good, error=error, converged=False) for error in (1e-2, 1e-1, 1e-3)]
    answers, tasks, now = iter([*short, good]), [], [0.0]
    runner = Runner(SimpleNamespace(submit=tasks.append))
    monkeypatch.setattr("explorer.jobs.runner.time", SimpleNamespace(monotonic=lambda: now[0]))

    def served_after(waits):
        now[0] += waits * RETRY
        job = runner.claim(Call.of(converge), "somebody")
        if tasks:
            tasks.pop().on_end(Outcome(next(answers)))
        return job.result

    served = [served_after(waits) for waits in (0, 0.9, 0.2, 1.5, 1, 5, 1000)]
    assert served == [*[short[0]] * 4, short[2], good, good]


def test_the_loop_never_sees_half_a_round(tmp_path):
    claims, old, new = Claims(Runner()), Probe(tmp_path / "old"), Probe(tmp_path / "new")
    with claims.round():
        claims.request("old", Call.of(old))

    async def news():
        async with asyncio.timeout(90):
            while not await claims.news():
                pass

    with claims.round(), ThreadPoolExecutor(1) as loop:
        claims.request("new", Call.of(new))
        assert [seen.label for seen in claims.pending] == ["old"]
        old.let_go()
        loop.submit(asyncio.run, news()).result()
    assert [seen.label for seen in claims.pending] == ["new"]
    claims.stop()


@in_a_kernel
async def test_the_pool_waits_for_a_busy_event_loop(monkeypatch):
    monkeypatch.setattr("explorer.jobs.claims._LONGEST_HOLD", 90)
    tasks = []
    claims = Claims(Runner(SimpleNamespace(submit=tasks.append)))
    with claims.round():
        claims.request("", Call.of(solve))
    news = asyncio.create_task(claims.news())
    await asyncio.sleep(0)
    pool = threading.Thread(target=tasks[0].on_end, args=[Outcome("result")])
    pool.start()
    pool.join(0.2)  # which keeps the loop busy
    assert pool.is_alive()
    assert await news
    await asyncio.to_thread(pool.join)


def test_a_view_weighs_as_much_as_the_array_behind_it():
    assert weigh({"a": [np.zeros(10**6)[:1]]}) == pytest.approx(8e6, rel=0.01)


@pytest.mark.parametrize(
    ("call", "words", "field"),
    [
        ((fail, ProblemError("Too few.", "n")), "Too few.", "n"),
        ((fail, KeyError("k")), "unexpectedly (KeyError)", None),
        ((fail, MemoryError()), "more memory", None),
        ((return_a_lambda,), "unexpectedly", None),
        ((lambda **_: None,), "unexpectedly (PicklingError)", None),
    ],
)
def test_a_failure_becomes_a_message_and_is_not_cached(call, words, field):
    runner = Runner()
    job = finish(runner, *call)
    assert words in str(job.error)
    assert job.error.field == field
    assert finish(runner, *call) is not job
