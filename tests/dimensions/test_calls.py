"""What the calls and their results promise in several dimensions."""

import pickle
import threading
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import multivariate_normal

from solver import Cancelled, Problem, ProblemError, converge, monte_carlo, presets, solve, studies
from solver import split_error as split
from tests.dimensions.gaussians import Gaussian, gap, points_for
from tests.solver.references import AMPLE

TRAP, CHAIN = presets["tilted_trap"], presets["chain"]
CORRELATED = [[0.5, 0.3, 0], [0.3, 0.4, 0.1], [0, 0.1, 0.3]]
PLANE = Problem("x*y/4 + r^2", "exp(-r^2)", 0.5, 1, dimension=2)


def free(sigma):
    """A Gaussian that spreads and drifts."""
    own, window = np.eye(3), [(-5, 6), (-6, 5), (-5, 5)]
    return Gaussian(0 * own, np.zeros(3), 0, own, np.zeros(3), sigma, 0.3 * own[0], 0.2, window)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"dimension": 101}, "dimension", "from 1 to 100"),
        ({"sigma": [1, 2, 3]}, "sigma", "each axis"),
        ({"sigma": [1, -2]}, "sigma", "positive"),
        ({"sigma": [[1, 0.5], [0.4, 1]]}, "sigma", "symmetric"),
        ({"sigma": [[1, 1], [1, 1]]}, "sigma", "positive definite"),
        ({"sigma": [[1, 0], [0]]}, "sigma", "2 by 2"),
        ({"drift": [1, "a"]}, "drift", "unknown name"),
        ({"potential": lambda x, y: x * y}, "potential", "one array"),
    ],
)
def test_a_bad_problem_names_its_field(changes, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        replace(PLANE, **changes)
    assert refusal.value.field == field


def test_arrays_become_tuples_so_that_problems_compare_and_hash():
    given = replace(PLANE, sigma=np.array([[1, 0.5], [0.5, 1]]), drift=np.array([1, 2]))
    assert (given.sigma, given.drift) == (((1.0, 0.5), (0.5, 1.0)), (1.0, 2.0))
    assert {given} == {pickle.loads(pickle.dumps(given))}
    assert Problem("0", "1", [[2]], 1, [3]) == Problem("0", "1", 2, 1, 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: solve(PLANE, method="direct"), "direct"),
        (lambda: solve(CHAIN.problem(dimension=100), method="reach"), r"e\+\d+ GiB of memory"),
        (lambda: solve(PLANE, window=[(0, 1)] * 3), "each axis"),
        (lambda: solve(replace(PLANE, potential="sqrt(y)")), r"undefined at x = \(.*, -"),
        (lambda: converge(replace(PLANE, potential="0", initial="exp(1.3*x*y)")), "diverges"),
        (lambda: monte_carlo(PLANE, [0, 0, 0]), "each axis"),
        (lambda: monte_carlo(replace(PLANE, initial="delta(x)")), "delta"),
        (lambda: solve(PLANE, 2)(0.0), "one argument for each axis"),
        (lambda: solve(PLANE, 2)(0, 3), "x2 must lie in the window"),
        (lambda: solve(PLANE, 2)([0, 1], [0, 1, 1]), "broadcast"),
        (lambda: solve(PLANE, 2).slice((1, 1)), "different axes"),
        (lambda: PLANE.profile(), "one dimension"),
        (lambda: studies.sample_paths(PLANE), "one dimension"),
        (lambda: studies.sweep_block(PLANE), "one dimension"),
        (lambda: studies.hermite_estimate(PLANE), "one dimension"),
        (lambda: studies.replay(solve(PLANE, 2)), "one dimension"),
    ],
)
def test_what_does_not_apply_is_refused_with_a_reason(call, words):
    with pytest.raises(ProblemError, match=words):
        call()


@pytest.mark.parametrize("name", ["tilted_trap", "chain", "basket"])
def test_a_preset_meets_its_closed_form(name):
    preset = presets[name]
    answer = converge(preset.problem(T=0.7), 1e-6, window=preset.window, budget=AMPLE)
    x = points_for(answer)
    assert gap(answer(*x), preset.exact(answer.problem)(*x)) <= answer.error <= 1e-6
    assert preset.exact(Problem("0", "1", 1, 1)) is None


def test_the_tilt_sets_the_rank():
    runs = (solve(TRAP.problem(parameters={"tilt": tilt}), 8) for tilt in (0, 0.1, 0.785))
    none, slight, full = (run.ranks.max() for run in runs)
    assert 1 == none < slight < full


def test_a_train_reports_each_step_and_bond():
    reports = []
    solution = solve(CHAIN.problem(dimension=6), 3, tolerance=1e-6, progress=reports.append)
    assert solution.ranks.shape == (3, 5)
    for ranks, spectra in zip(solution.ranks, solution.singular_values, strict=True):
        assert ranks.tolist() == [np.count_nonzero(s > 1e-6 * s[0]) for s in spectra]
    assert solution.stored < 1e-3 * solution.grid_size == 1e-3 * np.prod(solution.shape)
    assert [report.step for report in reports if report.step] == list(solution.steps)
    assert sorted(fractions := [report.fraction for report in reports]) == fractions
    assert fractions[-1] == 1


@pytest.mark.parametrize(("rule", "order"), [("trapezoid", 2), ("simpson", 2), ("gradient", 4)])
def test_each_rule_has_its_order(rule, order):
    runs = (solve(CHAIN.problem(dimension=3), n, tolerance=1e-9, rule=rule) for n in (8, 16))
    coarse, fine = (split(run, CHAIN.exact(run.problem)).total for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("sigma", [np.diag([0.5, 0.4, 0.3]), np.array(CORRELATED)])
def test_slices_marginals_and_cores_are_those_of_the_solution(sigma):
    gaussian = free(sigma)
    answer = converge(gaussian.problem(), 1e-4, window=gaussian.window)

    def exact(*x):
        points = np.array(np.broadcast_arrays(*x))
        return gaussian.exact(points.reshape(3, -1)).reshape(points.shape[1:])

    x, y, u = answer.slice((2, 0), through=[9, 0.5, 9], points=7)
    assert gap(u, exact(y, 0.5, x[:, None])) < 1e-4
    whole = reduce(lambda a, b: np.tensordot(a, b, 1), answer.cores(9))[0, ..., 0]
    assert gap(whole, exact(*np.ix_(*(np.linspace(*ends, 9) for ends in gaussian.window)))) < 1e-4
    x, _, u = answer.marginal(0, points=21)
    variance = 1 + 2 * 0.5 * 0.2
    line = 2 * np.pi * np.exp(-((x + 0.06) ** 2) / 2 / variance) / np.sqrt(variance)
    assert gap(u, line) < 1e-4  # what lies outside the window is left out


def test_v_and_f_are_given_on_a_plane():
    problem = Problem("x + 10*z*t + 1/y", "y + delta(x-1)*delta(z)", 1, 1, dimension=3)
    cut = problem.slice((0, 2), [0, 2, 0], t=0.5, points=3)
    assert cut.potential.tolist() == (cut.x[:, None] + 5 * cut.y + 0.5).tolist()
    assert (cut.initial == 2).all()
    assert cut.sources == ((1.0, 0.0),)


def slab(x, half):
    return ndtr(half - x) - ndtr(-half - x)


def bell(x, variance=1.0):
    return np.exp(-(x**2) / 2 / variance) / np.sqrt(2 * np.pi * variance)


def ramp(mean, spread):
    return mean * ndtr(mean / spread) + spread**2 * bell(mean, spread**2)


@pytest.mark.parametrize(
    ("initial", "d", "exact"),
    [
        ("prod(abs(x[i]-1) < 0.05, i, 1, d)", 6, lambda x: slab(x - 1, 0.05).prod(axis=0)),
        (lambda x: (abs(x) < 0.7).all(axis=0), 5, lambda x: slab(x, 0.7).prod(axis=0)),
        (
            "max((x>0)*(y>0), (x>1)*(y>-1))",
            2,
            lambda x: ndtr(x).prod(axis=0) + ndtr(x[0] - 1) * slab(x[1] + 0.5, 0.5),
        ),
        ("delta(x)*(y>0) - 2*delta(x-1)*delta(y)", 2,
         lambda x: bell(x[0]) * ndtr(x[1]) - 2 * bell(x[0] - 1) * bell(x[1])),
        ("max(sum(x[i], i, 1, d), 0)", 9, lambda x: ramp(x.sum(axis=0), 3)),
        (lambda x: x[0] > 2 * x[1], 2, lambda x: ndtr((x[0] - 2 * x[1]) / 5**0.5)),
        ("1 + 1e14*exp(-sum((x[i]-1.1)^2, i, 1, d)/2e-4)", 6,
         lambda x: 1 + 1e14 * (2e-4 * np.pi) ** 3 * bell(x - 1.1, 1.0001).prod(axis=0)),
        ("sin(r)/r", 3, lambda x: np.sinc(np.linalg.norm(x, axis=0) / np.pi) / np.e**0.5),
    ],
)  # fmt: skip
def test_breaks_deltas_and_narrow_peaks_cost_no_accuracy(initial, d, exact):
    answer = converge(Problem(0, initial, 0.5, 1, dimension=d), 1e-7, budget=AMPLE)
    x = points_for(answer)
    assert gap(answer(*x), exact(x)) <= answer.error <= 1e-7


def test_a_delta_along_one_axis_survives_correlation():
    answer = converge(Problem(0, "delta(x)", CORRELATED, 1, dimension=3), 1e-7)
    assert gap(answer.u, bell(answer.x[0])) <= answer.error <= 1e-7


def test_breaks_in_v_give_the_product_of_the_lines():
    lines = Problem("2*(abs(x) < 0.7)", "exp(-x^2)", 0.5, 1), Problem("abs(x)", "x > 0", 0.5, 1)
    both = Problem("2*(abs(x) < 0.7) + abs(y)", "exp(-x^2)*(y > 0)", 0.5, 1, dimension=2)
    solution, answer = solve(both, 6), converge(both, 3e-4, budget=AMPLE)
    x, y = answer.x
    assert gap(solution(x, y), solve(lines[0], 6)(x) * solve(lines[1], 6)(y)) < 1e-8
    product = converge(lines[0], 1e-5)(x) * converge(lines[1], 1e-5)(y)
    assert gap(answer.u, product) <= answer.error <= 3e-4


def test_a_curved_break_and_a_rank_at_its_limit_are_named():
    solution = solve(Problem(0, "r < 1", 0.5, 0.3, dimension=2), 2)
    assert 1e-8 < solution.error < 1e-2
    assert "across the axes" in " ".join(solution.warnings)
    answer = converge(Problem(0, "cos(9*x*y*z*x4)*exp(-r^2)", 0.5, 1, dimension=4), budget=0.1)
    assert not answer.converged
    assert "rank hit its limit" in " ".join(answer.warnings)


def test_paths_from_a_point_in_line_with_a_pole_are_not_refused():
    hydrogen = Problem("-1/r", "exp(-r)", 0.5, 1, dimension=3)
    estimate = monte_carlo(hydrogen, [1, 0, 0], 32, paths=2**13, seed=1)
    assert estimate.value == pytest.approx(np.exp(0.5 - 1), rel=0.05)


@pytest.mark.parametrize("call", [solve, converge, monte_carlo])
@pytest.mark.parametrize("reports", [1, 3])
def test_a_call_stops_when_cancelled(call, reports):
    cancel, seen = threading.Event(), []

    def count(report):
        seen.append(report)
        if len(seen) == reports:
            cancel.set()

    options = {"paths": 10**9} if call is monte_carlo else {}
    with pytest.raises(Cancelled):
        call(CHAIN.problem(dimension=4), progress=count, cancel=cancel, **options)
    assert len(seen) == reports


def test_with_no_time_converge_gives_its_first_run_and_no_promise():
    answer = converge(CHAIN.problem(), budget=1e-6)
    assert (answer.converged, answer.error, answer.n) == (False, np.inf, 2)
    assert gap(answer.u, CHAIN.exact()(*answer.x)) < 0.5


def test_the_studies_that_apply_run():
    problem = TRAP.problem()
    orders = studies.ladder(problem, 16).where(rule="trapezoid").column("order")
    assert orders[-1] == pytest.approx(2, abs=0.15)
    ranks = studies.sweep_tolerance(problem, 2).column("rank")
    assert ranks[0] > ranks[len(ranks) // 2] > ranks[-1]
    assert {row.method for row in studies.time_methods(problem, 8).rows} == {"lowrank", "reach"}
    assert studies.race(problem, [0.1, 0], 2, paths=1024).column("error").max() < 0.1


def test_the_grid_grows_with_the_dimension_and_the_train_hardly():
    study = studies.time_dimensions(n=2, dimension=7, seed=0)
    train, grid = (study.where(method=name).column("numbers") for name in ("lowrank", "reach"))
    assert grid[-1] / grid[1] > 1e4 > 30 > train[-1] / train[1]
    assert [row.forecast for row in study.where(method="reach").rows][::4] == [False, True]
    assert len(study.where(method="random").rows) == len(train) == 5


@pytest.mark.parametrize("d", [2, 3])
def test_a_function_may_take_a_row_for_each_point(d):
    density = multivariate_normal(np.arange(d) / 4).pdf
    answer = converge(Problem(0, density, 1, 1, dimension=d), 1e-6, budget=AMPLE)
    assert gap(answer.u, multivariate_normal(np.arange(d) / 4, 3).pdf(answer.x.T)) < 1e-6


@pytest.mark.parametrize(
    ("initial", "T", "point", "u"),
    [
        ("1 + 1000*((x-0.7)^2 + (y+0.4)^2 < 0.0004)", 0.5, (0.7, -0.4), 1 - 1000 * np.expm1(-2e-4)),
        ("1 + exp(-(x - y - 0.3)^2/1e-4)", 0.1, (0.3, 0), 1 + np.sqrt(1e-4 / 0.8001)),
    ],
    ids=["disc", "ridge"],
)
def test_a_small_feature_across_the_axes(initial, T, point, u):
    answer = converge(Problem(0, initial, 1, T, dimension=2), 3e-3, budget=AMPLE)
    assert abs(answer(*point) / u - 1) <= answer.error < 3e-3


def test_a_brief_spot_is_not_lost_among_the_places_without_it():
    spot = "5*exp(-((x - 1.3)^2 + (y - 0.6)^2)/0.15^2 - ((t - 0.8)/0.012)^2)"
    problem = Problem(spot, 1, 0.05, 1, dimension=2)
    steps = solve(problem, 128, tolerance=1e-6, method="reach")(1.3, 0.6)
    assert steps < 0.97
    assert converge(problem, 1e-2, budget=AMPLE)(1.3, 0.6) == pytest.approx(steps, abs=1e-2)
