"""Walls, sources and drifts that vary."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import interp1d
from scipy.special import erf, ndtr

from solver import Problem, ProblemError, Wall, converge, monte_carlo, presets, solve
from solver.studies import ladder, replay
from tests.solver.references import AMPLE, cases, check_case, gap, name_of

METHODS = ["lowrank", "direct", "reach"]
# Each with its window and the solution that it was made from.
MADE = {
    "source": (
        Problem("x^2", "cos(x)", 0.5, 1, source="cos(x)*(1 + (1 + t)*(0.5 + x^2))"),
        (-2, 2),
        lambda x: 2 * np.cos(x),
    ),
    "drift": (
        Problem("0", "cos(x)", 0.5, 1, drift=lambda x: -x),
        (-2, 2),
        lambda x: np.cos(x / math.e) * np.exp(-(1 - math.e**-2) / 4),
    ),
    "swinging drift": (
        Problem("0", "cos(x)", 0.5, 1, drift="2*t"),
        (-2, 2),
        lambda x: np.cos(x + 1) * math.exp(-0.5),
    ),
    "moving values": (
        Problem("0", "x^2", 0.5, 1, left=Wall(0, value="t"), right=Wall(1, slope=lambda t: 2)),
        (0, 1),
        lambda x: x**2 + 1,
    ),
    "two slopes": (
        Problem("0", "x^2", 0.5, 1, left=Wall(-1, slope=-2), right=Wall(1, slope=2)),
        (-1, 1),
        lambda x: x**2 + 1,
    ),
    "all of them": (
        Problem("1", "x", 0.5, 1, "-x", source="(2 + 2*t + 1)*x", right=Wall(1, value="1 + t")),
        (-1, 1),
        lambda x: 2 * x,
    ),
}


@pytest.mark.parametrize("case", cases("terms"), ids=name_of)
def test_known_solutions(case):
    check_case(case)


@pytest.mark.parametrize(("problem", "window", "exact"), MADE.values(), ids=MADE)
def test_every_method_and_monte_carlo_agree_on_the_integral(problem, window, exact):
    lowrank, *others = (solve(problem, 32, window=window, method=method) for method in METHODS)
    x = np.linspace(*window, 11)[1:-1]
    for solution in (lowrank, *others):
        assert solution.warnings == ()
        assert gap(solution(x), lowrank(x)) < 1e-8
        assert gap(solution.u, solution(solution.x)) < 1e-9
    assert gap(lowrank(x), exact(x)) < 2e-3
    assert lowrank.ranks.max() > 0
    estimate = monte_carlo(problem, x[2], 32, paths=8192, seed=1, sampler="sobol")
    assert estimate.distance(lowrank(x[2])) < 4
    assert estimate.error < 0.02


@pytest.mark.parametrize(("problem", "window", "exact"), MADE.values(), ids=MADE)
def test_converge_gives_the_solution_that_was_put_in(problem, window, exact):
    answer = converge(problem, 1e-4, window=window, budget=AMPLE)
    assert gap(answer.u, exact(answer.x)) <= answer.error + 1e-14 <= 1e-4


def test_a_leak_by_every_method():
    """The rule sums the heat kernel over the nodes."""
    problem, x, ages = Problem("0", "0", 0.5, 1, source="delta(x - 0.3)"), 0.9, np.arange(1, 9) / 8
    kernels = np.exp(-(0.6**2) / (2 * ages)) / np.sqrt(2 * np.pi * ages)
    expected = (kernels.sum() - kernels[-1] / 2) / 8
    for method in METHODS:
        assert solve(problem, 8, method=method)(x) == pytest.approx(expected, rel=1e-9)
    assert monte_carlo(problem, x, 8, paths=20_000, seed=1).distance(expected) < 4


def test_monte_carlo_misses_no_crossing_between_steps():
    """Looking at the two nodes alone would give 0.50."""
    estimate = monte_carlo(Problem("0", "1", 0.5, 1, left=Wall(0)), 0.3, 2, paths=10**5, seed=1)
    assert estimate.distance(erf(0.3 / math.sqrt(2))) < 4


def test_nothing_is_evaluated_behind_a_wall():
    failures = []

    def inside(x):
        failures.extend(x[(x < 1) | (x > 2)])
        return np.log(x)

    problem = Problem(inside, inside, 0.1, 1, left=Wall(1), right=Wall(2, slope=0))
    answer = converge(problem, 1e-4, budget=AMPLE)
    assert gap(solve(problem, 64)(answer.x), answer.u) < 1e-3
    assert monte_carlo(problem, 1.5, 8, paths=100).value > 0
    assert (answer.window, failures) == ((1, 2), [])


@pytest.mark.parametrize(
    ("walls", "window"),
    [({"left": Wall(3)}, (3, 7)), ({"right": Wall(0)}, (-4, 0)), ({"left": Wall(-5)}, (-2, 2))],
)
def test_the_default_window_fits_the_walls(walls, window):
    problem = Problem("0", "1", 1, 1, **walls)
    assert converge(problem).window == solve(problem, 4).window == problem.window == window


@pytest.mark.parametrize(
    "potential", ["inf*(x < 0.25)", "inf*(x <= 0.25)", lambda x: np.where(x < 0.25, np.inf, 0)]
)
def test_an_infinite_potential_is_solved_as_a_wall(potential):
    answer = converge(Problem(potential, "1", 1, 1), 1e-10, budget=AMPLE)
    assert answer.converged
    assert gap(answer.u, erf(np.maximum(answer.x - 0.25, 0) / 2)) < 1e-10


def test_an_infinite_well_is_the_particle_in_a_box():
    problem = Problem("inf*(abs(x) > 1)", "cos(pi*x/2)", 0.5, 1, equation="schrodinger")
    answer = converge(problem, budget=AMPLE)
    state = np.cos(np.pi * answer.x / 2) * (abs(answer.x) < 1)
    assert gap(answer.u, state * np.exp(-1j * np.pi**2 / 8)) < 1e-8


def test_a_cold_rod_keeps_its_digits_long_after():
    answer = converge(Problem("0", "1", 1, 20, left=Wall(0), right=Wall(1)), budget=AMPLE)
    assert answer.converged
    assert gap(answer.u, 4 / np.pi * np.sin(np.pi * answer.x) * np.exp(-20 * np.pi**2)) < 1e-8


def test_a_drift_whose_factor_would_overflow():
    answer = converge(Problem("0", "cos(x)", 5e-5, 2, drift="-x"), 1e-6, budget=AMPLE)
    exact = np.cos(answer.x * math.exp(-2)) * math.exp(-2.5e-5 * (1 - math.exp(-4)))
    assert gap(answer.u, exact) <= answer.error <= 1e-6


@pytest.mark.parametrize("name", ["rod", "barrier", "vasicek"])
@pytest.mark.parametrize("factor", [1, 9])
def test_presets_exact_solutions(name, factor):
    preset = presets[name]
    problem = preset.problem(sigma=factor * preset.sigma)
    answer = converge(problem, window=preset.window, budget=AMPLE)
    assert gap(answer.u, preset.exact(problem)(answer.x)) < 1e-8
    assert pickle.loads(pickle.dumps(answer))(preset.x0) == answer(preset.x0)
    assert preset.exact(preset.problem(source="1")) is None


def test_the_fokker_planck_preset_keeps_its_mass():
    answer = converge(presets["fokker_planck"].problem(), window=(-3, 3), budget=AMPLE)
    assert answer.integral(-3, 3) == pytest.approx(1, rel=1e-7)


def test_the_options_drift_follows_the_rate_and_sigma():
    problem = presets["option"].problem(parameters={"rate": 0.1})
    price = ndtr(0.145 / 0.3) - math.exp(-0.1) * ndtr(0.055 / 0.3)
    assert converge(problem, window=(-1, 1))(0.0) == pytest.approx(price, rel=1e-8)
    assert replace(problem, sigma=0.02).drift == pytest.approx(0.08)
    assert type(presets["option"].problem(drift=0.005).drift) is float


def test_the_basket_grows_at_the_rate():
    """With a strike of 0 the call is the geometric mean, which loses only by its variance."""
    problem = presets["basket"].problem(parameters={"rate": 0.1, "strike": 0.0})
    price = math.exp((0.045 + 4 * 0.018) / 5 - 0.045)
    answer = converge(problem, 1e-6, window=(-0.5, 0.5), budget=AMPLE)
    assert answer(*np.zeros(5)) == pytest.approx(price, rel=1e-5)


def test_the_studies_take_walls():
    problem = presets["rod"].problem()
    run = replay(solve(problem, 8))
    assert gap(run.u[3], presets["rod"].exact(replace(problem, T=0.25))(run.x)) < 1e-8
    assert ladder(problem, 8).rows[-1].error < 1e-10


@pytest.mark.parametrize(
    ("call", "field", "words"),
    [
        (lambda: Wall(0, value=1, slope=1), "slope", "not both"),
        (lambda: Wall("a"), "at", "number"),
        (lambda: Problem("0", "1", 1, 1, left=0), "left", "must be a Wall"),
        (lambda: Problem("0", "1", 1, 1, right=Wall(0, value="x")), "right", "x"),
        (
            lambda: converge(Problem("0", "1", 1, 1, left=Wall(0, value="sqrt(0.5-t)"))),
            "left",
            "t =",
        ),
        (lambda: monte_carlo(Problem("0", "1", 1, 1, left=Wall(1))), "x0", "behind the wall"),
        (lambda: solve(Problem("0", "1", 1, 1, 1, left=Wall(0, slope=0))), "drift", "not offered"),
        (lambda: solve(Problem("0", "1", 2e-4, 1, "-x"), 512), "drift", "reach"),
        (lambda: solve(Problem("0", "1", 1, 1, "1/x", left=Wall(0, slope=0))), "drift", "slope"),
        (lambda: solve(Problem("0", "1", 1, 1, "-sign(x)")), "drift", "jumps near x = 0"),
        (lambda: converge(Problem("0", "1", 1, 1, "sqrt(x)")), "drift", "undefined"),
        (lambda: solve(Problem("0", "1", 1e-5, 1, 1, left=Wall(0))), "drift", "too strong"),
        (lambda: converge(Problem("0", "1", 1, 1, source="log(x)")), "source", "undefined"),
        (lambda: solve(Problem("0", "1", 1, 1, source="1"), rule="gradient"), "rule", "source"),
        (lambda: Problem("0", "1", 1, 1, order=4, left=Wall(0)), "left", "not offered"),
        (lambda: Problem("0", "1", 1, 1, "-x", dimension=2), "drift", "not offered"),
    ],
)
def test_refusals_name_their_cause(call, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        call()
    assert refusal.value.field == field


def test_images_keep_the_rank_of_a_rod_at_two():
    assert solve(presets["rod"].problem(), 32).ranks.max() <= 2


def test_rounding_is_not_taken_for_divergence_under_a_drift_that_spreads():
    answer = converge(Problem("0", "cos(x)", 0.5, 2, "x"), 1e-5, budget=AMPLE)
    assert gap(answer.u, np.cos(answer.x * math.e**2) * math.exp((1 - math.e**4) / 4)) < 1e-5


INSULATED = {"left": Wall(0, slope=0), "right": Wall(1, slope=0)}


@pytest.mark.parametrize(
    ("initial", "heat"),
    [("x^(-1/4)", 4 / 3), (lambda x: x**-0.5, 2), ("1/sqrt(x*(1 - x))", math.pi), ("x^-0.8", 5)],
)
def test_an_insulated_rod_keeps_the_heat_of_a_pole_at_its_end(initial, heat):
    answer = converge(Problem(0, initial, 1, 3, **INSULATED), 1e-5, budget=AMPLE)
    assert abs(answer(0.5) / heat - 1) <= answer.error < 0.1


@pytest.mark.parametrize("accuracy", [1e-4, 1e-8])
def test_a_pole_at_the_one_wall(accuracy):
    answer = converge(Problem(0, "1/sqrt(x)", 1, 1, left=Wall(0, slope=0)), accuracy, budget=AMPLE)
    assert abs(answer(0.0) * math.sqrt(2 * math.pi) / math.gamma(0.25) - 1) <= answer.error < 1e-4


@pytest.mark.parametrize(
    ("terms", "field", "message"),
    [
        ({"initial": "1/x", **INSULATED}, "initial", "pole near x = 0,"),
        ({"drift": "1/x", "left": Wall(0)}, "drift", "pole near x = 0,"),
    ],
)
def test_a_pole_is_refused_by_its_own_name_and_place(terms, field, message):
    with pytest.raises(ProblemError, match=message) as refusal:
        converge(replace(Problem(0, 1, 1, 3), **terms))
    assert refusal.value.field == field


@pytest.mark.parametrize(
    "terms",
    [
        {"left": Wall(0, slope="-normpdf(t, 4.3, 0.01)"), "right": Wall(1, slope=0)},
        {"left": Wall(0, slope="-normpdf(t, 5, 0.01)"), "right": Wall(1, slope=0)},  # on a node
        {"source": "1e10*t*exp(-1e5*t)", **INSULATED},
    ],
    ids=["between nodes", "between middles", "at the start"],
)
def test_a_brief_pulse_of_heat_is_counted_or_reported(terms):
    answer = converge(Problem(0, 1, 1, 10, **terms), 1e-3, budget=0.5)
    assert abs(answer(0.5) / 2 - 1) <= answer.error


def test_a_drift_is_not_evaluated_behind_a_wall():
    rod = Problem(0, "sin(pi*x)", 1, 0.1, drift="1 + x", left=Wall(0), right=Wall(1))
    tabulated = replace(rod, drift=interp1d([0, 1], [1, 2]))
    answer = converge(rod, 1e-6, budget=AMPLE)
    assert gap(converge(tabulated, 1e-6, budget=AMPLE)(answer.x), answer.u) < 2e-6


def test_a_wall_that_swings_for_a_long_time():
    rod = Problem(0, 0, 1, 20, left=Wall(0, value="sin(t)"), right=Wall(1, slope=0))
    answer, k = converge(rod, 1e-5, budget=AMPLE), np.sqrt(1j)
    settled = np.exp(20j) * np.cosh(k * (1 - answer.x)) / np.cosh(k)
    assert gap(answer.u, settled.imag) <= answer.error <= 1e-5


TURN = 2 * math.pi
DEPTH = np.sqrt(10j * TURN)


@pytest.mark.parametrize(
    ("problem", "x", "u"),
    [
        (
            Problem(0, 1, 0.5, 12, source="cos(x)*sin(2*pi*t)"),
            0.0,
            1 + TURN * math.expm1(-6) / (0.25 + TURN**2),
        ),
        (
            Problem(
                0, 10, 0.1, 24, left=Wall(0, value="10 + sin(2*pi*t)"), right=Wall(1, value=10)
            ),
            0.15,
            10 + (np.sinh(0.85 * DEPTH) / np.sinh(DEPTH)).imag,
        ),
        (Problem("x*sin(2*pi*t)", 1, 0.5, 12), 0.0, math.exp(9 / TURN**2)),
        (Problem("x*cos(2*pi*t)", 1, 0.5, 24), 0.0, math.exp(6 / TURN**2)),
        (Problem("90*x*cos(96*pi*t)", 1, 1, 1), 0.0, math.exp((90 / 48 / TURN) ** 2 / 2)),
        (Problem("x*sin(2*pi*t)", 1, 0.5, 12, equation="schrodinger"), 0.0, np.exp(-9j / TURN**2)),
    ],
    ids=["source", "wall", "V at its zeros", "V at its peaks", "strong V", "wave"],
)
def test_a_period_that_the_first_runs_all_meet_at_one_phase(problem, x, u):
    assert converge(problem, 1e-4, budget=AMPLE)(x) == pytest.approx(u, rel=1e-4)


def test_a_pulse_without_area():
    """It feeds the mode cos 2x, which fades at the rate 2."""
    pulse = Problem(0, 1, 0.5, 1, source="100*cos(2*x)*(t - 0.3)/0.005*exp(-((t - 0.3)/0.005)^2)")
    fed = 100 * 0.005**2 * math.sqrt(math.pi) * math.exp(0.005**2 - 1.4)
    assert converge(pulse, 1e-6, budget=AMPLE)(0.0) == pytest.approx(1 + fed, rel=1e-6)


def test_a_drift_that_is_on_for_a_while_acts_as_a_steady_one_does_meanwhile():
    bump = "exp(-((x + 1.5)/0.1)^2)"
    flashing = Problem(0, "sin(x)", 0.05, 1, drift=f"{bump}*(0.75 < t < 0.95)")
    during = Problem(0, "sin(x)*exp(-0.0375)", 0.05, 0.2, drift=bump)
    after = Problem(0, converge(during, 1e-7, window=(-4, 1), budget=AMPLE), 0.05, 0.05)
    answers = (converge(each, 1e-4, window=(-2, -1), budget=AMPLE) for each in (flashing, after))
    assert gap(*(answer(np.linspace(-2, -1, 21)) for answer in answers)) < 2e-4
