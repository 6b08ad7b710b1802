"""Every run has one BLAS thread, and leaves the limits as it found them."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl
from threadpoolctl import threadpool_info, threadpool_limits

from solver import Problem, ProblemError, monte_carlo, presets, solve
from solver._base import threads

CAUCHY = presets["cauchy"].problem()


class PerThread(threadpoolctl.LibController):
    """Stands for an OpenBLAS built with OpenMP, whose limit belongs to each thread."""

    user_api, internal_api, prefix, filepath = "blas", "openblas", "mock", "mock"

    def __init__(self):
        self.local = threading.local()

    def get_num_threads(self):
        return getattr(self.local, "count", 8)

    def set_num_threads(self, count):
        self.local.count = count

    def get_version(self):
        return None


@pytest.fixture(params=["as installed", "per thread"])
def blas_threads(request, monkeypatch):
    """A function that gives the limits which its own thread sees."""
    if request.param == "as installed":
        return lambda: {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}
    monkeypatch.setattr(threads._controller(), "lib_controllers", [library := PerThread()])
    return lambda: {library.get_num_threads()}


def test_overlapping_runs_keep_one_blas_thread_and_then_restore(blas_threads):
    first_is_in, second_is_in, first_is_out = (threading.Event() for _ in range(3))
    before, seen = blas_threads(), []

    def first(report):
        if report.step:
            first_is_in.set()
            assert second_is_in.wait(60)

    def second(report):
        if report.step and report.step.index == 1:
            second_is_in.set()
            assert first_is_out.wait(60)
            seen.append(blas_threads())

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        runs = [one.submit(solve, CAUCHY, 8, progress=first)]
        assert first_is_in.wait(60)
        runs.append(other.submit(solve, CAUCHY, 8, progress=second))
        runs[0].result()
        first_is_out.set()
        runs[1].result()
        assert seen == [{1}]
        assert [pool.submit(blas_threads).result() for pool in (one, other)] == [before] * 2
    with pytest.raises(ProblemError):
        solve(Problem("sqrt(x)", "1", 1, 1))
    assert blas_threads() == before


def test_monte_carlos_workers_are_limited_too(blas_threads):
    seen = set()

    def initial(x):
        seen.update(blas_threads())
        return x

    monte_carlo(Problem("0", initial, 1, 1), n=2, paths=100, workers=2)
    assert seen == {1}


def test_the_callers_own_blas_limit_comes_back():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(3, "blas"):
        before, seen = counts(), set()
        solve(CAUCHY, 8, progress=lambda report: report.step and seen.update(counts()))
        assert (seen, counts()) == ({1}, before)


OUTLIVING = """
import threading
from solver import converge, monte_carlo, presets, solve

def work():
    threading.main_thread().join()
    problem = presets["cauchy"].problem()
    sampled = monte_carlo(problem, 0, 32, paths=2**17, seed=1, workers=2)
    print(solve(problem, 32)(0.0), converge(problem)(0.0), sampled.value)

threading.Thread(target=work).start()
"""


def test_the_first_calls_may_come_from_a_thread_that_outlives_the_script():
    several = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    run = subprocess.run(
        [sys.executable, "-c", OUTLIVING], env=several, capture_output=True, text=True, timeout=120
    )
    assert run.stderr == ""
    assert [*map(float, run.stdout.split())] == pytest.approx([0.637] * 3, abs=5e-3)
