"""Drifts, sources, walls, rings and a sigma that varies, in several dimensions."""

import pickle
from dataclasses import replace
from math import pi

import numpy as np
import pytest
import sympy
from scipy.special import erf, ndtr

from solver import Problem, ProblemError, Unsupported, Wall, converge, evolve, presets, solve
from tests.dimensions.gaussians import gap, points_for, relaxing
from tests.solver.references import AMPLE

COLD = {"left": Wall(0), "right": Wall(1)}
INSULATED = {"left": Wall(0, slope=0), "right": Wall(1, slope=0)}
CHANNEL = {"left": [None, Wall(0, slope=0)], "right": [None, Wall(1, slope=0)]}


def check(problem, exact, accuracy, **options):
    answer = converge(problem, accuracy, budget=AMPLE, **options)
    x = points_for(answer)
    assert answer.converged
    assert gap(answer(*x), exact(*x)) <= answer.error <= accuracy


@pytest.mark.parametrize("seed", range(4))
def test_a_density_follows_a_random_linear_drift(seed):
    random, d = np.random.default_rng(seed), 2 + seed // 2
    pull = (np.eye(d) + random.uniform(-0.6, 0.6, (d, d))).round(2)
    sigma = [[0.5, 0.2], [0.2, 0.3]] if seed == 0 else [0.0 if seed == 1 else 0.3, *[0.5] * (d - 1)]
    check(*relaxing(pull, sigma, 0.6, typed=seed % 2 == 0), 10.0 ** -(7 - seed))


def test_a_density_keeps_its_digits_in_a_window_far_out_in_its_tail():
    check(*relaxing([[1, 0.5], [0, 1]], 0.5, 1, mean=0), 1e-5, window=(3, 4))


def manufactured(u, sigma, drift=(0, 0), potential="0", **terms):
    """The problem in the plane whose source makes this its solution, up to T = 1."""
    x, y, t = sympy.symbols("x y t")

    def read(text):
        return sympy.sympify(str(text).replace("^", "**"), {"i": sympy.I})

    def spreading(sigma, axis):
        if terms.get("form") == "divergence":
            return (read(sigma) * u.diff(axis)).diff(axis)
        return read(sigma) * u.diff(axis, 2)

    u, sigmas = read(u), sigma if isinstance(sigma, list) else [sigma] * 2
    source = u.diff(t) / (sympy.I if "equation" in terms else 1) + read(potential) * u
    for axis, own, speed in zip((x, y), sigmas, drift, strict=True):
        source -= spreading(own, axis) + read(speed) * u.diff(axis)
    initial, source = (str(each).replace("I", "i") for each in (u.subs(t, 0), source))
    problem = Problem(potential, initial, sigma, 1, drift, dimension=2, source=source, **terms)
    return problem, sympy.lambdify((x, y), u.subs(t, 1))


@pytest.mark.parametrize(
    ("u", "sigma", "terms", "accuracy"),
    [
        ("t*exp(-(x-t)^2 - y^2)", 0.5, {}, 1e-7),
        ("(1+t)*cos(pi*x)*cos(pi*y) + 2", 0.3, {"potential": "3*x*y", **INSULATED}, 1e-6),
        ("exp(-x^2/(1+t))*(2 + cos(pi*y))", 0.1, {"drift": ["4*y*(1-y)", 0], **CHANNEL}, 1e-4),
        ("exp(sin(x-t) + cos(y))", 0.2, {"drift": ["sin(y-x)", 1], "periodic": (-pi, pi)}, 1e-6),
        ("exp(-t)*sin(pi*x)*sin(pi*y)", ["1+x", "exp(y)"], {"form": "divergence", **COLD}, 1e-5),
        ("(1+t)*x*(1-x)*y*(1-y)", 0.1, {"drift": ["y - 0.5", 0], **COLD}, 1e-3),
        ("exp(-x^2 - y^2 + i*t*x)", 0.5, {"equation": "schrodinger"}, 1e-5),
    ],
    ids=["source", "insulated", "channel", "torus", "divergence", "through walls", "wave"],
)
def test_terms_work_together(u, sigma, terms, accuracy):
    check(*manufactured(u, sigma, **terms), accuracy)


def call(price, volatility):
    moneyness = (np.log(price / 100) + 0.05) / volatility + volatility / 2
    return price * ndtr(moneyness) - 100 * np.exp(-0.05) * ndtr(moneyness - volatility)


def bond(rate):
    """Cox, Ingersoll and Ross's, for dr = (0.06 − r)/2 dt + 0.2·√r dW over two years."""
    root = np.sqrt(0.33)
    below = (root + 0.5) * np.expm1(2 * root) + 2 * root
    level = (2 * root * np.exp(0.5 + root) / below) ** 1.5
    return level * np.exp(-2 * np.expm1(2 * root) / below * rate)


def image(x, at):
    return (np.exp(-((x - at) ** 2) / 0.6) - np.exp(-((x + at) ** 2) / 0.6)) / np.sqrt(0.6 * pi)


@pytest.mark.parametrize(
    ("problem", "window", "exact"),
    [
        (
            Problem(0.1, "max(x-100,0)*max(y-100,0)", ["0.045*x^2", "0.08*y^2"], 1, "0.05*x[i]",
                    dimension=2),
            (80, 120),
            lambda x, y: call(x, 0.3) * call(y, 0.4),
        ),
        (
            Problem("x+y", 1, lambda x: 0.02 * x, 2, lambda x: (0.06 - x) / 2, dimension=2),
            (0, 0.2),
            lambda x, y: bond(x) * bond(y),
        ),
        (
            Problem(0, "delta(x-1)*delta(y-0.5)", 0.5, 0.3, dimension=2, left=Wall(0)),
            (0, 4),
            lambda x, y: image(x, 1) * image(y, 0.5),
        ),
        (
            Problem(0, "exp(-r^2/2)", ["t", 0.5], 1, ["sin(5*t)", "2*(t < 0.3)"], dimension=2),
            (-2, 2),
            lambda x, y: np.exp(-((x + (1 - np.cos(5)) / 5) ** 2 + (y + 0.6) ** 2) / 4) / 2,
        ),
        (
            Problem(0, "cos(x)*cos(y)", [0.01, 0], 1, [20, "-y"], dimension=2),
            (-2, 2),
            lambda x, y: np.cos(x + 20) * np.cos(y / np.e) * np.exp(-0.01),
        ),
    ],
    ids=["prices", "sigma vanishes", "point beside walls", "terms in time", "carried far"],
)  # fmt: skip
def test_an_axis_takes_any_operator_of_its_own(problem, window, exact):
    check(problem, exact, 1e-7, window=window)


@pytest.mark.parametrize("slope", ["-(1 + t)*u", lambda t, u: -2 * u], ids=["formula", "function"])
def test_a_wall_may_cool_at_a_rate_that_changes(slope):
    walls = {"left": Wall(0, slope=0), "right": Wall(1, slope=slope)}
    rod = converge(Problem(0, 1, 1, 0.2, **walls), 1e-9)
    check(Problem(0, 1, 1, 0.2, dimension=2, **walls), lambda x, y: rod(x) * rod(y), 1e-5)


def test_a_jump_at_the_seam_of_a_ring_is_seen_from_any_turn():
    def saw(x, y):
        k = np.arange(1, 60)[:, None]
        fading = np.exp(-0.005 * (2 * pi * k) ** 2)
        return (0.5 - (np.sin(2 * pi * k * x) * fading / (pi * k)).sum(axis=0)) + 0 * y

    check(Problem(0, "x", 0.5, 0.01, dimension=2, periodic=(0, 1)), saw, 1e-8, window=(-1, 2))


def test_a_brief_source_is_not_stepped_over():
    problem = Problem(0, 0, 0.5, 1, dimension=2, source="500*exp(-r^2/2)*(abs(t - 0.5) < 0.001)")
    widths = 1.5 + np.array([[-0.001], [0.001]]) / np.sqrt(3)
    check(problem, lambda x, y: (np.exp(-(x**2 + y**2) / 2 / widths) / widths).mean(axis=0), 1e-6)


@pytest.mark.parametrize("name", ["plate", "kramers", "wave_chain"])
def test_a_preset_meets_its_closed_form_at_every_time(name):
    preset = presets[name]
    problem = preset.problem(dimension=min(preset.dimension, 3))
    run = evolve(problem, preset.T * np.array([0.25, 0.5]), 1e-4, budget=AMPLE)
    for answer in pickle.loads(pickle.dumps(run)):
        assert gap(answer.u, preset.exact(answer.problem)(*answer.x)) <= answer.error <= 1e-4


@pytest.mark.parametrize(("name", "dimension"), [("kramers", 2), ("rotors", 3)])
def test_the_train_and_the_grid_take_the_same_steps_of_order_two(name, dimension):
    problem = presets[name].problem(dimension=dimension)
    coarse, fine = (solve(problem, n, tolerance=1e-7) for n in (8, 16))
    grid, truth = solve(problem, 8, tolerance=1e-7, method="reach"), converge(problem, 1e-5)
    assert coarse.warnings == ()
    assert coarse.ranks.shape == (8, dimension - 1)
    assert gap(coarse(*grid.x), grid.u) < 1e-5
    errors = [gap(each(*truth.x), truth.u) for each in (coarse, fine)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("extra", [{}, {"source": "0"}], ids=["kernels", "operators"])
def test_gradients_and_integrals_over_a_box(extra):
    answer = converge(Problem(0, "exp(-r^2/2)", 0.5, 1, [1, 0, 0], dimension=3, **extra), 1e-8)
    x = np.array([[-2, 0.3, 2], [0.5, 2, -1], [0, 0, 1.0]])
    y = x + np.array([[1], [0], [0]])
    assert gap(answer.gradient(*x), -y / 2 * np.exp(-(y**2).sum(axis=0) / 4) / 2**1.5) < 1e-6
    assert answer.gradient(0, 0, 0).shape == (3,)
    sides = np.sqrt(pi / 2) * np.diff(erf(np.array([[0, 1.5], [-1, 2], [-1, 0]]) / 2))
    assert answer.integral(-1, [0.5, 2, 0]) == pytest.approx(sides.prod(), rel=1e-7)
    assert answer.integral([0.5, -1, -1], [-1, 2, 0]) == pytest.approx(-sides.prod(), rel=1e-7)
    with pytest.raises(ProblemError, match="in the window"):
        answer.integral(0, 3)


def test_the_flux_through_a_wall_is_the_gradient_there():
    answer = converge(presets["plate"].problem(T=1), 1e-8)
    assert answer.gradient(0, 0.5)[0] == pytest.approx(16 / pi * np.exp(-2 * pi**2), rel=1e-6)
    assert answer.integral(0, 1) == pytest.approx(64 / pi**4 * np.exp(-2 * pi**2), rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"left": Wall(-3, value=1)}, "left"),
        ({"right": Wall(3, slope="2*(25 - u)")}, "right"),
        ({"sigma": [[1, 0.5], [0.5, 1]], "periodic": (0, 1)}, "sigma"),
        ({"sigma": [0, 1], "left": Wall(-3)}, "sigma"),
        ({"source": "delta(x)"}, "source"),
        ({"capacity": 2}, "capacity"),
        ({"drift": ["y", 0], "equation": "schrodinger"}, "drift"),
    ],
)
def test_a_term_that_is_not_offered_is_refused_by_name(changes, field):
    with pytest.raises(Unsupported) as refusal:
        converge(replace(Problem(0, "exp(-r^2)", 1, 1, dimension=2), **changes), 1e-3)
    assert refusal.value.field == field
