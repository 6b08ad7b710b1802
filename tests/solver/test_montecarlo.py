import tracemalloc

import numpy as np
import pytest

from solver import Problem, ProblemError, monte_carlo, presets, solve

CAUCHY = presets["cauchy"].problem()
SAMPLERS = ["random", "sobol"]


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    ("rule", "n"), [("trapezoid", 3), ("simpson", 2), ("gradient", 2), ("trapezoid", 150)]
)
def test_agrees_with_solve_at_the_same_n(sampler, rule, n):
    problem = Problem("2*sin(2*x)*(1 + t)", "exp(-x^2)", sigma=0.5, T=1, drift=0.6)
    estimate = monte_carlo(problem, 0.4, n, paths=200_000, seed=1, rule=rule, sampler=sampler)
    assert estimate.distance(solve(problem, n, rule=rule)(0.4)) < 4
    assert estimate.error < 0.01 * estimate.value
    assert estimate.warnings == ()


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_intervals_cover_the_truth_95_times_in_100(sampler):
    truth = solve(CAUCHY, 8)(0.5)
    intervals = np.array(
        [
            monte_carlo(CAUCHY, 0.5, 8, paths=2048, seed=seed, sampler=sampler).interval
            for seed in range(400)
        ]
    )
    covered = np.mean((intervals[:, 0] < truth) & (truth < intervals[:, 1]))
    assert covered == pytest.approx(0.95, abs=0.03)  # 2.8 standard deviations of this share


def test_sobol_is_ten_times_closer():
    truth = solve(CAUCHY, 32)(0.0)
    runs = [
        monte_carlo(CAUCHY, 0, 32, paths=2**15, seed=seed, sampler="sobol") for seed in range(20)
    ]
    error = np.sqrt(np.mean([(run.value - truth) ** 2 for run in runs]))
    assert 10 * error < monte_carlo(CAUCHY, 0, 32, paths=2**15, seed=0).error


def test_value_and_error_of_a_known_law():
    estimate = monte_carlo(Problem("0", "1e200*x", sigma=2, T=1), 3.0, 5, paths=70_001, seed=2)
    assert estimate.error == pytest.approx(2e200 / np.sqrt(70_001), rel=0.01)
    assert estimate.distance(3e200) < 4
    trace = estimate.trace
    assert (trace.paths[-1], trace.value[-1]) == (70_001, estimate.value)
    assert (np.diff(trace.paths) > 0).all()
    assert (trace.high - trace.low)[-1] == pytest.approx(2 * 1.96 * estimate.error, rel=1e-3)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_seed_gives_one_result_on_any_number_of_workers(sampler):
    def run(seed, workers):
        estimate = monte_carlo(
            CAUCHY, 0, 4, paths=150_000, seed=seed, sampler=sampler, workers=workers
        )
        return estimate.value, estimate.error

    assert run(7, 1) == run(7, 2) == run(7, 5) != run(8, 2)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("paths", [2, 17, 1000])
def test_few_paths(sampler, paths):
    estimate = monte_carlo(CAUCHY, 0, 4, paths=paths, seed=0, sampler=sampler)
    assert estimate.paths == paths
    assert 0 < estimate.error < 1


def test_memory_does_not_grow_with_the_paths():
    tracemalloc.start()
    monte_carlo(CAUCHY, 0, 1, paths=10_000_000, seed=0, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # the weights alone would take 80 MB


@pytest.mark.parametrize(("n", "paths"), [(64, 10_000), (64, 1_000_000), (256, 100_000)])
@pytest.mark.parametrize("x0", [0.0, -0.5])
def test_warns_when_few_paths_carry_the_weight(n, paths, x0):
    estimate = monte_carlo(presets["impurity"].problem(), x0, n, paths=paths, seed=1)
    assert "few paths" in estimate.warnings[0]


def test_warns_when_no_path_finds_the_data():
    assert "weight 0" in monte_carlo(Problem("0", "x > 9", 0.5, 1), n=2, seed=0).warnings[0]


@pytest.mark.parametrize(
    ("potential", "initial", "words"),
    [
        ("0", "delta(x)", "does not apply"),
        ("sqrt(x)", "1", "potential is undefined"),
        ("0", "log(x)", "initial is undefined"),
        ("-1/x^2", "1", "diverges"),
        ("0", "exp(x^2)", "diverges"),
        ("-1000", "1", "overflows"),
    ],
)
def test_refusals(potential, initial, words):
    with pytest.raises(ProblemError, match=words):
        monte_carlo(Problem(potential, initial, sigma=0.6, T=1), 0.1, 8, paths=1000, seed=0)
