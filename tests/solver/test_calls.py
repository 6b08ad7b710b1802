"""What every long call shares: checked arguments, progress, cancelling, and tidy manners."""

import dataclasses
import math
import pickle
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest

from solver import Cancelled, Problem, ProblemError, converge, monte_carlo, presets, solve

CAUCHY = presets["cauchy"].problem()
CALLS = {
    "lowrank": lambda **options: solve(CAUCHY, 40, **options),
    "direct": lambda **options: solve(CAUCHY, 40, method="direct", **options),
    "reach": lambda **options: solve(CAUCHY, 40, method="reach", **options),
    "converge": lambda **options: converge(CAUCHY, **options),
    "monte_carlo": lambda **options: monte_carlo(CAUCHY, **options),
}


def problem(_, **changes):
    return dataclasses.replace(CAUCHY, **changes)


@pytest.mark.parametrize(
    ("call", "name", "values"),
    [
        (problem, "sigma", [0, -1, math.nan, math.inf, "-1", "0", "2*sigma", None, True, 10**400]),
        (problem, "T", [0, -1, math.nan]),
        (problem, "drift", [math.inf, 1j]),
        (problem, "potential", [None, "", "y"]),
        (problem, "initial", [[1, 2], "t"]),
        (problem, "parameters", [{"x": 1}, {"a": math.nan}, {"a": "1"}, [1], {1: 1}]),
        (solve, "n", [0, -4, 2.5, 10**9, math.nan, "8", True]),
        (solve, "tolerance", [0, 1, -1e-3, math.nan, 1e-20]),
        (solve, "window", [(2, -2), (1, 1), (0, math.inf), 2, (1, 2, 3), "ab"]),
        (solve, "window", [(0, 1e9), (1, 1 + 1e-12)]),
        (solve, "points", [0, 1, 3, 10**9, 100.5]),
        (solve, "method", ["svd", None]),
        (solve, "rule", ["midpoint", ["simpson"]]),
        (solve, "progress", ["yes", 1]),
        (solve, "cancel", [True]),
        (converge, "accuracy", [0, 2, math.nan]),
        (converge, "window", [(0, 0), (0, math.inf)]),
        (converge, "budget", [0, -1]),
        (monte_carlo, "x0", [math.nan, "0"]),
        (monte_carlo, "paths", [1, 10**12, 10.5]),
        (monte_carlo, "seed", [-1, 0.5]),
        (monte_carlo, "sampler", ["halton"]),
        (monte_carlo, "workers", [0]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_bad_arguments_are_named(call, name, values):
    for value in values:
        with pytest.raises(ProblemError, match=name):
            call(CAUCHY, **{name: value})


def test_an_odd_n_is_refused_for_simpson():
    with pytest.raises(ProblemError, match="n must be even") as refusal:
        solve(CAUCHY, 33, rule="simpson")
    assert refusal.value.field == "n"


def test_too_much_memory_is_refused_before_any_is_taken():
    tracemalloc.start()
    with pytest.raises(ProblemError, match="memory"):
        solve(CAUCHY, 100_000, points=1_000_000, method="direct")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_low_rank_memory_is_far_below_one_mesh():
    tracemalloc.start()
    solve(CAUCHY, 500, points=8000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 8 * 8000 * 500


def test_functions_may_return_a_number():
    solution = solve(Problem(lambda x, t: 2, lambda x: 3, 1, 1), 4)
    assert solution(0) == pytest.approx(3 * math.exp(-2))


def test_a_solution_is_called_in_its_closed_window_only():
    solution = solve(CAUCHY, 16)
    assert isinstance(solution(2), float)
    assert solution(2) == pytest.approx(solution(-2))
    assert solution(solution.x.reshape(2, -1)).ravel() == pytest.approx(solution.u, rel=1e-13)
    for x in (2.001, [0, -3], math.nan, "a"):
        with pytest.raises(ProblemError, match="x must"):
            solution(x)


def test_results_are_frozen_picklable_and_short():
    solution = solve(CAUCHY, 16)
    with pytest.raises(ValueError, match="read-only"):
        solution.u[0] = 0
    assert pickle.loads(pickle.dumps(solution))(0.3) == solution(0.3)
    assert f"to {solution.ranks.max()} of" in repr(solution)
    assert max(len(repr(call())) for call in CALLS.values()) < 400


def test_nothing_inside_a_result_can_be_written_to():
    with pytest.raises(ValueError, match="read-only"):
        CALLS["monte_carlo"](paths=100).trace.value[0] = 0
    for holder in (presets["impurity"], problem := presets["impurity"].problem()):
        with pytest.raises(TypeError, match="read-only"):
            holder.parameters["a"] = 2
    assert problem.parameters | {"a": 2} == {"a": 2, "beta": 0.5}
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_replacing_sigma_moves_it_in_the_formula_too():
    moved = dataclasses.replace(CAUCHY, sigma=2)
    assert moved.potential(0.0, 0.0) == -5
    assert len({moved, CAUCHY, presets["cauchy"].problem(sigma=2)}) == 2


def test_a_profile_masks_poles_and_lists_sources():
    profile = Problem("1/x", "sin(x)/x + 2*delta(x - 1)", 1, 1).profile((-2, 2))
    middle = np.flatnonzero(profile.x == 0)[0]
    assert np.isnan(profile.potential[middle])
    assert profile.initial[middle] == pytest.approx(1, abs=1e-12)
    assert profile.sources == ((1, 2),)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_progress_rises_to_one(call):
    reports = []
    call(progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_progress_carries_each_step():
    reports = []
    solution = CALLS["lowrank"](progress=reports.append)
    assert tuple(report.step for report in reports if report.step) == solution.steps


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_call_stops_at_once_when_cancelled(call):
    cancel, late = threading.Event(), []

    def progress(report):
        late.append(cancel.is_set())
        if 0 < report.fraction < 1:
            cancel.set()

    with pytest.raises(Cancelled):
        call(
            progress=progress,
            cancel=cancel,
            **({"paths": 10**10} if call is CALLS["monte_carlo"] else {}),
        )
    assert not any(late)


def test_the_solver_knows_no_user_interface():
    names = "{'panel', 'bokeh', 'holoviews', 'param', 'explorer'}"
    code = f"import sys, solver, solver.studies; print({names} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
