"""The limits on the rank and on the memory, and what the warnings say of them."""

import tracemalloc

import numpy as np
import pytest

from solver import Cancelled, Problem, ProblemError, converge, evolve, presets, solve
from solver._base import checks
from tests.dimensions.gaussians import gap

CHAIN = presets["chain"]


def test_max_rank_holds_and_is_named():
    problem = CHAIN.problem(dimension=6)
    solution = solve(problem, 4, tolerance=1e-8, max_rank=3)
    assert max(len(values) for step in solution.singular_values for values in step) == 3
    for result in (
        solution,
        converge(problem, 1e-5, max_rank=3),
        evolve(problem, [1], 1e-5, max_rank=3),
    ):
        assert "limit of 3: the axes are coupled" in " ".join(result.warnings)
        assert "Raise max_rank" in " ".join(result.warnings)


def test_independent_axes_are_not_blamed_for_the_rank_of_f():
    solution = solve(Problem(0, "1/(1 + r^2)", 0.5, 1, dimension=6), 2, max_rank=2)
    assert "initial is no short sum" in " ".join(solution.warnings)
    assert "coupled" not in " ".join(solution.warnings)


@pytest.mark.parametrize("max_rank", [0, 2.5, "8"])
def test_a_bad_max_rank_is_refused(max_rank):
    with pytest.raises(ProblemError, match="max_rank"):
        converge(CHAIN.problem(), max_rank=max_rank)


def test_very_short_steps_take_no_more_memory():
    def stop_soon(report):
        if report.step and report.step.index == 3:
            raise Cancelled

    tracemalloc.start()
    try:
        with pytest.raises(Cancelled):
            solve(CHAIN.problem(dimension=12, sigma=0.01), 8192, progress=stop_soon)
        assert tracemalloc.get_traced_memory()[1] < checks.MAX_BYTES / 8
    finally:
        tracemalloc.stop()


def test_the_integral_is_the_same_on_the_mesh_that_saves_memory(monkeypatch):
    problem = CHAIN.problem(dimension=3)
    roomy = solve(problem, 64, tolerance=1e-6)
    monkeypatch.setattr(checks, "MAX_BYTES", 2**19)
    tight = solve(problem, 64, tolerance=1e-6)
    assert tight.points < roomy.points / 2
    assert tight.warnings == ()
    assert gap(tight(*roomy.x), roomy.u) < 1e-5


def test_results_for_many_times_count_against_the_limit(monkeypatch):
    monkeypatch.setattr(checks, "MAX_BYTES", 2**20)
    with pytest.raises(ProblemError, match="fewer times"):
        evolve(presets["plate"].problem(dimension=10), np.linspace(0.01, 1, 500), 1e-4)
