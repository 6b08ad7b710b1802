"""The worker processes: fairness, faults, and that none is left behind."""

import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import psutil
import pytest

from explorer.jobs import messages
from explorer.jobs.limits import CORES_VARIABLE, MEMORY_VARIABLE, Limits
from explorer.jobs.pool import Pool
from explorer.jobs.runner import Call, Runner
from explorer.jobs.schedule import FIRST_LEASE, OVERDUE, STALE, Need, Task, beyond_room, in_turn
from explorer.jobs.worker import Worker
from tests.browser.driver import ROOT
from tests.explorer.probes import Probe, die, gone, grow, hang, process_id, until


@pytest.fixture(scope="module")
def runner():
    """With one core, and so little patience and memory that faults show soon."""
    pool = Pool(Limits(cores=1, memory=300 * 2**20, silence=2.0, paused=1))
    yield Runner(pool, cache_bytes=0)
    workers = [psutil.Process(pid) for pid in pool.pids]
    pool.close()
    assert all(map(gone, workers))


def finish(runner, function, owner="somebody"):
    job = runner.claim(Call.of(function), owner)
    until(lambda: job.done)
    return job


def test_a_worker_is_another_process_and_is_used_again(runner):
    first, second = (finish(runner, process_id).result for _ in range(2))
    assert first == second != psutil.Process().pid


def test_more_endless_runs_than_workers_do_not_starve_another_visitor(runner, tmp_path):
    probes = [Probe(tmp_path / name) for name in "abc"]
    heavy = [runner.claim(Call.of(probe), "greedy") for probe in probes]
    until(lambda: all(probe.count("start") for probe in probes))
    assert finish(runner, process_id).result
    assert not any(job.done for job in heavy)
    for probe in probes:
        probe.let_go()
    until(lambda: all(job.result is not None for job in heavy))


@pytest.mark.parametrize(
    ("fault", "message"),
    [(hang, messages.HUNG), (die, messages.DIED), (grow, messages.OUT_OF_MEMORY)],
    ids=["hangs", "dies", "grows"],
)
def test_only_the_visitor_of_a_faulty_worker_notices(runner, tmp_path, fault, message):
    probe = Probe(tmp_path / "diary")
    bystander = runner.claim(Call.of(probe), "bystander")
    until(lambda: bystander.reports)
    job = finish(runner, fault)
    assert str(job.error) == message
    until(lambda: not any(map(psutil.pid_exists, job.reports)))
    probe.let_go()
    until(lambda: bystander.done)
    assert (bystander.error, probe.count("start")) == (None, 1)
    assert finish(runner, process_id).result


def test_a_worker_that_ignores_a_cancel_is_ended(runner):
    job = runner.claim(Call.of(hang), "somebody")
    until(lambda: job.reports)
    worker = psutil.Process(job.reports[0])
    runner.release(job)
    until(lambda: gone(worker))
    assert str(job.error) == messages.STOPPED


def test_visitors_are_told_if_no_worker_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    pool = Pool(Limits(cores=1))
    runner = Runner(pool)
    assert str(finish(runner, process_id).error) == messages.NOT_STARTED
    pool.close()


_UNGUARDED_SCRIPT = """
import multiprocessing, sys
multiprocessing.set_start_method("spawn")
from explorer.jobs.limits import Limits
from explorer.jobs.pool import Pool
from explorer.jobs.runner import Call, Runner
from tests.explorer.probes import hang, until
job = Runner(Pool(Limits(cores=1))).claim(Call.of(hang), "somebody")
until(lambda: job.reports)
print("ready", flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("killed", [False, True])
def test_a_script_under_spawn_needs_no_guard_and_leaves_no_process(tmp_path, monkeypatch, killed):
    (script := tmp_path / "script.py").write_text(_UNGUARDED_SCRIPT)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], text=True, **pipes) as server:
        assert server.stdout.readline() == "ready\n"
        workers = psutil.Process(server.pid).children(recursive=True)
        if killed:
            server.kill()
    assert workers
    until(lambda: all(map(gone, workers)))


def test_servers_share_the_cores_unless_told_otherwise(monkeypatch):
    monkeypatch.setattr("explorer.jobs.limits.cpu_count", lambda: 8)
    monkeypatch.delenv(CORES_VARIABLE, raising=False)
    assert [Limits.from_environment(servers).cores for servers in (1, 3, 20)] == [8, 3, 1]
    monkeypatch.setenv(CORES_VARIABLE, "5")
    assert Limits.from_environment(3).cores == 5
    monkeypatch.setenv(MEMORY_VARIABLE, "much")
    with pytest.raises(ValueError, match=f"{MEMORY_VARIABLE} must be a positive number"):
        Limits.from_environment()


def task(owner, *, need=Need.FIRST, served=0.0, **state):
    return Task((), owner, need, print, print, served, **state)


def test_a_new_solve_goes_before_checks_and_long_runs():
    check, long, new = task("a", need=Need.CHECK), task("b", used=9.0), task("c", served=1.0)
    assert in_turn([check, long, new], now=1.0)[0] is new


def test_an_extra_gives_way_to_checks_but_takes_turns_with_long_runs():
    extra = task("a", need=Need.EXTRA)
    check, long = (task("b", need=Need.CHECK, served=1.0, used=used) for used in (0.0, 9.0))
    assert in_turn([extra, check], now=1.0)[0] is check
    assert in_turn([extra, long], now=1.0)[0] is extra


def test_turns_go_round_visitors_and_not_round_jobs():
    tasks = [task(owner, used=9.0, served=k) for k, owner in enumerate("aaab")]
    order = []
    for now in range(10, 16):
        first = in_turn(tasks, now)[0]
        first.served = now
        order.append(tasks.index(first))
    assert order == [0, 3, 1, 3, 2, 3]


def test_under_overload_the_newest_request_goes_first_but_none_waits_for_ever():
    old, middle, new = task("a"), task("b"), task("c")
    for now, first in ((STALE - 0.1, old), (STALE + 1, new), (OVERDUE + 1, old)):
        middle.served, new.served = now - 1, now - 0.1
        assert in_turn([old, middle, new], now)[0] is first


def test_a_long_run_without_a_worker_gets_one_when_another_has_had_its_lease():
    holder, waiter = task("a", used=9.0, started=1.0), task("b", used=9.0)
    assert beyond_room([holder, waiter], 1, now=2.0) == [waiter]
    assert beyond_room([holder, waiter], 1, now=2.0 + FIRST_LEASE) == [holder]


def test_a_check_that_has_begun_is_not_interrupted_by_a_new_solve():
    check, new = task("a", need=Need.CHECK, started=0.9), task("b", served=1.0)
    assert in_turn([new, check], now=1.0)[0] is check


@pytest.mark.parametrize(
    ("status", "charged"), [("running", 0.05), ("sleeping", 1), ("stopped", 1)]
)
def test_a_worker_is_not_charged_for_waiting_for_a_core(monkeypatch, status, charged):
    worker = Worker(lambda *_: None)
    monkeypatch.setattr(psutil.Process, "status", lambda _: status)
    monkeypatch.setattr(psutil.Process, "cpu_times", lambda _: SimpleNamespace(user=0.2, system=0))
    monkeypatch.setattr(psutil.Process, "oneshot", lambda _: nullcontext())
    assert worker.usage(elapsed=1.0).seconds == 0.2
    assert worker.usage(elapsed=1.0).seconds == charged  # with no more processor time
    worker.kill()
